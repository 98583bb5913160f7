"""What a fitter might change for a stiff swing, a high heel or a hard knock.

docs/control-figures.md says what following it does for simulated wearers.
"""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from actuator_control.knee.reactive import PEAK_HIGH_DEG, PEAK_LOW_DEG
from actuator_control.knee.states import Cause
from gait_core.profile.actuator import Knee
from trial_tools.trials.release import DAMPED, LATE, Release
from trial_tools.trials.strides import Stride

STIFF_SWING, HIGH_HEEL, HARD_KNOCK = "stiff swing", "high heel", "hard knock"
GOOD_PEAK_DEG = (55.0, 70.0)

_TOO_MANY_MISSED = 0.2
_STIFF_DEG = 45.0  # a slow walker's free knee bends more than this
_HARD_DEG_S = 450.0
_LEAD_TO_SPARE_S = 0.06
_NEVER_OPENED_S = 0.1  # how late a release counts that the swing overtook
_LONGEST_LEAD_S = 0.4
_CLOSURE_STEP = 0.2
_MOST_CLOSURE = 0.8  # which already makes most wearers scuff, if it lasts the whole swing
_USUAL = Knee()

_NO_SETTING = "No setting mends this."
_OWN_SETTINGS = "Look to this strategy's own settings."
_BY_CAUSE: dict[str, str] = {
    Cause.KNEE_BENT: "The knee must straighten before it is let go: check the leg's alignment.",
    Cause.WEIGHT_ON_HEEL: "The wearer must roll onto the toe: check the foot and its sensors.",
    Cause.HIP_BEHIND_FOOT: "The hip must pass the foot: try longer steps, and calibrate again.",
    Cause.SENSORS_DISAGREE: "Check that each sensor is firmly in its place.",
    Cause.MOUNTING_UNCHECKED: "Let the wearer stand upright and still for a moment.",
}
_KNOCK_REMEDY = (
    "No setting mends this, since the valve does not resist straightening. "
    "Add friction to the knee, or walk more slowly."
)


@dataclass(frozen=True)
class Advice:
    symptom: str
    finding: str
    remedy: str
    settings: dict[str, float | bool] = field(default_factory=dict)  # to try, by key


def advise(strides: Sequence[Stride], knee: Knee) -> list[Advice]:
    """From like strides, all walked with those settings."""
    releases = [stride.release for stride in strides if stride.release is not None]
    peak_deg = _median_deg(stride.peak_flexion_rad for stride in strides)
    knock_deg_s = _median_deg(stride.knock_rad_s for stride in strides)
    missed, peak = _for_missed(releases, knee), _for_peak(peak_deg, knee)
    # A valve that damps most swings matters more than a few that it missed.
    damping = 2 * sum(release.cause == DAMPED for release in releases) > len(releases)
    found = [(peak or missed) if damping else (missed or peak)]
    if knock_deg_s > _HARD_DEG_S:
        finding = f"The knee meets its stop at {knock_deg_s:.0f}°/s."
        found.append(Advice(HARD_KNOCK, finding, _KNOCK_REMEDY))
    return [advice for advice in found if advice]


def _median_deg(figures_rad: Iterable[float | None]) -> float:
    known_rad = [figure for figure in figures_rad if figure is not None]
    return math.degrees(statistics.median(known_rad)) if known_rad else math.nan


def _for_missed(releases: Sequence[Release], knee: Knee) -> Advice | None:
    missed = [release for release in releases if release.missed]
    if len(missed) <= _TOO_MANY_MISSED * len(releases):
        return None
    ((cause, _),) = Counter(release.cause for release in missed).most_common(1)
    finding = (
        f"{len(missed)} of {len(releases)} swings were not freed in time, most often: {cause}."
    )
    if knee.strategy != "default_stance":
        return Advice(STIFF_SWING, finding, _OWN_SETTINGS)
    if cause != LATE or knee.release_lead_s >= _LONGEST_LEAD_S:
        return Advice(STIFF_SWING, finding, f"{_NO_SETTING} {_BY_CAUSE.get(cause, '')}".strip())
    late_s = statistics.median(one.late_s or _NEVER_OPENED_S for one in missed if one.cause == LATE)
    lead_s = min(knee.release_lead_s + late_s + _LEAD_TO_SPARE_S, _LONGEST_LEAD_S)
    return Advice(STIFF_SWING, finding, "Release earlier.", _settings(release_lead_s=lead_s))


def _for_peak(peak_deg: float, knee: Knee) -> Advice | None:
    low_deg, high_deg = (
        (PEAK_LOW_DEG, PEAK_HIGH_DEG) if knee.strategy == "reactive" else GOOD_PEAK_DEG
    )
    finding = f"The knee bends to {peak_deg:.0f}°, where {low_deg:.0f} to {high_deg:.0f}° is usual."
    ours = knee.strategy in ("default_stance", "reactive")
    if peak_deg > high_deg:
        settings = _more_braking(knee) if ours else {}
        remedy = "Brake the swing harder." if settings else _NO_SETTING if ours else _OWN_SETTINGS
        return Advice(HIGH_HEEL, finding, remedy, settings)
    if peak_deg < low_deg and ours and knee.swing_closure > 0:
        closure = knee.swing_closure / 2 if knee.swing_closure > 2 * _CLOSURE_STEP else 0.0
        return Advice(
            STIFF_SWING, finding, "Open the valve further.", _settings(swing_closure=closure)
        )
    if peak_deg < _STIFF_DEG:
        remedy = f"{_NO_SETTING} Check the knee's friction and spring." if ours else _OWN_SETTINGS
        return Advice(STIFF_SWING, finding, remedy)
    return None


def _more_braking(knee: Knee) -> dict[str, float | bool]:
    """First what costs an ordinary swing nothing."""
    most = _MOST_CLOSURE if knee.adapt_swing else _USUAL.brake_closure
    if knee.strategy == "default_stance" and knee.brake_closure < most:
        closure = max(knee.brake_closure + _CLOSURE_STEP, _USUAL.brake_closure)
        return _settings(brake_closure=min(closure, most))
    if not knee.adapt_swing:
        return {"knee.adapt_swing": True}
    if knee.swing_closure < _MOST_CLOSURE:
        return _settings(swing_closure=min(knee.swing_closure + _CLOSURE_STEP, _MOST_CLOSURE))
    return {}


def _settings(**values: float) -> dict[str, float | bool]:
    return {f"knee.{name}": round(value, 2) for name, value in values.items()}

"""The default mode classifier: a small recurrent network, checked against the measured slope."""

import math
from functools import lru_cache

from gait_core.bounds import at_least
from gait_core.models import Model
from gait_core.networks.leg_input import SHANK
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import EventKind, GaitState, Mode
from intent_classifier.mode.features import RATE_HZ, ModeFeatures
from intent_classifier.mode.slope import SlopeMeter
from intent_classifier.mode.turns import LegLessTurns
from intent_classifier.model_files import intent_model
from intent_classifier.protocols import ModeVerdict

_MODES = tuple(Mode)
_LEVEL = _MODES.index(Mode.LEVEL)
_STAIRS_DOWN = _MODES.index(Mode.STAIR_DESCENT)
_SMOOTHING = 1 / (0.1 * RATE_HZ)
_KEPT = 1 - _SMOOTHING
_FIRST_VERDICT_STEPS = round(0.5 * RATE_HZ)
_CHANGE_MARGIN = 0.3
_LIKELY = 0.5
_SURE = 0.9  # a first step from standing looks much like one down a stair
_DESCENTS = (Mode.RAMP_DESCENT, Mode.STAIR_DESCENT)
_LEAST_MOVING_CHANCE = 0.2
_MIN_DWELL_NS = 600_000_000
_LONGEST_STRIDE_NS = 2_000_000_000
# A ramp is doubted until the measured slope reaches these. Level strides measure slightly downhill.
_RAMPS_RAD = {
    _MODES.index(Mode.RAMP_ASCENT): math.radians(1.8),
    _MODES.index(Mode.RAMP_DESCENT): math.radians(-2.2),
}
_LOG_ODDS_PER_RAD = 1.5 / math.radians(1)
# A slope can rule a ramp out, but only tips the balance towards one: an offset can pass for it.
_MOST_SUPPORT_LOG_ODDS = 0.7
_STAIRS_GAIN = 60.0  # of the odds
_SEEN_SHARE, _IMAGINED_SHARE = 0.9, 0.5  # of a stride
_PAST_A_LANDING_STRIDES = 3


class SteadyMode:
    """Follows the likeliest mode, but after a change waits for the next stride.

    Stairs down do not wait, since their first step is the one that matters. A walk has no
    mode until one is likely, and a descent, which softens a knee, takes more evidence than that.
    """

    def __init__(self) -> None:
        self._mode: Mode | None = None
        self._changed_ns = 0
        self._struck = True
        self.walking = False

    def update(
        self, stamp_ns: int, gait: GaitState, chances: list[float], measured: bool = True
    ) -> Mode | None:
        """`measured` is whether the ground's slope is known."""
        for event in gait.events:
            self._struck |= event.kind is EventKind.HEEL_STRIKE
        set_off, self.walking = gait.walking and not self.walking, bool(gait.walking)
        moving = gait.walking and 1 - chances[0] > _LEAST_MOVING_CHANCE
        if set_off and moving and self._mode is Mode.STAND:
            self._mode = None
        best, since_ns = max(chances), stamp_ns - self._changed_ns
        likeliest = _MODES[chances.index(best)]
        if not measured and likeliest is Mode.RAMP_DESCENT:
            self._mode = self._mode if self._mode is Mode.LEVEL else None
            return self._mode
        if likeliest is self._mode:
            return likeliest
        if self._mode in (None, Mode.STAND) and likeliest in _DESCENTS and best <= _SURE:
            return self._mode
        if self._mode is None:
            if best > _LIKELY and not (moving and likeliest is Mode.STAND):
                # The first name may change at once.
                self._mode, self._struck = likeliest, True
                self._changed_ns = stamp_ns - _MIN_DWELL_NS
            return self._mode
        new_stride = self._struck or not gait.walking or since_ns > _LONGEST_STRIDE_NS
        due = likeliest is Mode.STAIR_DESCENT or (new_stride and since_ns >= _MIN_DWELL_NS)
        if due and best - chances[_MODES.index(self._mode)] > _CHANGE_MARGIN:
            self._mode, self._changed_ns, self._struck = likeliest, stamp_ns, False
        return self._mode


class _StairsCheck:
    """Corrects a network that missed the measured stairs down, or keeps seeing some on a floor.

    A network that saw real ones is left alone, since it also sees sooner that they have ended.
    """

    def __init__(self) -> None:
        self._stride = self._steps = self._seen = 0
        self._seen_share = 1.0  # of the last stride

    def gain(self, meter: SlopeMeter, seen: bool) -> float:
        """By which to multiply the odds of stairs down."""
        if meter.strides != self._stride:
            self._seen_share = self._seen / max(self._steps, 1)
            self._stride, self._steps, self._seen = meter.strides, 0, 0
        self._steps += 1
        self._seen += seen
        if meter.stepped_down and self._seen_share < _SEEN_SHARE:
            return _STAIRS_GAIN
        if meter.floor_strides >= _PAST_A_LANDING_STRIDES and self._seen_share > _IMAGINED_SHARE:
            return 1 / _STAIRS_GAIN
        return 1.0


class LearnedMode:
    needs = SHANK

    def __init__(self, profile: Profile, model: Model) -> None:
        use_thigh = profile.intent.use_thigh
        self._leg = LegLessTurns(RATE_HZ, use_thigh and model.card.parameters["thigh"])
        self._features = ModeFeatures(model.card.parameters.get("less_offset", False))
        self._network = model.stream()
        self._slope = SlopeMeter(RATE_HZ)
        self._stairs = _StairsCheck()
        self._chances = [0.0] * len(_MODES)
        self._steps = 0
        self._steady, self._verdict = SteadyMode(), ModeVerdict()

    @staticmethod
    def prepare(profile: Profile) -> Model:
        return intent_model("mode", profile)

    def update(self, frame: Frame, gait: GaitState) -> ModeVerdict:
        steps = self._leg.update(frame)
        for leg in steps:
            self._slope.update(leg[:3], gait.gait_percent, leg[3:6] if leg[6] else ())
            self._weigh(self._network(self._features.step(leg)))
        if self._steps < _FIRST_VERDICT_STEPS and not gait.walking:
            return ModeVerdict()
        # Between the network's steps, only these can change the answer.
        if steps or gait.events or bool(gait.walking) != self._steady.walking:
            measured = self._slope.slope_rad is not None
            mode = self._steady.update(frame.stamp_ns, gait, self._chances, measured)
            self._verdict = ModeVerdict(mode, tuple(self._chances))
        return self._verdict

    def _weigh(self, logits: list[float]) -> None:
        greatest = max(logits)
        odds = [math.exp(logit - greatest) for logit in logits]
        odds[_STAIRS_DOWN] *= self._stairs.gain(self._slope, logits[_STAIRS_DOWN] == greatest)
        if (slope_rad := self._slope.slope_rad) is not None:
            for index, gain in _ramp_gains(slope_rad, self._slope.scatter_rad):
                ramp, level = odds[index], odds[_LEVEL]
                odds[index] *= gain * (ramp + level) / (at_least(gain, 1.0) * ramp + level + 1e-12)
                odds[_LEVEL] += ramp - odds[index]
        chances, share = self._chances, _SMOOTHING / sum(odds)
        if not self._steps:  # a mode that the model does not know keeps its chance of 0
            chances[: len(odds)] = [1 / len(odds)] * len(odds)
        for index, new in enumerate(odds):
            chances[index] = _KEPT * chances[index] + share * new
        self._steps += 1


@lru_cache(maxsize=4)  # the slope changes once a stride
def _ramp_gains(slope_rad: float, scatter_rad: float) -> list[tuple[int, float]]:
    """What the measured slope does to the odds of each ramp."""
    gains = []
    for index, ramp_rad in _RAMPS_RAD.items():
        along_rad = slope_rad if ramp_rad > 0 else -slope_rad
        beyond_rad = along_rad - max(abs(ramp_rad), scatter_rad)
        gains.append((index, math.exp(min(_LOG_ODDS_PER_RAD * beyond_rad, _MOST_SUPPORT_LOG_ODDS))))
    return gains

"""A knee that resists flexion unless it is certain that a swing is starting.

A reactive knee only starts to close once a trip is detected, and the servo then needs 0.24 s. This
one is open only from late stance until flexion slows, so a trip finds it shut or shutting. Since a
closed valve lets the knee extend, the rest of swing is free all the same.
"""

import math

from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import EventKind, GaitState, Intent, Mode

TOE_OFF_PERCENT = 62.0
EARLIEST_RELEASE_PERCENT = 38.0
LATEST_RELEASE_PERCENT = 70.0
# In late stance the shank rolls forward over a nearly straight knee. A bent knee may be bearing
# weight, and a still shank belongs to somebody who has stopped.
MAX_RELEASE_FLEXION_RAD = math.radians(30)
MIN_ROLL_RAD_S = 0.6
MAX_OPEN_IN_STANCE_NS = 550_000_000
MAX_OPEN_NS = 900_000_000
SLOWING_SHARE = 0.9  # of the swing's fastest flexion
ENOUGH_FLEXION_RAD = math.radians(60)


class DefaultStanceKnee:
    needs = ()

    def __init__(self, profile: Profile) -> None:
        self._settings = profile.knee
        self._min_confidence = profile.safety.min_confidence
        self._may_release = False  # once after each heel strike
        self._opened_ns: int | None = None
        self._fastest_rad_s = 0.0

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> float:
        angle_rad, rate_rad_s = gait.knee_angle_rad, gait.knee_rate_rad_s
        if intent.stumble or angle_rad is None or rate_rad_s is None:
            self._may_release, self._opened_ns = False, None
            return 1.0
        if not gait.walking:
            self._may_release, self._opened_ns = False, None
        elif any(event.kind is EventKind.HEEL_STRIKE for event in gait.events):
            self._may_release, self._opened_ns = True, None
        elif self._opened_ns is not None:
            if self._should_close(gait, frame.stamp_ns - self._opened_ns, angle_rad, rate_rad_s):
                self._opened_ns = None
        elif self._may_release and self._should_release(gait, intent, angle_rad):
            self._may_release, self._opened_ns, self._fastest_rad_s = False, frame.stamp_ns, 0.0
        if self._opened_ns is not None:
            return self._settings.swing_closure
        if intent.mode in (Mode.STAIR_DESCENT, Mode.RAMP_DESCENT) and gait.walking:
            return min(self._settings.descent_closure, self._settings.stance_closure)
        return self._settings.stance_closure

    def _should_release(self, gait: GaitState, intent: Intent, angle_rad: float) -> bool:
        if (
            gait.gait_percent is None
            or gait.stride_period_s is None
            or gait.shank_rate_rad_s is None
        ):
            return False
        if gait.confidence is not None and gait.confidence < self._min_confidence:
            return False
        # Going down stairs the knee bends under load to the end of stance, and swing only extends.
        if intent.mode in (Mode.STAIR_DESCENT, Mode.STAND):
            return False
        lead_percent = 100 * self._settings.release_lead_s / gait.stride_period_s
        from_percent = max(TOE_OFF_PERCENT - lead_percent, EARLIEST_RELEASE_PERCENT)
        if not from_percent <= gait.gait_percent < LATEST_RELEASE_PERCENT:
            return False
        rolling = gait.shank_rate_rad_s > MIN_ROLL_RAD_S and angle_rad < MAX_RELEASE_FLEXION_RAD
        return rolling or gait.stance is False

    def _should_close(
        self, gait: GaitState, open_ns: int, angle_rad: float, rate_rad_s: float
    ) -> bool:
        self._fastest_rad_s = max(self._fastest_rad_s, rate_rad_s)
        if angle_rad > ENOUGH_FLEXION_RAD or open_ns > MAX_OPEN_NS:
            return True
        if gait.stance is not False:
            return open_ns > MAX_OPEN_IN_STANCE_NS
        return rate_rad_s < SLOWING_SHARE * self._fastest_rad_s

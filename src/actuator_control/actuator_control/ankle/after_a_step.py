"""Lets an ankle push off only in a stance that follows a real step.

The estimators can take sitting down, a jump or a trembling, frozen leg for walking, and tell
stairs late. This check needs only the shank's rate, so no error in its pitch affects it.
"""

import math

from actuator_control.ankle.tremor import Tremor
from actuator_control.protocols import Controller
from gait_core.samples import NS_PER_S, Frame
from gait_core.states import GaitState, Intent, Mode, Solenoid

_TURNING_RAD_S = 0.3
_WOBBLE_RAD = math.radians(12)  # a forward turn that is smaller than this is ignored
_LEAST_SWING_RAD = math.radians(38)  # a frozen leg shuffles or trembles by less
_LONGEST_STANCE_NS = 1_500_000_000
# By push-off, a level walker's shank has rolled back by about half of its swing. Going down a
# stair or running, the knee bends under load, and it has rolled by three quarters.
_MOST_ROLL_SHARE = 0.72
_MOST_ROLL_SHARE_IN_DOUBT = 0.58
_DOUBTFUL_PROBABILITY = 0.15
_USUAL_START_PERCENT = 48.0
_SHARE_PER_PERCENT = 0.035  # the shank rolls fast by then
_FORBIDDEN = [list(Mode).index(mode) for mode in (Mode.STAIR_DESCENT, Mode.RUN)]


class AfterAStep:
    def __init__(self, strategy: Controller[Solenoid]) -> None:
        self.needs, self.uses = strategy.needs, getattr(strategy, "uses", ())
        self._strategy = strategy
        self._tremor = Tremor()
        self._last_ns: int | None = None
        self._turning_rad = 0.0  # the forward turn that is under way
        self._swing_rad = 0.0  # of the step that this stance follows
        self._landed_ns = 0
        self._rolled_rad = 0.0
        self._allowed: bool | None = None  # settled as each push-off is first asked for

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> Solenoid:
        wanted = self._strategy.update(frame, gait, intent)
        if gait.shank_rate_rad_s is None:
            self._last_ns = None
            return wanted  # FSRs alone, which show each step themselves
        self._follow(frame.stamp_ns, gait.shank_rate_rad_s)
        self._tremor.update(frame.stamp_ns, gait.shank_rate_rad_s)
        if wanted is not Solenoid.PLANTARFLEX:
            self._allowed = None
            return wanted
        if self._allowed is None:
            self._allowed = self._follows_a_step(frame.stamp_ns, gait, intent)
        return wanted if self._allowed else Solenoid.OFF

    def _follow(self, now_ns: int, rate_rad_s: float) -> None:
        step_s = 0.0 if self._last_ns is None else (now_ns - self._last_ns) / NS_PER_S
        self._last_ns = now_ns
        self._rolled_rad += rate_rad_s * step_s
        if rate_rad_s < -_TURNING_RAD_S:
            self._turning_rad -= rate_rad_s * step_s
            return
        if self._turning_rad > _WOBBLE_RAD:
            self._swing_rad, self._landed_ns, self._rolled_rad = self._turning_rad, now_ns, 0.0
        self._turning_rad = 0.0

    def _follows_a_step(self, now_ns: int, gait: GaitState, intent: Intent) -> bool:
        if not self._swing_rad or now_ns - self._landed_ns > _LONGEST_STANCE_NS:
            return False
        if self._tremor.is_present():
            return False  # one full step does not end a freeze
        if intent.mode == Mode.STAIR_ASCENT:
            return True  # a climber's shank swings very little
        if self._swing_rad < _LEAST_SWING_RAD:
            return False
        chances = intent.mode_probabilities
        doubt = sum(chances[index] for index in _FORBIDDEN if index < len(chances))
        most = _MOST_ROLL_SHARE_IN_DOUBT if doubt > _DOUBTFUL_PROBABILITY else _MOST_ROLL_SHARE
        later_percent = max((gait.gait_percent or 0.0) - _USUAL_START_PERCENT, 0.0)
        return self._rolled_rad < (most + _SHARE_PER_PERCENT * later_percent) * self._swing_rad

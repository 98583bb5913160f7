"""The limits that hold for an ankle whatever its strategy asks."""

import math

from actuator_control.ankle.late_stance import LateStance
from actuator_control.protocols import Controller
from gait_core.profile import Profile
from gait_core.samples import Frame, to_ns
from gait_core.states import GaitState, Intent, Mode, Solenoid

_MIN_STRIDE_NS = 600_000_000
# Walking is only known to be over a moment after the last step, but the shank has stopped by then.
_MIN_ROLL_RAD_S = 0.45
_OFF, _PLANTARFLEX = Solenoid.OFF, Solenoid.PLANTARFLEX  # looking a member up is slow


class LimitedAnkle:
    def __init__(self, strategy: Controller[Solenoid], profile: Profile) -> None:
        settings = profile.ankle
        self.needs, self.uses = strategy.needs, getattr(strategy, "uses", ())
        self._strategy = strategy
        self._worn = settings.strategy != "bench"
        self._min_confidence = profile.safety.min_confidence
        self._dwell_ns = to_ns(settings.min_dwell_s)
        self._longest_ns = {
            _PLANTARFLEX: to_ns(settings.max_plantarflex_s),
            Solenoid.DORSIFLEX: to_ns(settings.max_dorsiflex_s),
        }
        self._stance = LateStance()
        self._state = _OFF
        self._switched_ns = dict.fromkeys(Solenoid, -math.inf)
        self._pushed_ns = -math.inf
        self._refused: Solenoid | None = None  # until the strategy asks for something else

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> Solenoid:
        now_ns, wanted = frame.stamp_ns, self._strategy.update(frame, gait, intent)
        self._stance.update(now_ns, gait)
        if self._refused is not wanted:
            self._refused = None
        if self._forbidden(wanted, gait, intent, now_ns):
            self._refused = wanted
        if self._refused is not None:
            wanted = _OFF
        held_ns = now_ns - self._switched_ns[self._state]
        # Dwell never keeps a solenoid on that must be off.
        if self._forbidden(self._state, gait, intent, now_ns):
            self._switch(_OFF, now_ns)
        elif wanted is not self._state and (self._state is _OFF or held_ns >= self._dwell_ns):
            rested = wanted is _OFF or now_ns - self._switched_ns[wanted] >= self._dwell_ns
            self._switch(wanted if rested else _OFF, now_ns)
        return self._state

    def _forbidden(self, solenoid: Solenoid, gait: GaitState, intent: Intent, now_ns: int) -> bool:
        if solenoid is _OFF:
            return False
        if intent.stumble:  # the stage would turn it off anyway, but the dwell must count that
            return True
        if solenoid is self._state:
            if now_ns - self._switched_ns[solenoid] >= self._longest_ns[solenoid]:
                return True
        elif solenoid is _PLANTARFLEX:
            rate_rad_s = gait.shank_rate_rad_s
            stopping = self._worn and rate_rad_s is not None and rate_rad_s < _MIN_ROLL_RAD_S
            if stopping or now_ns - self._pushed_ns < _MIN_STRIDE_NS:
                return True
        if not self._worn:
            return False
        if not gait.walking:
            return True
        doubted = gait.confidence is not None and gait.confidence < self._min_confidence
        return solenoid is _PLANTARFLEX and (
            doubted
            or not self._stance.is_now
            or intent.mode in (Mode.STAND, Mode.STAIR_DESCENT, Mode.RUN)
        )

    def _switch(self, solenoid: Solenoid, now_ns: int) -> None:
        if solenoid is not self._state:
            self._switched_ns[self._state] = self._switched_ns[solenoid] = now_ns
            self._pushed_ns = now_ns if solenoid is _PLANTARFLEX else self._pushed_ns
            self._state = solenoid

"""The safety gate: a state machine with no I/O that says whether outputs may move.

Times are sample stamps. The input's silence and rate are timed outside, and reported with `trip`
and `hold`.
"""

from collections import deque

from gait_core.bounds import at_least
from gait_core.profile.safety import Safety
from gait_core.samples import NS_PER_S, to_ns
from gait_core.states import GateState

# A leg that keeps locking and letting go is harder to walk on than one that stays locked.
_MAX_FAULTS = 3
_FAULT_WINDOW_S = 60
_GIVEN_UP = f"{_MAX_FAULTS} faults in {_FAULT_WINDOW_S} s have disarmed the leg"
# Looking a member up is slow, and the state is read many times for each sample.
_FAULT, _ARMED, _DISARMED = GateState.FAULT, GateState.ARMED, GateState.DISARMED


class SafetyGate:
    def __init__(self, limits: Safety, arm_when_healthy: bool = False) -> None:
        self._timeout_ns = to_ns(limits.input_timeout_s)
        self._bad_input_ns = to_ns(limits.bad_input_s)
        self._recovery_ns = to_ns(limits.recovery_s)
        self._arm_when_healthy = arm_when_healthy
        self._armed = False
        self._reason = "waiting for the first usable sample"
        self._started = False
        self._fault = self._held = ""
        self._latched = self._stopped = self._given_up = False
        self._elapsed_ns = 0  # unlike the stamps, it never goes back
        self._faults_ns: deque[int] = deque(maxlen=_MAX_FAULTS)
        self._last_ns: int | None = None
        self._bad_ns = 0
        self._good_ns = 0

    @property
    def state(self) -> GateState:
        if self._fault:
            return _FAULT
        return _ARMED if self._armed else _DISARMED

    @property
    def reason(self) -> str:
        if self._fault and self._given_up:
            return f"{self._fault} ({_GIVEN_UP})"
        return self._fault or self._reason

    def observe(self, stamp_ns: int, problem: str) -> None:
        """Takes one sample's health: what is wrong with it, or an empty string."""
        step_ns = 0 if self._last_ns is None else stamp_ns - self._last_ns
        self._last_ns = stamp_ns
        self._elapsed_ns += at_least(step_ns, 0)
        problem = self._held or problem
        if step_ns < 0:
            self.trip("time went backwards")
        elif step_ns > self._timeout_ns:
            self.trip(f"no sample for {step_ns / NS_PER_S:.2f} s")
        elif problem:
            # Capped, so that one bad sample after a long step is still only one.
            self._bad_ns += min(step_ns, self._bad_input_ns // 2)
            if self._fault or self._bad_ns > self._bad_input_ns:
                self.trip(problem)
        else:
            self._healthy_for(step_ns)

    def trip(self, reason: str, latch: bool = False) -> None:
        """Enters the fault state. A latched fault lasts until the next start."""
        if self._latched:
            return
        if not self._fault and not latch:
            self._count_fault()
        self._fault = reason if latch else self._held or reason
        self._latched, self._good_ns = latch, 0

    def hold(self, reason: str) -> None:
        """A fault that good samples do not end, until this is called with an empty reason."""
        self._held = reason
        if reason:
            self.trip(reason)

    def disarm(self, reason: str) -> None:
        self._armed = self._arm_when_healthy = self._given_up = False
        self._reason = reason

    def stop(self, pressed: bool) -> None:
        """Takes the stop button's state. Letting go of it does not arm again."""
        self._stopped = pressed
        if pressed:
            self.disarm("the stop button was pressed")

    def request(self, arm: bool) -> bool:
        """Arms or disarms, and returns whether that was granted. Disarming always is."""
        if not arm:
            self.disarm("disarmed on request")
            return True
        if self._fault or self._stopped or not self._started:
            return False
        if not self._armed:
            self._faults_ns.clear()
        self._armed, self._given_up, self._reason = True, False, "armed on request"
        return True

    def _count_fault(self) -> None:
        self._faults_ns.append(self._elapsed_ns)
        recent = self._elapsed_ns - self._faults_ns[0] <= _FAULT_WINDOW_S * NS_PER_S
        if self._armed and recent and len(self._faults_ns) == _MAX_FAULTS:
            self._armed, self._given_up = False, True

    def _healthy_for(self, step_ns: int) -> None:
        # Good samples pay bad ones off slowly, so a sensor that is mostly bad still trips.
        self._bad_ns = at_least(self._bad_ns - step_ns // 2, 0)
        self._good_ns += step_ns
        if self._fault and not self._latched and self._good_ns >= self._recovery_ns:
            self._reason = (
                f"{_GIVEN_UP}: find the cause, then arm it again. The last was: {self._fault}"
                if self._given_up
                else f"input is healthy again after: {self._fault}"
            )
            self._fault, self._bad_ns = "", 0
        if not self._fault and not self._started:
            self._started, self._armed = True, self._arm_when_healthy
            if not self._stopped:
                self._reason = "armed at start" if self._armed else "nobody has armed it"

"""The limits that hold for a plug-in's knee, whatever it asks."""

from actuator_control.knee.default_stance import MAX_OPEN_NS
from actuator_control.protocols import Controller
from actuator_control.safety.takeover import is_straight
from gait_core.samples import Frame
from gait_core.states import GaitState, Intent

_OPEN_BELOW = 0.5


class LimitedKnee:
    """Shut in a stumble, and once it has been open in walking for longer than any swing."""

    def __init__(self, strategy: Controller[float]) -> None:
        self.needs, self.uses = strategy.needs, getattr(strategy, "uses", ())
        self._strategy = strategy
        self._opened_ns: int | None = None

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> float:
        closure = self._strategy.update(frame, gait, intent)
        # A wearer may stop because the knee has stiffened, with their weight on it.
        if closure >= _OPEN_BELOW or (not gait.walking and is_straight(gait)):
            self._opened_ns = None
        elif self._opened_ns is None and gait.walking:
            self._opened_ns = frame.stamp_ns
        too_long = self._opened_ns is not None and frame.stamp_ns - self._opened_ns >= MAX_OPEN_NS
        return 1.0 if intent.stumble or too_long else closure

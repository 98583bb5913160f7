"""The gait-state node."""

from gait_core.ros.stage_node import StageNode
from gait_core.ros.topics import GAIT_EVENTS, GAIT_STATE, INTENT, MOUNTING
from gait_core.ros.wiring import Wiring
from gait_core.samples import Frame
from gait_core.states import GaitState
from gait_core.tuning.changes import Tuning
from gait_estimation.tracker import GaitTracker


class GaitStateNode(StageNode):
    def __init__(self, wiring: Wiring) -> None:
        super().__init__("gait_state", wiring, ("gait.",))
        self._send_state = self.sender(GAIT_STATE)
        self._send_mounting = self.sender(MOUNTING)
        self._send_event = self.sender(GAIT_EVENTS)

    def update(self, frame: Frame) -> GaitState:
        state = self._tracker.update(frame)
        self.warning = state.warning
        if INTENT not in self.wiring.sent:  # later nodes in this process get the whole state
            self._send_mounting(state)
        self._send_state(state)
        for event in state.events:
            self._send_event(event)
        self._send_changes()
        return state

    def tick(self, now_s: float) -> None:
        super().tick(now_s)
        self._tracker.catch_up()

    def _make_stage(self, tuning: Tuning) -> None:
        self._tracker = GaitTracker(self.wiring.profile, tuning)
        self.uses, self.stand_in = self._tracker.uses, self._tracker.stand_in

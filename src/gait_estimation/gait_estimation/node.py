"""The gait-state node."""

from gait_core.matching import Match
from gait_core.ros.node import LoopNode, Wiring
from gait_core.ros.topics import GAIT_EVENTS, GAIT_STATE, MOUNTING
from gait_core.samples import streams_of
from gait_core.screening import Screen
from gait_estimation.tracker import GaitTracker


class GaitStateNode(LoopNode):
    def __init__(self, wiring: Wiring) -> None:
        super().__init__("gait_state", wiring)
        self.restart()
        self._offer_settings("gait.")
        self._send_state = self.sender(GAIT_STATE)
        self._send_mounting = self.sender(MOUNTING)
        self._send_event = self.sender(GAIT_EVENTS)
        self.receive_matched(streams_of(self._tracker.uses), self._update, self._tracker.stand_in)

    def restart(self) -> None:
        self._screen = Screen(self.wiring.profile.calibration)
        self._tracker = GaitTracker(self.wiring.profile, self._new_tuning())

    def tick(self, now_s: float) -> None:
        super().tick(now_s)
        self._tracker._catch_up()

    def _update(self, match: Match) -> None:
        state = self._tracker.update(self._screen.frame(match))
        self.warning = state.warning
        if not self.wiring.receivers[GAIT_STATE]:  # nodes in this process get the whole state
            self._send_mounting(state)
        self._send_state(state)
        for event in state.events:
            self._send_event(event)
        self._send_changes()

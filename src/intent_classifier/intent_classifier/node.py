"""The classifier node."""

from gait_core.ros.stage_node import StageNode
from gait_core.ros.topics import GAIT_EVENTS, GAIT_STATE, INTENT
from gait_core.ros.wiring import Wiring
from gait_core.samples import Frame
from gait_core.states import GaitState, Intent
from gait_core.tuning.changes import Tuning
from intent_classifier.classifier import IntentClassifier


class IntentNode(StageNode):
    upstream = (GAIT_STATE,)

    def __init__(self, wiring: Wiring) -> None:
        super().__init__("intent", wiring, ("intent.",))
        self._send_intent = self.sender(INTENT)
        self._send_event = self.sender(GAIT_EVENTS)

    def update(self, frame: Frame, gait: GaitState) -> Intent:
        intent = self._classifier.update(frame, gait)
        self._send_intent(intent)
        for event in intent.events:
            self._send_event(event)
        self._send_changes()
        return intent

    def _make_stage(self, tuning: Tuning) -> None:
        self._classifier = IntentClassifier(self.wiring.profile, tuning)
        self.uses = self._classifier.uses

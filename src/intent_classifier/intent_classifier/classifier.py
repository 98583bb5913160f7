"""The intent stage: runs the methods that a profile chooses."""

from collections.abc import Callable

from gait_core.continuity import Restarting
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import Event, EventKind, GaitState, Intent
from intent_classifier.protocols import StumbleDetector
from intent_classifier.rule import RuleDetector

STUMBLE_DETECTORS: dict[str, Callable[[Profile], StumbleDetector]] = {
    "rule": lambda _: RuleDetector(),
}


class IntentClassifier:
    """Takes any frames at all. What a frame does not allow comes back as None, with the reason."""

    def __init__(self, profile: Profile) -> None:
        self._detector: Restarting[StumbleDetector] | None = None
        self._stumbling = False
        self.needs: tuple[str, ...] = ()
        if profile.intent.stumble != "none":
            self._detector = Restarting(lambda: STUMBLE_DETECTORS[profile.intent.stumble](profile))
            self.needs = self._detector.method.needs

    def update(self, frame: Frame, gait: GaitState) -> Intent:
        stamp_ns = frame.stamp_ns
        problem = frame.problem(self.needs)
        if self._detector is None or problem:
            return Intent(stamp_ns=stamp_ns, problem=problem)
        verdict = self._detector.at(stamp_ns).update(frame, gait)
        if verdict is None:
            return Intent(stamp_ns=stamp_ns, problem=gait.problem or "the gait state is incomplete")
        began = verdict.stumble and not self._stumbling
        self._stumbling = verdict.stumble
        return Intent(
            stamp_ns=stamp_ns,
            stumble=verdict.stumble,
            stumble_probability=verdict.probability,
            events=(Event(EventKind.STUMBLE, stamp_ns, stamp_ns),) if began else (),
        )

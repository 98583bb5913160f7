"""The intent stage: runs the methods that a profile chooses."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from gait_core.continuity import Slot
from gait_core.models import Model, load_model
from gait_core.profile import Profile
from gait_core.profile.schema import IntentSettings
from gait_core.samples import Frame
from gait_core.states import Event, EventKind, GaitState, Intent
from intent_classifier.learned_mode import LearnedMode
from intent_classifier.learned_stumble import LearnedStumble
from intent_classifier.leg_input import THIGH
from intent_classifier.lstm import LstmDetector
from intent_classifier.pca import PcaMode
from intent_classifier.protocols import ModeClassifier, ModeVerdict, StumbleDetector
from intent_classifier.rule import RuleDetector

SHIPPED_MODELS = Path(__file__).with_name("models")

# By the profile's name: the training task of its model, and how to make it from that model.
TRAINED_DETECTORS: dict[str, tuple[str, Callable[[Model, IntentSettings], StumbleDetector]]] = {
    "learned": (
        "stumble",
        lambda model, s: LearnedStumble(model, s.stumble_threshold, s.use_thigh),
    ),
    "lstm": ("lstm", lambda model, _: LstmDetector(model)),
}
PLAIN_DETECTORS: dict[str, Callable[[], StumbleDetector]] = {"rule": RuleDetector}
MODE_CLASSIFIERS: dict[str, tuple[str, Callable[[Model, IntentSettings], ModeClassifier]]] = {
    "learned": ("mode", lambda model, s: LearnedMode(model, s.use_thigh)),
    "pca": ("pca", lambda model, _: PcaMode(model)),
}


class IntentClassifier:
    """Takes any frames at all. What a frame does not allow comes back as None, with the reason."""

    def __init__(self, profile: Profile) -> None:
        settings, self._fitted = profile.intent, profile.sensors.all_columns()
        self.models: list[Model] = []
        self._detector: Slot[StumbleDetector] | None = None
        self._mode: Slot[ModeClassifier] | None = None
        if settings.stumble in PLAIN_DETECTORS:
            self._detector = Slot(PLAIN_DETECTORS[settings.stumble])
        elif settings.stumble != "none":
            task, detector = TRAINED_DETECTORS[settings.stumble]
            self._detector = Slot(partial(detector, self._load(task, settings), settings))
        if settings.mode != "none":
            task, classifier = MODE_CLASSIFIERS[settings.mode]
            self._mode = Slot(partial(classifier, self._load(task, settings), settings))
        self.needs = tuple(c for slot in (self._detector, self._mode) if slot for c in slot.needs)
        thigh_helps = settings.use_thigh and "learned" in (settings.stumble, settings.mode)
        self.uses = self.needs + tuple(c for c in THIGH if thigh_helps and c in self._fitted)
        self._stumbling = False

    def update(self, frame: Frame, gait: GaitState) -> Intent:
        stamp_ns, problem = frame.stamp_ns, frame.problem(self.needs)
        classifier = self._mode and self._mode.serving(frame)
        mode = classifier.update(frame, gait) if classifier else ModeVerdict()
        detector = self._detector and self._detector.serving(frame)
        verdict = detector.update(frame, gait) if detector else None
        if detector and verdict is None:
            problem = gait.problem or "the gait state is incomplete"
        began = verdict is not None and verdict.stumble and not self._stumbling
        self._stumbling = verdict.stumble if verdict else self._stumbling
        return Intent(
            stamp_ns=stamp_ns,
            problem=problem,
            stumble=verdict.stumble if verdict else None,
            stumble_probability=verdict.probability if verdict else None,
            mode=mode.mode,
            mode_probabilities=mode.probabilities,
            events=(Event(EventKind.STUMBLE, stamp_ns, stamp_ns),) if began else (),
        )

    def _load(self, task: str, settings: IntentSettings) -> Model:
        path = Path(getattr(settings, f"{task}_model") or SHIPPED_MODELS / f"{task}.onnx")
        self.models.append(load_model(path, task, self._fitted))
        return self.models[-1]

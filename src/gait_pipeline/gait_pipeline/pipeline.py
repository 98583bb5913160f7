"""The loop with no ROS, for a `Stream` and for the desk."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice

from actuator_control.control import ActuatorControl
from gait_core.parts.plug_ins import has_plug_ins
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import Change
from gait_core.tuning.changes import Tuning
from gait_estimation.tracker import GaitTracker
from gait_pipeline.loop import Loop, Row
from intent_classifier.classifier import IntentClassifier

_BLOCK_FRAMES = 256


class Pipeline(Loop):
    def __init__(
        self,
        profile: Profile,
        absent: Collection[str] = (),
        changes: Iterable[Change] = (),
        arm: bool = False,
    ) -> None:
        """`absent` are the profile's streams that a recording lacks. `changes` are made again."""
        self._tuning = tuning = Tuning(changes)
        self.tracker = tracker = GaitTracker(profile, tuning)
        self._classifier = classifier = IntentClassifier(profile, tuning)
        control = ActuatorControl(profile, arm, absent, tuning)
        super().__init__(profile, tracker, classifier, control, tuning.made)
        self.needs = tracker.needs + classifier.needs + control.needs
        self.models = tracker.models + classifier.models
        self._has_plug_ins = has_plug_ins(profile)

    def update_all(self, frames: Iterable[Frame]) -> Iterator[Row]:
        """The rows that `update` gives, sooner, by taking a block of frames at a time.

        Each part takes the whole block in turn. A processor predicts and caches so short a loop far
        better, which saves a third of the time.
        """
        frames = iter(frames)
        if self._has_plug_ins:  # which may fail, or share a state between stages
            yield from map(self.update, frames)
        while block := list(islice(frames, _BLOCK_FRAMES)):
            if self._tuning.may_change_by(max(frame.stamp_ns for frame in block)):
                yield from map(self.update, block)  # which tells a change in its own row
                continue
            gaits = self.tracker.update_all(block)
            intents = self._classifier.update_all(block, gaits)
            actuators = list(map(self._actuator.update, block, gaits, intents))
            yield from map(Row, gaits, intents, actuators)

    def tune(self, values: Mapping[str, float | bool]) -> None:
        """As on a running leg, the values take effect at a safe point of a later stride."""
        self._tuning.ask(values)

"""The loop with no ROS, for a `Stream` and for the desk."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import fields
from itertools import islice, starmap
from operator import attrgetter
from typing import Any

from actuator_control.control import ActuatorControl
from gait_core.parts.plug_ins import has_plug_ins
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import Change, GaitState
from gait_core.tuning.changes import Tuning
from gait_estimation.tracker import GaitTracker
from gait_pipeline.loop import Loop, Row
from intent_classifier.classifier import IntentClassifier

_BLOCK_FRAMES = 256
_GAIT_FIELDS = attrgetter(*(field.name for field in fields(GaitState)))  # which pickle faster

Fork = Callable[[Iterable[Any]], Iterable[Any]]  # gives the items, as a forked process makes them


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

    def update_all(self, frames: Iterable[Frame], fork: Fork | None = None) -> Iterator[Row]:
        """The rows that `update` gives, sooner, by taking a block of frames at a time.

        Each part takes the whole block in turn. A processor predicts and caches so short a loop far
        better, which saves a third of the time. The gait stage needs nothing of the others, so it
        can run in a `fork`, which leaves this pipeline of no further use.
        """
        if self._has_plug_ins:  # which may fail, or share a state between stages
            yield from map(self.update, frames)
        elif fork and not self._tuning.may_change_by(sys.maxsize):
            blocks = _blocks(frames)  # each process goes through its own copy
            gaits = (list(map(_GAIT_FIELDS, self.tracker.update_all(one))) for one in blocks)
            for values in fork(gaits):
                yield from self._finish_all(next(blocks), list(starmap(GaitState, values)))
        else:
            for block in _blocks(frames):
                if self._tuning.may_change_by(max(frame.stamp_ns for frame in block)):
                    yield from map(self.update, block)  # which tells a change in its own row
                else:
                    yield from self._finish_all(block, self.tracker.update_all(block))

    def _finish_all(self, frames: list[Frame], gaits: list[GaitState]) -> Iterator[Row]:
        intents = self._classifier.update_all(frames, gaits)
        return map(Row, gaits, intents, list(map(self._actuator.update, frames, gaits, intents)))

    def tune(self, values: Mapping[str, float | bool]) -> None:
        """As on a running leg, the values take effect at a safe point of a later stride."""
        self._tuning.ask(values)


def _blocks(frames: Iterable[Frame]) -> Iterator[list[Frame]]:
    frames = iter(frames)
    while block := list(islice(frames, _BLOCK_FRAMES)):
        yield block

"""From a screened frame to what the leg would do."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from actuator_control.control import ActuatorControl
from gait_core.parts.plug_ins import has_plug_ins, plug_in_columns
from gait_core.profile import Profile
from gait_core.samples import (
    Frame,
)
from gait_core.states import ActuatorState, Change, Event, GaitState, Intent
from gait_core.tuning.changes import Tuning
from gait_estimation.tracker import GaitTracker
from intent_classifier.classifier import IntentClassifier

_BLOCK_FRAMES = 256


@dataclass(frozen=True, slots=True)
class Row:
    """What each stage made of one sample. A live recorder may have missed a later stage."""

    gait: GaitState
    intent: Intent | None
    actuator: ActuatorState | None
    changes: tuple[Change, ...] = ()  # of settings, which took effect with this sample

    @property
    def events(self) -> tuple[Event, ...]:
        return self.gait.events + (self.intent.events if self.intent else ())


class Pipeline:
    def __init__(
        self, profile: Profile, absent: Collection[str] = (), changes: Iterable[Change] = ()
    ) -> None:
        """`absent` are the profile's streams that a recording lacks. `changes` are made again."""
        self._tuning = tuning = Tuning(changes)
        self.tracker = GaitTracker(profile, tuning)
        self._classifier = IntentClassifier(profile, tuning)
        self._control = ActuatorControl(profile, absent=absent, tuning=tuning)
        later_needs = self._classifier.needs + self._control.needs
        self.needs = self.tracker.needs + later_needs
        self.uses = self.tracker.uses + self._classifier.uses + self._control.uses
        self.uses += plug_in_columns(profile)
        self.models = self.tracker.models + self._classifier.models
        self._profile = profile

    def update(self, frame: Frame) -> Row:
        return self.finish(frame, self.tracker.update(frame))

    def _update_all(self, frames: Iterable[Frame]) -> Iterator[Row]:
        """The rows that `update` would give, sooner, by reading ahead.

        Each method takes a block of frames in turn. A short loop stays in the processor's caches,
        and each network runs over the block in a few calls. Plug-ins may fail or share a state, so
        with one the methods take turns at each frame, as on a leg.
        """
        frames = iter(frames)
        if has_plug_ins(self._profile):
            yield from map(self.update, frames)
        while block := list(islice(frames, _BLOCK_FRAMES)):
            if self._tuning._may_change_by(max(frame.stamp_ns for frame in block)):
                yield from map(self.update, block)  # which tells a change in its own row
                continue
            gaits = self.tracker._update_all(block)
            intents = self._classifier._update_all(block, gaits)
            actuators = map(self._control.update, block, gaits, intents)
            yield from map(Row, gaits, intents, actuators)

    def tune(self, values: Mapping[str, float | bool]) -> None:
        """As on a running leg, the values take effect at a safe point of a later stride."""
        self._tuning.ask(values)

    def finish(self, frame: Frame, gait: GaitState) -> Row:
        """The stages after the first, for a gait state that is already known."""
        intent = self._classifier.update(frame, gait)
        return Row(gait, intent, self._control.update(frame, gait, intent), self._tuning.made())

"""The whole loop without ROS: the nodes' own stages, called in turn."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from actuator_control.control import ActuatorControl
from gait_core.errors import UserError
from gait_core.matching import Matcher
from gait_core.profile import Profile
from gait_core.samples import Frame, sagittal_columns, streams_of
from gait_core.screening import Screen
from gait_core.states import ActuatorState, Event, GaitState, Intent
from gait_estimation.tracker import GaitTracker
from intent_classifier.classifier import IntentClassifier
from trial_tools.recordings import Recording


@dataclass(frozen=True, slots=True)
class Row:
    """What each stage made of one sample. A live recorder may have missed a later stage."""

    gait: GaitState
    intent: Intent | None
    actuator: ActuatorState | None

    @property
    def events(self) -> tuple[Event, ...]:
        return self.gait.events + (self.intent.events if self.intent else ())


class Pipeline:
    def __init__(self, profile: Profile) -> None:
        self._tracker = GaitTracker(profile)
        self._classifier = IntentClassifier(profile)
        self._control = ActuatorControl(profile)
        self.needs = self._tracker.needs + self._classifier.needs + self._control.needs

    def update(self, frame: Frame) -> Row:
        gait = self._tracker.update(frame)
        intent = self._classifier.update(frame, gait)
        return Row(gait, intent, self._control.update(frame, gait, intent))


def frames(recording: Recording, streams: tuple[str, ...]) -> Iterator[Frame]:
    """A frame for each sample of the first stream, as a node would make it."""
    matcher, screen = Matcher(streams), Screen()
    for stream, sample in recording.samples(streams):
        yield from map(screen.frame, matcher.push(stream, sample))
    yield from map(screen.frame, matcher.flush())


def process(recording: Recording, profile: Profile) -> Iterator[Row]:
    pipeline = Pipeline(profile)
    return map(pipeline.update, frames(recording, streams_of(pipeline.needs)))


def check_columns(recording: Recording, profile: Profile, origin: str) -> list[str]:
    """Refuses a recording that the profile's methods cannot use. Returns warnings."""
    columns = recording.columns
    for column in Pipeline(profile).needs:
        if column not in columns or not np.isfinite(columns[column]).any():
            lack = "only empty cells in" if column in columns else "no column"
            raise UserError(
                f"{origin} has {lack} {column}, which the chosen methods need: "
                "add it, or choose a profile that fits the recording"
            )
    absent = [stream for stream in profile.sensors.columns() if stream not in recording.streams]
    warnings = [f"in the profile and not in the recording: {', '.join(absent)}"] if absent else []
    return [*recording.warnings, *warnings]


def settings_for(recording: Recording) -> dict[str, Any]:
    """Profile settings that compute all that a recording's channels allow."""
    columns = recording.columns.keys()
    knee_angle = columns >= {*sagittal_columns("shank"), *sagittal_columns("thigh")}
    stumbles = knee_angle and "shank_accel_y" in columns
    return {
        "name": "from the recording's channels",
        "sensors": {"imu": {"segments": ["shank", "thigh"] if knee_angle else ["shank"]}},
        "intent": {"stumble": "rule" if stumbles else "none"},
        "knee": {"strategy": "reactive" if stumbles else "none"},
        "ankle": {"strategy": "gait_percent"},
    }

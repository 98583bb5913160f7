"""The whole loop without ROS: the nodes' own stages, called in turn."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from actuator_control.control import ActuatorControl
from gait_core.errors import UserError
from gait_core.fsr import FSR_COLUMNS
from gait_core.matching import Match, Matcher
from gait_core.profile import Profile, build_profile
from gait_core.profile.calibration import Calibration
from gait_core.samples import (
    CHANNEL_PREFIXES,
    MARKER,
    NS_PER_S,
    SEGMENTS,
    Frame,
    sagittal_columns,
    stream_of,
    streams_of,
)
from gait_core.screening import Screen
from gait_core.states import ActuatorState, Event, GaitState, Intent
from gait_estimation.tracker import GaitTracker
from intent_classifier.classifier import IntentClassifier
from trial_tools.recordings import Recording
from trial_tools.recordings.columns import has_value

# In the recording's own time. Without it, a sensor that stops would hold up every later sample.
_SILENT_AFTER_S = 1.0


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
    def __init__(self, profile: Profile, absent: Collection[str] = ()) -> None:
        """`absent` are the profile's streams that a recording lacks."""
        self.tracker = GaitTracker(profile)
        self._classifier = IntentClassifier(profile)
        self._control = ActuatorControl(profile, absent=absent)
        later_needs = self._classifier.needs + self._control.needs
        self.needs = self.tracker.needs + later_needs
        self.uses = self.tracker.uses + self._classifier.uses + self._control.uses
        self.models = self.tracker.models + self._classifier.models

    def update(self, frame: Frame) -> Row:
        return self.finish(frame, self.tracker.update(frame))

    def finish(self, frame: Frame, gait: GaitState) -> Row:
        """The stages after the first, for a gait state that is already known."""
        intent = self._classifier.update(frame, gait)
        return Row(gait, intent, self._control.update(frame, gait, intent))


def matches(
    recording: Recording, columns: Iterable[str], stand_in: str | None = None
) -> Iterator[Match]:
    """The streams of those columns that the recording has, matched as a node would match them."""
    streams = [stream for stream in streams_of(columns) if stream in recording.streams]
    matcher = Matcher(streams, _SILENT_AFTER_S, stand_in)
    for stream, sample in recording.samples(streams):
        yield from matcher.push(stream, sample, sample.stamp_ns / NS_PER_S)
    yield from matcher.flush()


def absent_streams(recording: Recording, profile: Profile) -> tuple[str, ...]:
    return tuple(stream for stream in profile.sensors.columns() if stream not in recording.streams)


def frames(recording: Recording, profile: Profile) -> Iterator[Frame]:
    pipeline = Pipeline(profile)
    found = matches(recording, pipeline.uses, pipeline.tracker.stand_in)
    return map(Screen(profile.calibration).frame, found)


def row_stamps(recording: Recording, profile: Profile) -> Iterator[int]:
    tracker = GaitTracker(profile)
    return (match.stamp_ns for match in matches(recording, tracker.uses, tracker.stand_in))


def process(recording: Recording, profile: Profile) -> Iterator[Row]:
    return map(
        Pipeline(profile, absent_streams(recording, profile)).update, frames(recording, profile)
    )


def models_used(profile: Profile) -> dict[str, Any]:
    return {
        model.card.task: {"sha256": model.digest, "command": model.card.command}
        for model in Pipeline(profile).models
    }


def check_columns(recording: Recording, profile: Profile, origin: str) -> list[str]:
    """Refuses a recording that the profile's methods cannot use. Returns warnings."""
    absent = absent_streams(recording, profile)
    columns, pipeline = recording.columns, Pipeline(profile, absent)
    needs = pipeline.needs
    if "imu/shank" not in recording.streams and pipeline.tracker.stand_in in recording.streams:
        needs = tuple(c for c in needs if not c.startswith("shank_")) + FSR_COLUMNS
    for column in needs:
        if column not in columns or not has_value(columns[column]):
            lack = "only empty cells in" if column in columns else "no column"
            raise UserError(
                f"{origin} has {lack} {column}, which the chosen methods need: "
                "add it, or choose a profile that fits the recording"
            )
    warnings = [f"in the profile and not in the recording: {', '.join(absent)}"] if absent else []
    return [*recording.warnings, *warnings]


def with_recorded_calibration(profile: Profile, recording: Recording) -> Profile:
    """A bag holds what the sensors measured, so it needs the calibration that its trial had."""
    if profile.calibration != Calibration() or not recording.calibration:
        return profile
    return build_profile(profile.model_dump() | {"calibration": recording.calibration})


def settings_for(recording: Recording) -> dict[str, Any]:
    """Profile settings that compute all that a recording's channels allow."""
    columns = recording.columns.keys()
    sensors: dict[str, Any] = {
        stream: {"channels": [c.removeprefix(prefix) for c in columns if stream_of(c) == stream]}
        for stream, prefix in CHANNEL_PREFIXES.items()
    }
    sensors["marker"] = {"fitted": MARKER in columns}
    whole = {segment for segment in SEGMENTS if columns >= set(sagittal_columns(segment))}
    gait = {"estimator": "learned"}
    if "shank" not in whole and "shank_gyro_y" in columns:
        gait = {"estimator": "learned_rate_only"}
    elif "imu/shank" not in recording.streams and columns >= set(FSR_COLUMNS):
        gait = {"estimator": "two_fsr"}
    elif "imu/shank" not in recording.streams and "foot" in whole:
        gait = {"estimator": "modified_fractional_time", "sensor_set": "foot"}
    intent = "learned" if "shank" in whole else "none"
    has_knee = whole >= {"shank", "thigh"}
    if gait["estimator"].startswith("learned"):
        whole.add("shank")
    return {
        "name": "from the recording's channels",
        "sensors": sensors | {"imu": {"segments": [s for s in SEGMENTS if s in whole]}},
        "gait": gait,
        "intent": {"stumble": intent, "mode": intent},
        "knee": {"strategy": "default_stance" if has_knee else "none"},
        "ankle": {"strategy": "gait_percent"},
    }

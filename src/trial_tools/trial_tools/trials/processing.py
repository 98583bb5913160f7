"""Sends a recording through the pipeline."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from actuator_control.fitted import readback_columns
from gait_core.errors import UserError
from gait_core.fsr import FSR_COLUMNS
from gait_core.matching import Match, Matcher, in_step_matches
from gait_core.profile import Profile, build_profile
from gait_core.profile.calibration import Calibration
from gait_core.samples import NS_PER_S, READBACK, Frame, streams_of
from gait_core.states import Change
from gait_core.tuning.live_settings import recorded_settings, retuned
from gait_estimation.tracker import GaitTracker
from gait_io import Recording
from gait_io.columns import blocks, has_value
from gait_io.recording import Stamps
from gait_pipeline import Pipeline, Row, settings_for_columns
from trial_tools.trials.second_core import made_ahead

# In the recording's own time. Without it, a sensor that stops would hold up every later sample.
_SILENT_AFTER_S = 1.0


def matches(
    recording: Recording, columns: Iterable[str], stand_in: str | None = None
) -> Iterator[Match]:
    """The streams of those columns that the recording has, matched as a node would match them."""
    streams = [stream for stream in streams_of(columns) if stream in recording.streams]
    chosen = [recording.streams[stream] for stream in streams]
    if chosen and all(_in_step(one.stamps_ns, chosen[0].stamps_ns) for one in chosen):
        return in_step_matches(streams, zip(*(one.samples() for one in chosen), strict=True))
    return _matched(recording, streams, stand_in)


def _in_step(stamps_ns: Stamps, lead_ns: Stamps) -> bool:
    """Whether both have the same rising stamps, as the columns of one table do."""
    return len(stamps_ns) == len(lead_ns) > 1 and all(
        np.array_equal(own, lead) and np.array_equal(own_next, lead_next) and (own < own_next).all()
        for own, lead, own_next, lead_next in blocks(
            stamps_ns[:-1], lead_ns[:-1], stamps_ns[1:], lead_ns[1:]
        )
    )


def _matched(recording: Recording, streams: list[str], stand_in: str | None) -> Iterator[Match]:
    matcher = Matcher(streams, _SILENT_AFTER_S, stand_in)
    for stream, sample in recording.samples(streams):
        yield from matcher.push(stream, sample, sample.stamp_ns / NS_PER_S)
    yield from matcher.flush()


def fitted_streams(profile: Profile) -> list[str]:
    """Those that a trial with this profile records, and that its replay plays."""
    return [*profile.sensors.columns(), *[READBACK] * bool(readback_columns(profile))]


def absent_streams(recording: Recording, profile: Profile) -> tuple[str, ...]:
    return tuple(stream for stream in fitted_streams(profile) if stream not in recording.streams)


def frames(recording: Recording, profile: Profile) -> Iterator[Frame]:
    return _frames(recording, Pipeline(profile))


def _frames(recording: Recording, pipeline: Pipeline) -> Iterator[Frame]:
    return map(pipeline.screen.frame, matches(recording, pipeline.uses, pipeline.stand_in))


def row_stamps(recording: Recording, profile: Profile) -> Iterator[int]:
    tracker = GaitTracker(profile)
    return (match.stamp_ns for match in matches(recording, tracker.uses, tracker.stand_in))


def process(
    recording: Recording, profile: Profile, changes: Iterable[Change] = (), two_cores: bool = False
) -> Iterator[Row]:
    pipeline = Pipeline(profile, absent_streams(recording, profile), changes)
    return pipeline.update_all(_frames(recording, pipeline), made_ahead if two_cores else None)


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
    if "imu/shank" not in recording.streams and pipeline.stand_in in recording.streams:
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


def recorded_changes(profile: Profile, recording: Recording) -> tuple[list[Change], list[str]]:
    """What was tuned in a trial, as far as this profile allows it, and warnings of the rest."""
    kept, warnings = [], []
    tuned: dict[str, Profile] = {}  # by part, as each has its own
    live = recorded_settings(profile) if recording.changes else {}
    for change in recording.changes:
        try:
            profile_then = retuned(tuned.get(change.part, profile), change.values)
            if not all(change.part in live[key] for key in change.values):
                raise UserError(f"this profile has no {change.part} that reads it")
        except UserError as error:
            reason = str(error).removesuffix(": stop the leg, and start it with --set")
            warnings.append(
                f"the trial's change of {', '.join(change.values)} was left out: {reason}"
            )
        else:
            kept.append(change)
            tuned[change.part] = profile_then
    return kept, warnings


def settings_for(recording: Recording) -> dict[str, Any]:
    """Profile settings that compute all that a recording's channels allow."""
    return settings_for_columns(recording.columns)

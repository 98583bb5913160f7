"""`gaitloop.Stream`: the leg's own loop, for a program that reads its sensors itself."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from gait_core.continuity import MAX_GAP_NS
from gait_core.errors import UserError
from gait_core.matching import Matcher
from gait_core.profile import Profile, build_profile
from gait_core.samples import Sample, stream_of, streams_of, to_ns
from gait_pipeline import Pipeline, Row, settings_for_columns
from gaitloop.arguments import AnyProfile, File, Pairs, overrides_of, settings_of


class Stream:
    """Takes one sample at a time, screens and calibrates it, and says what the leg would do.

    The arguments are those of `analyze`. Without a profile, the first sample's columns choose the
    methods. It drives nothing.
    """

    def __init__(
        self,
        profile: AnyProfile = None,
        *,
        overrides: Pairs = (),
        calibration: File | None = None,
        models: Iterable[File] = (),
    ) -> None:
        self._overrides = overrides_of(overrides, calibration, models)
        settings = settings_of(profile)
        self._feed = None if settings is None else _Feed(build_profile(settings, self._overrides))

    def update(self, time_s: float, values: Mapping[str, Any]) -> Row:
        """`values` are by column, such as `shank_gyro_y`, in rad/s, m/s² and volts.

        A value that no working sensor gives is left out, and `row.gait.problem` says so.
        """
        if not math.isfinite(time_s := _number("the time", time_s)):
            raise UserError("the time is not a finite number: give seconds")
        if self._feed is None:
            if not (columns := [column for column in values.keys() if stream_of(column)]):  # noqa: SIM118
                raise UserError("the sample has no sensor's column: name them as in shank_gyro_y")
            self._feed = _Feed(build_profile(settings_for_columns(columns), self._overrides))
        return self._feed.update(to_ns(time_s), values)

    def tune(self, values: Mapping[str, float | bool]) -> None:
        """Changes settings as `gaitloop set` does. `row.changes` says when they take effect."""
        if self._feed is None:
            raise UserError("there is nothing to tune yet: give a profile, or a first sample")
        self._feed.pipeline.tune(values)


class _Feed:
    """Splits a program's values into the sensors' streams, and matches them for the pipeline."""

    def __init__(self, profile: Profile) -> None:
        self.pipeline = Pipeline(profile)
        self._lead, *others = streams = streams_of(self.pipeline.uses)
        fitted = profile.sensors.columns()
        self._columns = {stream: fitted.get(stream, ()) for stream in (*others, self._lead)}
        self._matcher = Matcher(streams, max_wait_s=0.0)
        self._last_ns: int | None = None

    def update(self, stamp_ns: int, values: Mapping[str, Any]) -> Row:
        # A longer step back is a clock that has started again, which the pipeline takes as a gap.
        if self._last_ns is not None and 0 <= self._last_ns - stamp_ns <= MAX_GAP_NS:
            raise UserError("the time has not moved on since the last sample: leave out repeats")
        read = {
            stream: {column: _number(column, values[column]) for column in own if column in values}
            for stream, own in self._columns.items()
        }
        self._last_ns = stamp_ns
        for stream, own_values in read.items():  # the lead comes last, and finds the rest there
            if own_values or stream == self._lead:
                matches = self._matcher.push(stream, Sample(stamp_ns, own_values))
        return self.pipeline.take(matches[-1])


def _number(name: str, value: Any) -> float:
    try:
        return math.nan if value is None or value == "" else float(value)
    except (TypeError, ValueError):
        raise UserError(f"{name} cannot be {value!r}: give a number") from None

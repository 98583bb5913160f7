"""The way into the loop for a program that has all its sensors' values at once."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from actuator_control.fitted import readback_columns
from gait_core.continuity import MAX_GAP_NS
from gait_core.errors import UserError
from gait_core.matching import MAX_AGE_NS, Match
from gait_core.profile import Profile
from gait_core.samples import READBACK, Sample, streams_of
from gait_pipeline.loop import Row
from gait_pipeline.pipeline import Pipeline


class Inlet:
    """Splits a program's values into the sensors' streams. They come together, so none waits."""

    def __init__(self, profile: Profile, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        self.lead, *others = streams_of(pipeline.uses)
        fitted = {**profile.sensors.columns(), READBACK: readback_columns(profile)}
        self._lead_columns = fitted.get(self.lead, ())
        self._others = [(stream, fitted.get(stream, ())) for stream in others]
        self._latest: dict[str, Sample] = {}
        self._last_ns: int | None = None

    def update(self, stamp_ns: int, values: Mapping[str, Any]) -> Row:
        # A longer step back is a clock that has started again, which the pipeline takes as a gap.
        if self._last_ns is not None and 0 <= self._last_ns - stamp_ns <= MAX_GAP_NS:
            raise UserError("the time has not moved on since the last sample: leave out repeats")
        lead = _sample(stamp_ns, self._lead_columns, values)
        read = []
        for stream, columns in self._others:
            read.append((stream, _sample(stamp_ns, columns, values)))
        if self._last_ns is not None and stamp_ns < self._last_ns:
            self._latest.clear()
        self._last_ns, items = stamp_ns, {self.lead: lead}
        news: dict[str, list[Sample]] = {}
        for stream, sample in read:
            if sample.values:
                items[stream] = self._latest[stream] = sample
                news[stream] = [sample]
            elif (last := self._latest.get(stream)) and stamp_ns - last.stamp_ns <= MAX_AGE_NS:
                items[stream], news[stream] = last, []  # as on a leg, it stands for a while
        return self.pipeline.take(Match(stamp_ns, items, news))


def as_number(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        if value is None or (isinstance(value, str) and not value):
            return math.nan
        raise UserError(f"{name} cannot be {value!r}: give a number") from None


def _sample(stamp_ns: int, columns: Iterable[str], values: Mapping[str, Any]) -> Sample:
    numbers = {}
    for column in columns:
        if column in values:
            value = values[column]
            numbers[column] = value if type(value) is float else as_number(column, value)
    return Sample(stamp_ns, numbers)

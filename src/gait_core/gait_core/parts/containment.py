"""Stands between the loop and a plug-in, so that its mistakes are faults and not crashes."""

import dataclasses
import math
import reprlib
from collections.abc import Callable
from copy import copy
from functools import cache, partial
from numbers import Real
from typing import Any

from pydantic import TypeAdapter, ValidationError

from gait_core.continuity import Slot
from gait_core.errors import UserError
from gait_core.models import Model
from gait_core.parts import KINDS
from gait_core.parts.registry import Kind, described, prepared
from gait_core.profile import Profile
from gait_core.samples import NS_PER_S, Frame, stream_of, to_ns

UNSAID = ("", "")  # the `state_and_cause` of a part that has none

_OLDEST_EVENT_NS = 60 * NS_PER_S
_RANGES = {"gait_percent": (0.0, 100.0), "stride_period_s": (0.1, 60.0)}
_RANGES |= dict.fromkeys(("confidence", "probability", "probabilities"), (0.0, 1.0))

_is_sensed = cache(stream_of)  # unlike the angles that the gait stage adds

# Takes what a part returned for a frame. Returns it in plain types, or raises ValueError.
Check = Callable[[Any, Frame], Any]


class PartError(Exception):
    """A plug-in has failed. The message names it, and is the reason for the fault."""


def maker(
    kind: Kind, name: str, profile: Profile, check: Check, own: tuple[str, ...] = ()
) -> partial[Any]:
    """As `prepared`. Where the part is not ours, `update` raises only `PartError`.

    `own` are columns that it alone gets, beside the sensors'.
    """
    if name in kind.built_in:
        return prepared(kind[name], profile)
    try:
        make = prepared(kind[name], profile)
    except UserError:
        raise
    except (Exception, SystemExit) as error:
        raise UserError(f"{name} cannot start: {described(error)}") from None
    return partial(_Shielded, _Source(name, profile, make.func, check, own), *make.args)


class PartSlot(Slot[Any]):
    """Runs the method of that kind and name on the frames that can serve it."""

    def __init__(self, kind: str, name: str, profile: Profile, check: Check) -> None:
        super().__init__(make := maker(KINDS[kind], name, profile, check))
        self.models = [one for one in make.args if isinstance(one, Model)]


class _Source:
    """What lasts from one instance of a plug-in to the next."""

    def __init__(
        self,
        name: str,
        profile: Profile,
        make: Callable[..., Any],
        check: Check,
        own: tuple[str, ...],
    ) -> None:
        self.name, self.make, self.check = name, make, check
        self.fitted = profile.sensors.all_columns() + own
        # The gate rides through one bad sample, so a failure lasts until it has tripped.
        self.failing_ns = to_ns(2 * profile.safety.bad_input_s)
        self.columns: tuple[tuple[str, ...], tuple[str, ...]] | None = None

    def as_on_a_leg(self, frame: Frame) -> Frame:
        """A copy, less any channels of a recording that the profile lacks, and so a leg would."""
        values = {c: v for c, v in frame.values.items() if c in self.fitted or not _is_sensed(c)}
        return dataclasses.replace(frame, values=values)


class _Shielded:
    def __init__(self, source: _Source, *arguments: Any) -> None:
        self._source, self._make = source, partial(source.make, *arguments)
        self._part: Any = None  # made at the next update, where a failure is a fault
        self._failure, self._failed_ns = "", 0
        self.state_and_cause = UNSAID
        if source.columns is None:
            source.columns = self._first_start()
        self.needs, self.uses = source.columns

    def update(self, frame: Frame, *states: Any) -> Any:
        if self._failure and frame.stamp_ns - self._failed_ns <= self._source.failing_ns:
            raise PartError(self._failure)
        try:
            if self._part is None:
                self._part = self._make()
            result = self._part.update(self._source.as_on_a_leg(frame), *map(copy, states))
            state, cause = getattr(self._part, "state_and_cause", UNSAID)
            self.state_and_cause = str(state), str(cause)
        except PartError:  # of a part inside this one
            raise
        except (Exception, SystemExit) as error:
            raise self._failed(frame, f"raised {described(error)}") from None
        try:
            return self._source.check(result, frame)
        except Exception as error:
            raise self._failed(frame, f"returned {reprlib.repr(result)}: {error}") from None

    def _failed(self, frame: Frame, how: str) -> PartError:
        self._part, self._failed_ns = None, frame.stamp_ns
        self._failure = f"the plug-in {self._source.name} {how}"
        return PartError(self._failure)

    def _first_start(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        name, fitted = self._source.name, self._source.fitted
        try:
            self._part = part = self._make()
            needs, uses = (getattr(part, key, ()) for key in ("needs", "uses"))
            needs, uses = ((one,) if isinstance(one, str) else tuple(one) for one in (needs, uses))
        except UserError:
            raise
        except (Exception, SystemExit) as error:
            raise UserError(f"{name} cannot start: {described(error)}") from None
        if not callable(getattr(part, "update", None)):
            raise UserError(f"{name} has no `update` method: see docs/extending.md")
        if lacking := [column for column in needs if column not in fitted]:
            raise UserError(
                f"{name} needs {lacking[0]}, which the profile's sensors lack: add the sensor"
            )
        return needs, tuple(column for column in uses if column in fitted)


def finite(value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError("it must be a finite number")
    if not low <= float(value) <= high:
        raise ValueError(f"it must be from {low:g} to {high:g}")
    return float(value)


def angle_or_none(value: Any, _: Frame) -> float | None:
    return None if value is None else finite(value, -math.tau, math.tau)


def sound(kind: Any, value: Any, frame: Frame) -> Any:
    """A `Check` for a dataclass: each field has its type, and numbers and times are possible."""
    if not isinstance(value, kind):
        raise ValueError(f"it must be a {kind.__name__}")
    try:
        value = _adapter(kind).validate_python(dataclasses.asdict(value))
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(f"its {first['loc'][0]} is wrong: {first['msg']}") from None
    for name, held in dataclasses.asdict(value).items():
        for one in held if isinstance(held, tuple) else (held,):
            try:
                if isinstance(one, float):
                    finite(one, *_RANGES.get(name, ()))
            except ValueError as error:
                raise ValueError(f"its {name} is {one:g}, and {error}") from None
    stamps_ns = [getattr(one, "stamp_ns", frame.stamp_ns) for one in (value, *_events(value))]
    if set(stamps_ns) != {frame.stamp_ns}:
        raise ValueError("each stamp_ns must be the frame's")
    if any(abs(frame.stamp_ns - one.occurred_ns) > _OLDEST_EVENT_NS for one in _events(value)):
        raise ValueError("an event's occurred_ns must be near the frame's stamp_ns")
    return value


def _events(value: Any) -> tuple[Any, ...]:
    return getattr(value, "events", ())


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)

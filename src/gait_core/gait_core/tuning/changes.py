"""Changes the settings of a running leg, with no jolt and so that a replay can do the same.

A method may copy its settings and remembers the stride, so it can be neither edited nor simply
replaced. A second one is made with the new values. It is given the same samples for a stride, and
then takes over at a safe point.
"""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

from gait_core.errors import UserError
from gait_core.profile import Profile
from gait_core.profile.wearable import check_wearable
from gait_core.samples import to_ns
from gait_core.states import Change, EventKind, GaitState
from gait_core.tuning.live_settings import check_keys, live_settings, retuned

_USUAL_STRIDE_S = 1.2
_AT_REST_NS = 500_000_000
_STILL_RAD_S = 0.3


class _Part(Protocol):
    @property
    def update(self) -> Callable[..., Any]: ...


_HeldT = TypeVar("_HeldT", bound=_Part)
_Values = Mapping[str, float | bool]
# Takes the old result, the new one, how long the successor has run, and the earlier stages' states.
_MayChange = Callable[..., bool]


class Tuning:
    """Give one to the stages of a leg. `planned` are a trial's changes, to be made again."""

    def __init__(self, planned: Iterable[Change] = ()) -> None:
        self._planned = sorted(planned, key=lambda change: change.stamp_ns)
        self._parts: dict[str, Tuned[Any]] = {}
        self._made: list[Change] = []

    def keys(self) -> list[str]:
        """The settings that these stages can change."""
        return list(dict.fromkeys(key for part in self._parts.values() for key in part.keys))

    def ask(self, values: _Values) -> None:
        """Takes all of the values or, with a UserError, none."""
        drafts = [
            (part, part.draft(own))
            for part in self._parts.values()
            if (own := {key: value for key, value in values.items() if key in part.keys})
        ]
        if stray := [key for key in values if key not in self.keys()]:
            profile = next(iter(self._parts.values())).profile
            check_keys(profile, stray, live_settings(profile))
            raise UserError(f"{stray[0]} belongs to another node")
        for part, draft in drafts:
            if part.name == "knee":
                check_wearable(draft.profile)
        for part, draft in drafts:
            part.await_change(draft)

    def pending(self) -> dict[str, float | bool]:
        """The values that have been asked for, and wait for a safe point."""
        successors = (part.successor for part in self._parts.values() if part.successor)
        return {key: value for one in successors for key, value in one.values.items()}

    def made(self) -> tuple[Change, ...]:
        """The changes that have taken effect since the last call."""
        if not self._made:
            return ()
        changes = tuple(self._made)
        self._made.clear()
        return changes

    def may_change_by(self, stamp_ns: int) -> bool:
        return any(part.may_change_by(stamp_ns) for part in self._parts.values())

    def hold(
        self, name: str, profile: Profile, make: Callable[[Profile], _HeldT], may_change: _MayChange
    ) -> "Tuned[_HeldT]":
        """Makes one part of a stage, and makes it again whenever its settings change."""
        planned = (change for change in self._planned if change.part == name)
        self._parts[name] = Tuned(name, profile, make, may_change, planned, self._made.append)
        return self._parts[name]


@dataclass
class _Successor(Generic[_HeldT]):
    values: _Values
    profile: Profile
    held: _HeldT
    asked_ns: int | None = None
    due_ns: int | None = None  # of a planned change


class Tuned(Generic[_HeldT]):
    """One part of a stage. `update` takes a frame, and the earlier stages' states."""

    update: Callable[..., Any]

    def __init__(
        self,
        name: str,
        profile: Profile,
        make: Callable[[Profile], _HeldT],
        may_change: _MayChange,
        planned: Iterable[Change],
        on_change: Callable[[Change], None],
    ) -> None:
        self.profile, self.held = profile, make(profile)
        self.name, self._make, self._on_change = name, make, on_change
        self._may_change, self._planned = may_change, deque(planned)
        self.await_change(None)

    def await_change(self, successor: _Successor[_HeldT] | None) -> None:
        """With none in view, as is usual, the part is called directly."""
        self.successor = successor
        self.update = self._update_both if successor or self._planned else self.held.update

    @cached_property
    def keys(self) -> list[str]:
        return [key for key, parts in live_settings(self.profile).items() if self.name in parts]

    def draft(self, values: _Values) -> _Successor[_HeldT]:
        values = {**(self.successor.values if self.successor else {}), **values}
        profile = retuned(self.profile, values)
        return _Successor(values, profile, self._make(profile))

    def may_change_by(self, stamp_ns: int) -> bool:
        return bool(self.successor or (self._planned and self._planned[0].asked_ns <= stamp_ns))

    def start_over(self) -> None:
        """After a fault, what the successor has seen no longer holds."""
        if self.successor and self.successor.asked_ns is not None and not self.successor.due_ns:
            self.await_change(self.draft({}))

    def _update_both(self, *inputs: Any) -> Any:
        result, stamp_ns = self.held.update(*inputs), inputs[0].stamp_ns
        if self.successor is None and stamp_ns >= self._planned[0].asked_ns:
            change = self._planned.popleft()
            self.successor = self.draft(change.values)
            self.successor.due_ns = change.stamp_ns
        if (successor := self.successor) is None:
            return result
        asked_ns = successor.asked_ns = (
            stamp_ns if successor.asked_ns is None else successor.asked_ns
        )
        self.await_change(None)  # one that raises is dropped
        new = successor.held.update(*inputs)
        if successor.due_ns is None:
            ready = self._may_change(result, new, stamp_ns - asked_ns, *inputs[1:])
        else:
            ready = stamp_ns >= successor.due_ns
        if not ready:
            self.await_change(successor)
            return result
        self.profile, self.held = successor.profile, successor.held
        self.await_change(None)
        self._on_change(
            Change(stamp_ns=stamp_ns, asked_ns=asked_ns, part=self.name, values=successor.values)
        )
        return new


def is_between_strides(gait: GaitState, watched_ns: int) -> bool:
    """A heel strike after a whole stride was watched, or a leg that stands or sits still."""
    if gait.walking:
        landing = any(event.kind is EventKind.HEEL_STRIKE for event in gait.events)
        return landing and saw_a_stride(gait, watched_ns)
    rates_rad_s = (gait.shank_rate_rad_s or 0.0, gait.knee_rate_rad_s or 0.0)
    return watched_ns >= _AT_REST_NS and max(map(abs, rates_rad_s)) < _STILL_RAD_S


def saw_a_stride(gait: GaitState, watched_ns: int) -> bool:
    return watched_ns >= to_ns(gait.stride_period_s or _USUAL_STRIDE_S)

"""Limits on a number, for code that runs at every sample.

Before Python 3.13, each `min` or `max` takes over twice as long as one of these.
"""

from typing import TypeVar

_Number = TypeVar("_Number", bound=float)


def at_least(value: _Number, low: _Number) -> _Number:
    return low if low > value else value


def at_most(value: _Number, high: _Number) -> _Number:
    return high if high < value else value


def within(value: float, low: float, high: float) -> float:
    return low if low > value else high if high < value else value

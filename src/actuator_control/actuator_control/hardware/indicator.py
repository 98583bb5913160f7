"""Tells the wearer the gate's state with an LED and a buzzer."""

import math
import time
from collections.abc import Mapping
from contextlib import ExitStack

from gait_core.board import Line
from gait_core.states import GateState

_BEAT_S = 0.1
# A character a beat: # is on. A pattern that ends in > is repeated, and any other is played once.
_PATTERNS = {
    "led": {
        GateState.ARMED: "#>",
        GateState.DISARMED: "#.........>",
        GateState.FAULT: "#.>",
    },
    "buzzer": {
        GateState.ARMED: "#",
        GateState.DISARMED: "####..####",
        GateState.FAULT: "#.#.#...............>",
    },
}
_ALARM_BEATS = 5
_CHIRP_S, _BETWEEN_CHIRPS_S = 1.0, 10.0
INDICATORS = tuple(_PATTERNS)


def is_on(indicator: str, state: GateState, since_s: float) -> bool:
    pattern, beat = _PATTERNS[indicator][state], int(since_s / _BEAT_S)
    if pattern.endswith(">"):
        beat %= len(pattern) - 1
    return pattern[beat : beat + 1] == "#"


class Indicator:
    def __init__(self, lines: Mapping[str, Line]) -> None:
        """Uses whichever of `lines` are indicators."""
        self._lines = lines
        self._state: GateState | None = None
        self._since_s, self._chirped_s = 0.0, -math.inf
        self._levels: dict[str, bool] = {}

    def show(self, state: GateState, now_s: float) -> None:
        if state is not self._state:
            # The guard may have written the pins meanwhile, so both are written again.
            self._state, self._since_s, self._levels = state, now_s, {}
        if self._lines:  # most of a tick's work, so it is spared where nothing is fitted
            self._show(state, now_s)

    def _show(self, state: GateState, now_s: float) -> None:
        levels = {name: is_on(name, state, now_s - self._since_s) for name in INDICATORS}
        levels["buzzer"] |= now_s - self._chirped_s < _CHIRP_S
        self._write(levels)

    def warn_of_supply(self, now_s: float) -> None:
        """One long tone now and then, for as long as this is called."""
        if now_s - self._chirped_s >= _BETWEEN_CHIRPS_S:
            self._chirped_s = now_s

    def sound_alarm(self) -> None:
        if "buzzer" in self._lines:
            self._levels = {}
            for beat in range(_ALARM_BEATS):
                self._write(dict.fromkeys(INDICATORS, not beat % 2))
                time.sleep(_BEAT_S)

    def turn_off(self) -> None:
        """Whatever is shown next starts from its first beat."""
        self._state, self._levels = None, {}
        self._write(dict.fromkeys(INDICATORS, False))

    def _write(self, levels: Mapping[str, bool]) -> None:
        with ExitStack() as writes:  # a broken LED must not silence the buzzer
            for name, level in levels.items():
                if name in self._lines and self._levels.get(name) != level:
                    self._levels[name] = level
                    writes.callback(self._lines[name].write, level)

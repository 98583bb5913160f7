"""The mean of an LSM6DS3's or LSM6DSL's latest gyro samples, out of a FIFO that cannot be trusted.

Its words have no tags. When it is read while it samples, it can lose one, which turns the axes
round from then on, or give one axis another's value. Its FIFO_PATTERN need not show either. So
the words are held against the output registers and against each other.
"""

import struct
from collections.abc import Sequence

from sensor_drivers.buses import Registers

_CTRL3, _CTRL5, _STATUS, _DATA = 0x08, 0x0A, 0x3A, 0x3E
_GYRO_ONLY, _BYPASS, _CONTINUOUS = 0x08, 0, 6
_WORDS, _OVERRUN = 0x0FFF, 0x4000
_MOST_BACKLOG = 2  # periods. A longer one would take too long to read.
_NOISE_DEG_S = 1.0
_JUMP_DEG_S = 30.0  # between two samples. A smaller one moves a mean of four by under 8°/s.
_NEAR_SHARE = 0.1  # of a jump


class GyroFifo:
    def __init__(self, registers: Registers, rate_code: int, mean_of: int, deg_s: float) -> None:
        """`deg_s` is the size of one count."""
        self.mean_of = mean_of
        self.configuration = {_CTRL3: _GYRO_ONLY, _CTRL5: rate_code << 3 | _CONTINUOUS}
        self._registers, self._rate_code = registers, rate_code
        self._noise, self._jump = _NOISE_DEG_S / deg_s, _JUMP_DEG_S / deg_s
        self._words: tuple[int, ...] = ()
        self._just_started = True

    def mean(self, latest: Sequence[int]) -> Sequence[float]:
        """`latest` was just read from the output registers. It stands in for a FIFO in doubt."""
        level = int.from_bytes(self._registers.read(_STATUS, 2), "little")
        count = (level & _WORDS) // 3
        if level & _OVERRUN or count > _MOST_BACKLOG * self.mean_of + 1:
            self._restart()
            return latest
        if not (new := self._read(count)):
            return latest
        if not self._is_sound(self._words[-3:] + new, latest):
            self._restart()
            return latest
        words = self._words = (self._words + new)[-3 * self.mean_of :]
        count = len(words) // 3
        return sum(words[::3]) / count, sum(words[1::3]) / count, sum(words[2::3]) / count

    def _read(self, count: int) -> tuple[int, ...]:
        if not count:
            return ()
        # ST's datasheets say to discard the first sample after a change of mode.
        first, self._just_started = 3 * self._just_started, False
        return struct.unpack(f"<{3 * count}h", self._registers.read(_DATA, 6 * count))[first:]

    def _is_sound(self, words: Sequence[int], latest: Sequence[int]) -> bool:
        may_jump = False
        for axis, value in enumerate(latest):
            own = sorted(words[axis::3])
            low, high = own[0], own[-1]
            slack = self._noise + (high - low) / 2  # the registers may be a sample ahead
            if not low - slack <= value <= high + slack:
                return False
            may_jump |= high - low > self._jump
        return not (may_jump and self._has_stray_word(words))

    def _has_stray_word(self, words: Sequence[int]) -> bool:
        """Whether an axis jumps to about the value of another."""
        for own, second, third, word in zip(words, words[1:], words[2:], words[3:], strict=False):
            jump = abs(word - own)
            if (
                jump > self._jump
                and min(abs(word - second), abs(word - third)) < _NEAR_SHARE * jump
            ):
                return True
        return False

    def _restart(self) -> None:
        self._words, self._just_started = (), True
        for mode in (_BYPASS, _CONTINUOUS):
            self._registers.write(_CTRL5, self._rate_code << 3 | mode)

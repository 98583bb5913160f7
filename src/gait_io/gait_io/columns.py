"""Columns of any length in little memory.

A short column is an ordinary array. A long one is an array that is mapped from a temporary file,
and code that goes through it with `blocks` keeps only a block of it in memory.
"""

import mmap
import tempfile
import weakref
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gait_core.saving import naming_failures

BLOCK_ROWS = 8192
_BLOCKS_IN_MEMORY = 8
_SUBSAMPLE_ROWS = 50_000

_maps: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()


def _naming_failures() -> AbstractContextManager[None]:
    where = f"a long recording's temporary file in {tempfile.gettempdir()}"
    return naming_failures(where, "set TMPDIR to another folder")


class Column:
    """One that is being built. `typecode` is as for `array.array`."""

    def __init__(self, typecode: str = "d") -> None:
        self._held: array[Any] = array(typecode)
        self._most_held = _BLOCKS_IN_MEMORY * BLOCK_ROWS
        self._file: IO[bytes] | None = None

    def append(self, value: float) -> None:
        self._held.append(value)
        if len(self._held) > self._most_held:
            self._spill()

    def extend(self, values: ArrayLike) -> None:
        self._held.frombytes(np.asarray(values, self._held.typecode).tobytes())
        if len(self._held) > self._most_held:
            self._spill()

    def finish(self) -> NDArray[Any]:
        if self._file is None:
            return np.array(self._held, self._held.typecode)
        with _naming_failures(), self._spill() as file:
            file.flush()
            _maps.add(mapped := mmap.mmap(file.fileno(), 0))
        return np.frombuffer(mapped, self._held.typecode)

    def _spill(self) -> IO[bytes]:
        with _naming_failures():
            file = self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            file.write(self._held)
        del self._held[:]
        self._most_held = BLOCK_ROWS
        return file


class Rows:
    """Columns of floats that are being built a row at a time."""

    def __init__(self, width: int) -> None:
        self.count = 0
        self._columns = [Column() for _ in range(width)]
        self._held = array("d")

    def add(self, row: Sequence[float]) -> None:
        self._held.extend(row)
        self.count += 1
        if not self.count % BLOCK_ROWS:
            self._hand_on()

    def extend(self, columns: Sequence[ArrayLike], count: int) -> None:
        """Adds that many rows at once."""
        self._hand_on()
        self.count += count
        for column, values in zip(self._columns, columns, strict=True):
            column.extend(values)

    def finish(self) -> list[NDArray[np.float64]]:
        self._hand_on()
        return [column.finish() for column in self._columns]

    def _hand_on(self) -> None:
        grid, self._held = np.reshape(self._held, (-1, len(self._columns))), array("d")
        for column, values in zip(self._columns, grid.T, strict=True):
            column.extend(values)


def release() -> None:
    """Lets go of the memory that reading long columns has taken. They stay readable."""
    for mapped in _maps:
        mapped.madvise(mmap.MADV_DONTNEED)


def blocks(*columns: NDArray[Any], rows: int = 0) -> Iterator[list[NDArray[Any]]]:
    """The same rows of each column, from the first to the last."""
    rows = rows or BLOCK_ROWS
    for start in range(0, len(columns[0]), rows):
        yield [column[start : start + rows] for column in columns]
        release()


def derived(
    function: Callable[..., ArrayLike], *columns: NDArray[Any], typecode: str = "d", rows: int = 0
) -> NDArray[Any]:
    """The function's results for each block, end to end. They need not be as long as the block."""
    result = Column(typecode)
    for block in blocks(*columns, rows=rows):
        result.extend(function(*block))
    return result.finish()


def scaled(values: NDArray[np.float64], factor: float) -> NDArray[np.float64]:
    return values if factor == 1 else derived(lambda block: block * factor, values)


def has_value(values: NDArray[np.float64]) -> bool:
    return any(np.isfinite(block).any() for (block,) in blocks(values))


def value_range(values: NDArray[np.float64]) -> tuple[float, float]:
    """The least and greatest finite values; with none, the first is above the second."""
    low, high = np.inf, -np.inf
    for (block,) in blocks(values):
        known = block[np.isfinite(block)]
        low, high = known.min(initial=low), known.max(initial=high)
    return float(low), float(high)


def subsample(values: NDArray[Any]) -> NDArray[Any]:
    """Enough values, from all along a column, for a median or a share."""
    step = len(values) // _SUBSAMPLE_ROWS + 1
    # Runs of rows, since every nth row would see only one place in a bunch or a turn.
    parts = [block[: -(-len(block) // step)].copy() for (block,) in blocks(values)]
    return np.concatenate([values[:0], *parts])


def taken(values: NDArray[Any], rows: NDArray[np.int64] | None) -> NDArray[Any]:
    if rows is None:
        return values
    return derived(values.__getitem__, rows, typecode=values.dtype.char)


def rows_where(keep: NDArray[np.bool_]) -> NDArray[np.int64]:
    rows, start = Column("q"), 0
    for (block,) in blocks(keep):
        rows.extend(start + np.flatnonzero(block))
        start += len(block)
    return rows.finish()


def row_numbers(count: int) -> NDArray[np.int64]:
    rows = Column("q")
    for start in range(0, count, BLOCK_ROWS):
        rows.extend(np.arange(start, min(start + BLOCK_ROWS, count)))
    return rows.finish()


def mean_step(ticks: NDArray[Any]) -> float:
    """Over stretches, so that neither bunches nor a few wild stamps or gaps sway it."""
    for rows in (min(len(ticks) // 8, 500), len(ticks) // 2):
        rows = max(rows, 1)
        steps = subsample(ticks[rows:]).astype(float) - subsample(ticks[:-rows])
        steps = steps[np.isfinite(steps)]
        if steps.size and (step := float(np.median(steps)) / rows):
            return step
    return 0.0

"""Finds a signal's maximum as soon as it is clearly past."""


class Peak:
    def __init__(self, drop: float) -> None:
        self._drop = drop
        self._best: tuple[int, float] | None = None

    def update(self, stamp_ns: int, value: float) -> int | None:
        """The stamp of the greatest value so far, once the signal is `drop` below it."""
        if self._best is None or value > self._best[1]:
            self._best = (stamp_ns, value)
        return self._best[0] if value <= self._best[1] - self._drop else None

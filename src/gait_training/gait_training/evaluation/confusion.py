"""A confusion matrix of stumble against walk."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Confusion:
    caught: int
    missed: int
    false: int
    quiet: int  # walking, rightly taken for it

    @classmethod
    def of(cls, truth: ArrayLike, called: ArrayLike) -> "Confusion":
        quiet, false, missed, caught = np.bincount(
            2 * np.asarray(truth, int) + np.asarray(called, int), minlength=4
        )
        return cls(int(caught), int(missed), int(false), int(quiet))

    def percents(self) -> dict[str, float]:
        caught, missed, false, quiet = self.caught, self.missed, self.false, self.quiet
        shares = {
            "accuracy %": (caught + quiet, caught + missed + false + quiet),
            "recall %": (caught, caught + missed),
            "precision %": (caught, caught + false),
            "false positive %": (false, false + quiet),
            "F %": (2 * caught, 2 * caught + missed + false),
        }
        return {
            name: 100 * part / whole if whole else np.nan for name, (part, whole) in shares.items()
        }

"""Compares devices by how often their wearers recover from a stumble (Galey 2023)."""

import statistics
from collections import Counter, defaultdict
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from gait_core.errors import UserError, nearest
from gait_io.tables.word_table import check_text, read_word_table

FORMAT_VERSION = 1
_COLUMNS = ("subject", "device", "outcome")
_OUTCOMES = ("unaffected", "affected", "recovery", "fall")

Counts = dict[str, dict[str, Counter[str]]]  # by device, then subject


def read_outcomes(path: Path) -> Counts:
    counts: Counts = defaultdict(lambda: defaultdict(Counter))
    spellings: dict[tuple[str, str], str] = {}
    for number, row in read_word_table(path, _COLUMNS).items():
        cells = {name: " ".join(row.get(name, "").split()) for name in _COLUMNS}
        for name, cell in cells.items():
            if not check_text(path, number, name, cell):
                raise UserError(f"{path}, line {number}: {name} is empty: mend the line")
        outcome = cells["outcome"].lower()
        if outcome not in _OUTCOMES:
            raise UserError(
                f"{path}, line {number}: the outcome {outcome!r} is unknown: "
                f"did you mean {nearest(outcome, _OUTCOMES)}? (choose from {', '.join(_OUTCOMES)})"
            )
        subject, device = (
            spellings.setdefault((n, cells[n].casefold()), cells[n]) for n in _COLUMNS[:2]
        )
        counts[device][subject][outcome] += 1
    return counts


def compare(counts: Counts) -> dict[str, Any]:
    """A rate is recoveries over recoveries and falls. A test needs a rate on every device."""
    rates = {
        device: {
            s: c["recovery"] / n for s, c in subjects.items() if (n := c["recovery"] + c["fall"])
        }
        for device, subjects in counts.items()
    }
    everyone = dict.fromkeys(subject for subjects in counts.values() for subject in subjects)
    complete = [subject for subject in everyone if all(subject in own for own in rates.values())]
    if len(rates) < 2 or len(complete) < 2:
        raise UserError(
            "a comparison needs two devices, and two subjects who recovered or fell on each"
        )
    table = {device: [own[subject] for subject in complete] for device, own in rates.items()}
    f, p_value, degrees = _repeated_measures_anova(table)
    return {
        "format_version": FORMAT_VERSION,
        "recovery_rates": rates,
        "mean_recovery_rates": {device: statistics.fmean(own) for device, own in table.items()},
        "subjects": complete,
        "subjects_left_out": [subject for subject in everyone if subject not in complete],
        "f": f,
        "degrees_of_freedom": degrees,
        "p_value": p_value,
        "cohens_d": [
            {"devices": [a, b], "d": _cohens_d(table[a], table[b])}
            for a, b in combinations(table, 2)
        ],
    }


def _repeated_measures_anova(
    table: dict[str, list[float]],
) -> tuple[float | None, float | None, list[int]]:
    import pandas
    from statsmodels.stats.anova import AnovaRM

    rows = [
        (subject, device, rate) for device, own in table.items() for subject, rate in enumerate(own)
    ]
    frame = pandas.DataFrame(rows, columns=["subject", "device", "rate"])
    degrees = [len(table) - 1, (len(table) - 1) * (len(rows) // len(table) - 1)]
    differences = np.diff(list(table.values()), axis=0)
    if np.allclose(differences, differences[:, :1]):  # with no variation left over there is no test
        return None, None, degrees
    result = AnovaRM(frame, "rate", "subject", ["device"]).fit().anova_table.iloc[0]
    return float(result["F Value"]), float(result["Pr > F"]), degrees


def _cohens_d(first: list[float], second: list[float]) -> float | None:
    """The difference of the means over the pooled standard deviation."""
    spread = ((statistics.variance(first) + statistics.variance(second)) / 2) ** 0.5
    return (statistics.fmean(first) - statistics.fmean(second)) / spread if spread else None

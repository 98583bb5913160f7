"""How far a trial's results are from its recording's `ref_` columns."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gait_core.samples import NS_PER_S
from gait_core.states import EventKind
from gait_io.columns import blocks, derived
from gait_io.recording import Floats, Recording, Stamps
from gait_views.report.results import CODES, Results
from gait_views.report.stumbles import CAUGHT_WITHIN_S, reference_onsets_s
from trial_tools.studies import scoring

_OTHER_NAMES = {"ref_ankle_angle": "ankle_reference"}
_ANGLE_ENDS = ("_angle", "_pitch")
_SAME_STAMP_NS = 1000  # what a float loses of the time of day
_NOTHING = "nothing to compare it with"


@dataclass(frozen=True)
class Comparison:
    reference: str
    subject: str
    finding: str


def compared_column(reference: str) -> str:
    return _OTHER_NAMES.get(reference, reference.removeprefix("ref_"))


def compare_references(results: Results, recording: Recording) -> Iterator[Comparison]:
    for name in (*recording.references, *recording.labels):
        column = compared_column(name)
        if name == "ref_force" and name in recording.references:
            found = dict(_against_force(results, recording))
        elif name == "ref_stumble" and name in recording.references and column in results.columns:
            found = {"Stumbles": _against_onsets(results, recording)}
        elif column in results.columns:
            found = {column.replace("_", " ").capitalize(): _by_sample(name, results, recording)}
        else:
            found = {}
        for subject, finding in (found or {"": _NOTHING}).items():
            yield Comparison(name, subject, finding)


def _against_force(results: Results, recording: Recording) -> Iterator[tuple[str, str]]:
    stamps_ns, force_n = recording.lead.stamps_ns, recording.references["ref_force"]
    # Contacts depend only on the rows at which the load changes, and the two ends.
    loaded = derived(lambda block: block > scoring.CONTACT_N, force_n, typecode="b")
    rows = np.concatenate([[0], np.flatnonzero(np.diff(loaded)) + 1, [len(loaded) - 1]])
    time_s = derived(lambda at: stamps_ns[at] / NS_PER_S, rows, rows=64)
    strikes_s, toe_offs_s = scoring.contacts(time_s, 2 * scoring.CONTACT_N * loaded[rows])
    strikes_s = strikes_s[scoring.WARM_UP_STRIKES :]
    if not len(strikes_s):
        return
    for kind, truth_s in ((EventKind.HEEL_STRIKE, strikes_s), (EventKind.TOE_OFF, toe_offs_s)):
        score = scoring.EventScore()
        score.add(results.of_kind(kind), truth_s, strikes_s[0])
        finding = f"{len(score.errors_s)} found, {score.missed} missed, {score.false} false"
        if score.errors_s:
            finding += (
                f"; {1000 * np.mean(score.errors_s):.0f} ms off on average, "
                f"with a median delay of {1000 * np.median(score.delays_s):.0f} ms"
            )
        yield kind.replace("_", " ").capitalize(), finding
    if "gait_percent" in results.columns:
        errors = (
            scoring.percent_errors(percent, scoring.gait_percent(at_ns / NS_PER_S, strikes_s))
            for at_ns, percent in blocks(results.stamps_ns, results.columns["gait_percent"])
        )
        yield "Gait cycle", _sizes(errors, " % of a cycle")


def _against_onsets(results: Results, recording: Recording) -> str:
    onsets_s, alarms_s = reference_onsets_s(recording), results.occurred_ns(EventKind.STUMBLE)
    starts, ends = (np.searchsorted(alarms_s / NS_PER_S, onsets_s + s) for s in CAUGHT_WITHIN_S)
    matched = {
        alarm for start, end in zip(starts, ends, strict=True) for alarm in range(start, end)
    }
    return (
        f"{np.sum(ends > starts)} of {len(onsets_s)} caught within {CAUGHT_WITHIN_S[1]:g} s, "
        f"{len(alarms_s) - len(matched)} other alarm(s)"
    )


def _by_sample(name: str, results: Results, recording: Recording) -> str:
    estimates, stamps_ns = results.columns[compared_column(name)], recording.lead.stamps_ns

    def differences(
        truth: Callable[[Stamps], Floats], difference: Callable[[Floats, Floats], Floats]
    ) -> Iterator[Floats]:
        for at_ns, estimate in blocks(results.stamps_ns, estimates):
            rows = np.searchsorted(stamps_ns, at_ns - _SAME_STAMP_NS).clip(max=len(stamps_ns) - 1)
            same = np.abs(stamps_ns[rows] - at_ns) <= _SAME_STAMP_NS
            if is_angle:
                same &= at_ns - results.start_ns >= scoring.ANGLES_AFTER_S * NS_PER_S
            yield difference(estimate[same], truth(rows[same]))

    is_angle = name.endswith(_ANGLE_ENDS)
    if name in recording.labels:
        words = recording.labels[name]
        rights = differences(
            lambda rows: np.array([CODES.get(words[row].lower(), np.nan) for row in rows], float),
            lambda estimate, truth: 1.0 * (estimate == truth)[np.isfinite(truth)],
        )
        count, total, _ = _sums(rights)
        return f"{100 * total / count:.1f} % of samples right" if count else _NOTHING
    numbers = recording.references[name].__getitem__
    if name == "ref_gait_percent":
        return _sizes(differences(numbers, scoring.percent_errors), " % of a cycle")
    scale = math.degrees(1) if is_angle else 1.0
    return _sizes((scale * part for part in differences(numbers, np.subtract)), "°" * is_angle)


def _sums(parts: Iterator[Floats]) -> Floats:
    """The count, the sum of sizes and the sum of squares."""
    sizes = (np.abs(part[np.isfinite(part)]) for part in parts)
    return sum((np.array([np.sum(size**n) for n in range(3)]) for size in sizes), np.zeros(3))


def _sizes(errors: Iterator[Floats], unit: str) -> str:
    count, total, squares = _sums(errors)
    if not count:
        return _NOTHING
    return f"{total / count:.3g}{unit} off on average, RMSE {math.sqrt(squares / count):.3g}"

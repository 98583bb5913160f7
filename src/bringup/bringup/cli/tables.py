"""Prints figures as tables."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from bringup.cli.output import one_line

if TYPE_CHECKING:
    from gait_training.evaluation import Result, Topic

_WIDTH_OFF_A_TERMINAL = 200


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*map(_cell, row, headings))
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _WIDTH_OFF_A_TERMINAL
    console.print(title, style="bold")
    console.print(table)


def print_results(topics: Iterable["Topic"], results: Sequence["Result"]) -> None:
    from gait_training.evaluation import tabulate

    for topic in topics:
        figures = tabulate(topic, results)
        if not figures:
            continue
        seen = {
            (r.set_name, r.subject, r.method)
            for r in results
            if r.topic == topic.name and r.trained_on
        }
        marked = (
            seen | {(name, "all", m) for name, _, m in seen} | {("all", "all", m) for *_, m in seen}
        )
        names = [
            name
            for name in next(iter(figures.values()))
            if any(math.isfinite(row[name]) for row in figures.values())
        ]
        print_table(
            f"{topic.title} ({topic.name})",
            ("set", "subject", "method", *names),
            [
                (*key[:2], key[2] + " *" * (key in marked), *(row[name] for name in names))
                for key, row in figures.items()
            ],
        )
        if seen:
            people = ", ".join(sorted({f"{name}/{subject}" for name, subject, _ in seen}))
            print(one_line(f"* Flattering, since the model was trained on {people}.") + "\n")


def _cell(value: str | float, heading: str) -> str:
    if isinstance(value, str):
        return one_line(value)
    if not math.isfinite(value):
        return ""
    if value == round(value) and not heading.endswith("F1"):
        return f"{value:.0f}"
    return f"{value:.4f}" if heading.endswith("F1") else f"{value:.{2 if abs(value) < 10 else 1}f}"

"""Builds report.html from the other files in a trial's folder."""

import csv
import json
import math
from array import array
from pathlib import Path

import jinja2
import numpy as np
import yaml
from plotly.offline import get_plotlyjs

from trial_tools.recordings.recording import Floats
from trial_tools.report.figures import stride_curves, timeline

_WORD_COLUMNS = ("phase", "mode", "fsr_phase")


def write_report(folder: Path) -> Path:
    summary = json.loads((folder / "summary.json").read_text())
    samples = _read_samples(folder / "samples.csv")
    start_s = samples["time"][0] if len(samples["time"]) else 0.0
    samples["time"] = samples["time"] - start_s
    events_s = {kind: at - start_s for kind, at in _read_events(folder / "events.csv").items()}
    figures = {"timeline": timeline(samples, events_s), "curves": stride_curves(samples, events_s)}
    charts = {
        name: figure.to_html(
            full_html=False,
            include_plotlyjs=False,
            div_id=name,
            config={"displaylogo": False, "modeBarButtonsToRemove": ["sendChartToCloud"]},
        )
        for name, figure in figures.items()
        if figure is not None
    }
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    template = Path(__file__).with_name("report.html.jinja").read_text("utf-8")
    page = environment.from_string(template).render(
        summary=summary,
        start_s=start_s,
        charts=charts,
        plotly_js=get_plotlyjs() if charts else "",
        profile_yaml=yaml.safe_dump(summary["profile"], sort_keys=False, allow_unicode=True),
        degrees=math.degrees(1),
    )
    path = folder / "report.html"
    path.write_text(page, "utf-8", errors="replace")  # a file's name need not be valid UTF-8
    return path


def _read_samples(path: Path) -> dict[str, Floats]:
    with path.open(newline="") as file:
        rows = csv.DictReader(file)
        columns = {name: array("d") for name in rows.fieldnames or () if name not in _WORD_COLUMNS}
        for row in rows:
            for name, values in columns.items():
                values.append(float(row[name] or "nan"))
    return {name: np.asarray(values) for name, values in columns.items()}


def _read_events(path: Path) -> dict[str, Floats]:
    times_s: dict[str, list[float]] = {}
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            times_s.setdefault(row["event"], []).append(float(row["time"]))
    return {kind: np.array(found) for kind, found in times_s.items()}

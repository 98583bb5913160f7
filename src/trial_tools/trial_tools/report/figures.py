"""The report's charts."""

from dataclasses import dataclass

import numpy as np
from plotly import graph_objects as go
from plotly.subplots import make_subplots

from trial_tools.recordings.recording import Floats

_MAX_POINTS = 20_000  # of one line, which keeps a long trial's page small and quick
_MAX_STRIDE_S = 3.0
_BLUE, _GREEN, _ORANGE, _RED, _GREY = "#1f5fa8", "#23865b", "#d98312", "#c62f2f", "#5c6672"
_DEGREES = float(np.degrees(1))


@dataclass(frozen=True)
class _Line:
    column: str
    label: str
    colour: str = _BLUE
    scale: float = 1.0


_SHANK_RATE = _Line("shank_rate", "Shank rate (°/s)", scale=_DEGREES)
_KNEE = _Line("knee_angle", "Knee flexion (°)", scale=_DEGREES)
_PANELS = {
    _SHANK_RATE.label: (_SHANK_RATE,),
    "Gait cycle (%)": (_Line("gait_percent", "Gait cycle (%)"),),
    _KNEE.label: (_KNEE,),
    "Commands": (
        _Line("valve", "Valve (1 is closed)", _GREY),
        _Line("plantarflex", "Plantarflex", _ORANGE),
        _Line("dorsiflex", "Dorsiflex", _GREEN),
        _Line("stumble", "Stumble", _RED),
    ),
}
_MARKS = {"heel_strike": ("Heel strike", _GREEN), "toe_off": ("Toe off", _ORANGE)}


def timeline(samples: dict[str, Floats], events_s: dict[str, Floats]) -> go.Figure | None:
    time_s = samples["time"]
    panels = {
        title: known
        for title, lines in _PANELS.items()
        if (known := [line for line in lines if np.isfinite(samples[line.column]).any()])
    }
    if not panels:
        return None
    figure = make_subplots(rows=len(panels), shared_xaxes=True, vertical_spacing=0.03)
    for row, (title, lines) in enumerate(panels.items(), start=1):
        figure.update_yaxes(title_text=title, fixedrange=True, row=row)
        for line in lines:
            values = samples[line.column] * line.scale
            kept = _extremes(values)
            figure.add_scatter(
                x=time_s[kept],
                y=values[kept].astype(np.float32),
                name=line.label,
                mode="lines",
                line={"color": line.colour, "width": 1.3},
                fill="tozeroy" if line.column == "stumble" else None,
                fillcolor="rgba(198,47,47,0.25)",
                showlegend=title == "Commands",
                row=row,
                col=1,
            )
    for kind, (label, colour) in _MARKS.items():
        if kind in events_s and _SHANK_RATE.label in panels:
            heights = np.interp(events_s[kind], time_s, samples["shank_rate"]) * _DEGREES
            figure.add_scatter(
                x=events_s[kind], y=heights, name=label, mode="markers", marker_color=colour
            )
    figure.update_xaxes(title_text="Time from the first sample (s)", row=len(panels))
    return _styled(figure, 80 + 160 * len(panels))


def stride_curves(samples: dict[str, Floats], events_s: dict[str, Floats]) -> go.Figure | None:
    """Mean ± SD over the gait cycle, of the strides that have no stumble or pause."""
    time_s, strikes_s = samples["time"], events_s.get("heel_strike", np.empty(0))
    unusual = np.cumsum((samples["stumble"] == 1) | (samples["walking"] == 0))
    clean = (
        np.diff(np.interp(strikes_s, time_s, unusual)) == 0 if len(time_s) else np.empty(0, bool)
    )
    clean &= (np.diff(strikes_s) > 0) & (np.diff(strikes_s) < _MAX_STRIDE_S)
    lines = [line for line in (_SHANK_RATE, _KNEE) if np.isfinite(samples[line.column]).any()]
    if clean.sum() < 2 or not lines:
        return None
    percent = np.linspace(0, 100, 101)
    grid_s = np.linspace(strikes_s[:-1][clean], strikes_s[1:][clean], len(percent), axis=1)
    figure = make_subplots(cols=len(lines), horizontal_spacing=0.1)
    for col, line in enumerate(lines, start=1):
        known = np.isfinite(samples[line.column])
        strides = np.interp(grid_s, time_s[known], samples[line.column][known]) * line.scale
        mean, sd = strides.mean(axis=0), strides.std(axis=0, ddof=1)
        figure.add_scatter(
            x=np.append(percent, percent[::-1]),
            y=np.append(mean + sd, (mean - sd)[::-1]),
            fill="toself",
            fillcolor="rgba(31,95,168,0.18)",
            mode="none",
            hoverinfo="skip",
            row=1,
            col=col,
        )
        figure.add_scatter(x=percent, y=mean, name=line.label, line_color=_BLUE, row=1, col=col)
        figure.update_yaxes(title_text=line.label, col=col)
    figure.update_xaxes(title_text="Gait cycle (%)")
    return _styled(figure, 320).update_layout(showlegend=False)


def _extremes(values: Floats) -> np.ndarray:
    """Indices that thin a long line and keep its peaks."""
    width = -(-2 * len(values) // _MAX_POINTS)
    if width <= 2:
        return np.arange(len(values))
    bins = np.pad(np.nan_to_num(values), (0, -len(values) % width), "edge").reshape(-1, width)
    starts = width * np.arange(len(bins))
    return np.union1d(starts + bins.argmin(axis=1), starts + bins.argmax(axis=1))


def _styled(figure: go.Figure, height_px: int) -> go.Figure:
    return figure.update_layout(
        template="plotly_white",
        height=height_px,
        margin={"l": 60, "r": 10, "t": 30, "b": 45},
        legend={"orientation": "h", "y": 1.0, "yanchor": "bottom"},
    )

"""The topics on which gait estimation is scored."""

import atexit
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from gait_core.samples import NS_PER_S
from gait_core.states import EventKind
from gait_estimation.phases.socket_phases import PHASES as SOCKET_PHASES
from gait_io.recording import Floats
from gait_pipeline import Row
from gait_training.evaluation.running import (
    LEGS,
    Figures,
    Measures,
    Topic,
    mean,
    median,
    row_times_s,
)
from trial_tools.studies.catalog import Trial
from trial_tools.studies.scoring import (
    ANGLES_AFTER_S,
    MATCH_WITHIN_S,
    WARM_UP_STRIKES,
    EventScore,
    contacts,
    gait_percent,
    percent_errors,
)
from trial_tools.studies.steps import FALLS, NOT_WALKING, find_steps, socket_phases
from trial_tools.wearers.model_settings import model_settings

_PHASES_AFTER_S = 1.0
_SOCKET_TRAINING_SHARE = 0.6
_EVENTS = {"strike": EventKind.HEEL_STRIKE, "toe off": EventKind.TOE_OFF}

_THIGH = ("sensors.imu.segments=shank,thigh",)
_LEARNED = {"learned": _THIGH, "learned_rate_only": ("gait.estimator=learned_rate_only",)}
_SHANK_ONLY = {"learned, shank only": (*_THIGH, "gait.use_thigh=false")}
_ZERO_CROSSING = ("gait.estimator=zero_crossing",)
_MODIFIED = "gait.estimator=modified_fractional_time"
_ESTIMATORS = {
    **_LEARNED,
    **_SHANK_ONLY,
    "zero_crossing": _ZERO_CROSSING,
    "fractional_time, shank": ("gait.estimator=fractional_time", "gait.events=ten_event"),
    "modified, shank": (_MODIFIED,),
    "modified, foot": (_MODIFIED, "gait.sensor_set=foot", "sensors.imu.segments=foot"),
    "two_fsr": ("gait.estimator=two_fsr", "sensors.fsr.channels=heel,toe"),
}
_FOOT_METHODS = _LEARNED | {"narx": (*_ZERO_CROSSING, "gait.foot_pitch=narx")}


def _series(rows: list[Row], field: str) -> Floats:
    return np.array([getattr(row.gait, field) for row in rows], dtype=float)


def _settled(rows: list[Row], after_s: float) -> np.ndarray:
    time_s = row_times_s(rows)
    return np.asarray(time_s >= time_s[0] + after_s)


def _event_measures(
    rows: list[Row], name: str, truth_s: Floats, from_s: float, charge_misses: bool = False
) -> Measures:
    score = EventScore()
    score.add(
        [e for row in rows for e in row.gait.events if e.kind is _EVENTS[name]], truth_s, from_s
    )
    wrong = score.missed + score.false
    return {
        f"{name} error": score.errors_s,
        f"{name} delay": score.delays_s,
        f"{name} wrong": wrong,
        f"{name} missed": score.missed,
        f"{name} charges": [MATCH_WITHIN_S] * score.missed * charge_misses,
    }


def _f1(pooled: Mapping[str, Floats], name: str) -> float:
    matched, wrong = 2 * len(pooled[f"{name} error"]), pooled[f"{name} wrong"].sum()
    return float(matched / (matched + wrong)) if matched + wrong else np.nan


def _against_force(trial: Trial, rows: list[Row]) -> Measures:
    recording = trial.recording
    strikes_s, toe_offs_s = contacts(
        recording.lead.stamps_ns / NS_PER_S, recording.references["ref_force"]
    )
    strikes_s = strikes_s[WARM_UP_STRIKES:]
    if not len(strikes_s):
        return {}
    # An amputee's events are often not found at all, which a mean of the rest would hide.
    amputee = trial.activity in LEGS
    return {
        "percent": percent_errors(
            _series(rows, "gait_percent"), gait_percent(row_times_s(rows), strikes_s)
        ),
        **_event_measures(rows, "strike", strikes_s, strikes_s[0], amputee),
        **_event_measures(rows, "toe off", toe_offs_s, strikes_s[0], amputee),
    }


def _event_figures(pooled: Mapping[str, Floats]) -> Figures:
    figures = {
        "strides": len(pooled["strike error"]) + pooled["strike missed"].sum(),
        "% cycle error": mean(pooled["percent"]),
    }
    for name in _EVENTS:
        figures[f"{name} F1"] = _f1(pooled, name)
        figures[f"{name} error ms"] = mean(
            np.append(pooled[f"{name} error"], pooled[f"{name} charges"]), 1000
        )
        figures[f"{name} missed"] = pooled[f"{name} missed"].sum()
        figures[f"{name} delay ms"] = median(pooled[f"{name} delay"], 1000)
    return figures


def _against_swings(trial: Trial, rows: list[Row]) -> Measures:
    if trial.activity in NOT_WALKING:
        return {"idle": _series(rows, "walking") == 1}
    if _has("ref_freezing", trial):
        frozen = trial.recording.references["ref_freezing"] > 0.5
        return {"frozen": _series(rows, "walking")[frozen] == 1}
    return _event_measures(rows, "strike", find_steps(trial).strikes_s, row_times_s(rows)[0])


def _against_phases(trial: Trial, rows: list[Row]) -> Measures:
    right = [
        row.gait.phase == name
        for row, name in zip(rows, trial.recording.labels["ref_phase"], strict=True)
    ]
    return {"right": np.array(right)[_settled(rows, _PHASES_AFTER_S)]}


def _angle_errors_deg(trial: Trial, rows: list[Row], name: str) -> Floats:
    errors = np.degrees(_series(rows, f"{name}_rad") - trial.recording.references[f"ref_{name}"])
    return np.asarray(errors[_settled(rows, ANGLES_AFTER_S) & np.isfinite(errors)])


def _against_encoder(trial: Trial, rows: list[Row]) -> Measures:
    """With no accelerometer, the shank's pitch is its rate's integral, less the slow drift."""
    time_s = row_times_s(rows)
    shank_rad = np.cumsum(np.nan_to_num(_series(rows, "shank_rate_rad_s")) * np.gradient(time_s))
    ankle_rad = shank_rad - _series(rows, "foot_pitch_rad")
    kept = _settled(rows, ANGLES_AFTER_S) & np.isfinite(ankle_rad)
    if kept.sum() < 2:
        return {}
    width = round(6 / np.median(np.diff(time_s)))
    ours, theirs = (
        np.degrees(angle[kept] - uniform_filter1d(angle[kept], width))
        for angle in (ankle_rad, trial.recording.references["ref_ankle_angle"])
    )
    return {"error": np.abs(ours - theirs), "r": np.corrcoef(ours, theirs)[0, 1]}


def _train_on_the_start(trial: Trial, task: str) -> list[str]:
    from gait_training.training.contract import Options  # these need the train extra
    from gait_training.training.tasks import train

    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    (folder / "model.onnx").write_bytes(
        train(task, [trial.start(_SOCKET_TRAINING_SHARE)], Options())
    )
    channels = ",".join(c.removeprefix("socket_") for c in trial.recording.streams["piezo"].columns)
    return [f"sensors.piezo.channels={channels}", *model_settings(folder / "model.onnx")]


def _against_socket_phases(trial: Trial, rows: list[Row]) -> Measures:
    truth = socket_phases(trial, row_times_s(rows))
    scored = np.flatnonzero(truth >= 0)
    scored = scored[scored >= _SOCKET_TRAINING_SHARE * len(rows)]
    right = [rows[n].gait.phase == SOCKET_PHASES[truth[n]] for n in scored]
    return {"share": np.mean(right)} if right else {}


def _has(column: str, trial: Trial) -> bool:
    return column in trial.recording.references or column in trial.recording.labels


GAIT_TOPICS = (
    Topic(
        "events",
        "Events and % gait cycle, against force",
        lambda trial: _has("ref_force", trial),
        _ESTIMATORS,
        _against_force,
        _event_figures,
    ),
    Topic(
        "steps",
        "Heel strikes against model-labelled swings, and walking when nobody walks",
        lambda trial: (
            "shank_gyro_y" in trial.recording.columns
            and trial.activity not in FALLS
            and not (_has("ref_force", trial) or _has("ref_phase", trial))
        ),
        {"learned": _THIGH, "zero_crossing": _ZERO_CROSSING},
        _against_swings,
        lambda pooled: {
            "strike F1": _f1(pooled, "strike"),
            "idle as walking %": mean(pooled["idle"], 100),
            "frozen as walking %": mean(pooled["frozen"], 100),
        },
    ),
    Topic(
        "phases",
        "Seven phases",
        lambda trial: _has("ref_phase", trial),
        _LEARNED | {"zero_crossing": _ZERO_CROSSING, "modified, shank": (_MODIFIED,)},
        _against_phases,
        lambda pooled: {"right %": mean(pooled["right"], 100)},
    ),
    Topic(
        "foot",
        "Foot pitch from the shank",
        lambda trial: _has("ref_foot_pitch", trial),
        _FOOT_METHODS | _SHANK_ONLY,
        lambda trial, rows: {"error": np.abs(_angle_errors_deg(trial, rows, "foot_pitch"))},
        lambda pooled: {"mean error °": mean(pooled["error"])},
    ),
    Topic(
        "encoder",
        "The ankle angle that the foot pitch implies, against an encoder, offset removed",
        lambda trial: _has("ref_ankle_angle", trial),
        _FOOT_METHODS,
        _against_encoder,
        lambda pooled: {"mean error °": mean(pooled["error"]), "r": mean(pooled["r"])},
    ),
    Topic(
        "knee",
        "Knee angle",
        lambda trial: _has("ref_knee_angle", trial),
        {
            name: (*_ZERO_CROSSING, "sensors.imu.segments=shank,thigh", f"gait.angles={name}")
            for name in ("vqf", "complementary", "kalman")
        },
        lambda trial, rows: {"square": _angle_errors_deg(trial, rows, "knee_angle") ** 2},
        lambda pooled: {"RMSE °": mean(pooled["square"]) ** 0.5},
    ),
    Topic(
        "socket",
        "Socket phases, trained on the first 60 % of each file and scored on the rest",
        lambda trial: (
            "piezo" in trial.recording.streams
            and _has("ref_force", trial)
            and trial.activity in ("", "normal")
        ),
        {"socket_memory": (), "bagged_trees": ()},
        _against_socket_phases,
        lambda pooled: {"median right %": median(pooled["share"], 100)},
        prepare=_train_on_the_start,
    ),
)

"""The topics on which the controllers are scored. docs/control-figures.md defines each figure."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gait_core.profile import Profile, build_profile
from gait_core.samples import NS_PER_S
from gait_core.states import Command, EventKind, Mode, Solenoid
from gait_io.recording import Floats
from gait_pipeline import Row
from gait_training.evaluation.running import Figures, Measures, Topic, mean, median, row_times_s
from gait_training.evaluation.stand_in import KNEE_LOAD, with_encoder_and_cell
from gait_training.evaluation.valves import (
    INTENT,
    KNEE_STRATEGIES,
    is_prosthetic_walk,
    judge_strides,
    valve_controller,
)
from trial_tools.simulator.plants import valve_closures
from trial_tools.studies.catalog import Trial
from trial_tools.studies.onsets import stumble_onsets
from trial_tools.studies.scoring import VALVE_SHUT, gait_percent
from trial_tools.studies.steps import find_steps
from trial_tools.trials.processing import frames, process
from trial_tools.trials.release import HALF_OPEN

_ON_TIME_PERCENT = 3.0
_ANKLE_STRATEGIES = {
    "gait_percent": (*INTENT, "ankle.strategy=gait_percent"),
    "direct_event": (*INTENT, "ankle.strategy=direct_event", "sensors.fsr.channels=heel,toe"),
}
_CELLS = {"cell 10 % and 30 N over": (1.1, 30.0), "cell 10 % and 30 N under": (0.9, -30.0)}
_NO_DETECTOR = ", no detector"
_SWING_BEFORE_TRIP_S = 0.6
_EARLY_TRIP_S = 0.15  # after toe off
_FIRST_STRIDE_S = 1.0
_FIRST_DOWN, _NO_STEPS, _FROZEN = "first stair down", "sit, rise or jump", "frozen"
_ACTIVITIES = {"walk": Mode.LEVEL.value} | dict.fromkeys(
    ("sit_down", "stand_up", "jump"), _NO_STEPS
)
_PER_STRIDE = {
    Mode.LEVEL: "level",
    Mode.STAIR_ASCENT: "stairs up",
    _FIRST_DOWN: _FIRST_DOWN,
    Mode.STAIR_DESCENT: "stairs down",
    Mode.RUN: "run",
}


def _is_normal_walking(trial: Trial) -> bool:
    return "ref_force" in trial.recording.references and trial.activity in ("", "normal")


def _valve(rows: list[Row]) -> tuple[Floats, Floats]:
    time_s = row_times_s(rows)
    commands = [row.actuator.command.valve_closure if row.actuator else None for row in rows]
    return time_s, valve_closures(time_s, np.array(commands, float))


def _shut_after_s(onset_s: float, time_s: Floats, closure: Floats) -> float:
    shut_s = time_s[(time_s >= onset_s) & (closure >= VALVE_SHUT)]
    return float(shut_s.min(initial=np.inf)) - onset_s


def _valve_measures(trial: Trial, rows: list[Row]) -> Measures:
    time_s, closure = _valve(rows)
    shut_s = [_shut_after_s(onset_s, time_s, closure) for onset_s in stumble_onsets(trial)]
    toe_offs_s = find_steps(trial).toe_offs_s[1:] if _is_normal_walking(trial) else np.empty(0)
    return {"shut": shut_s, "open": np.interp(toe_offs_s, time_s, closure) < HALF_OPEN}


def _stride_measures(trial: Trial, rows: list[Row]) -> Measures:
    time_s, closure = _valve(rows)
    own_s, references = trial.recording.lead.stamps_ns / NS_PER_S, trial.recording.references
    knee_deg = np.degrees(references["ref_knee_angle"])
    return judge_strides(
        own_s, np.interp(own_s, time_s, closure), knee_deg, references["ref_force"]
    )


def _loaded_measures(trial: Trial, method: str, profile: Profile) -> Measures:
    """The force plate and the reference angle stand in for a load cell and an encoder."""
    recording = with_encoder_and_cell(trial.recording, *_CELLS[method])
    loaded = build_profile(profile.model_dump(), KNEE_LOAD)
    return _stride_measures(trial, list(process(recording, loaded)))


def _stride_figures(pooled: Mapping[str, Floats]) -> Figures:
    return {
        "strides": len(pooled["free"]),
        "free swing %": mean(pooled["free"], 100),
        "firm stance %": mean(pooled["firm"], 100),
    }


def _trip_measures(trial: Trial, method: str, profile: Profile) -> Measures:
    """Only a swing that was released counts: a valve that never opened is shut in no time."""
    control = valve_controller(profile, detector=not method.endswith(_NO_DETECTOR))
    time_s, commands = np.array(
        [(f.time_s, control(f)) for f in frames(trial.recording, profile)]
    ).T
    closure, onsets_s = valve_closures(time_s, commands), stumble_onsets(trial)
    found: dict[str, list[float]] = {"trips": onsets_s, "shut": [], "early": [], "late": []}
    for onset_s in onsets_s:
        swing = (time_s > onset_s - _SWING_BEFORE_TRIP_S) & (time_s <= onset_s)
        if np.any(closure[swing] < HALF_OPEN):
            found["shut"].append(_shut_after_s(onset_s, time_s, closure))
            if (toe_off_s := trial.time_s("tripped_toe_off")) is not None:
                when = "early" if onset_s - toe_off_s < _EARLY_TRIP_S else "late"
                found[when].append(found["shut"][-1])
    return found


def _trip_figures(pooled: Mapping[str, Floats]) -> Figures:
    return {
        "trips": len(pooled["trips"]),
        "in a released swing": len(pooled["shut"]),
        "median ms": median(pooled["shut"], 1000),
        "worst ms": 1000 * pooled["shut"].max() if len(pooled["shut"]) else np.nan,
        "in swing's first 0.15 s": len(pooled["early"]),
        "their median ms": median(pooled["early"], 1000),
        "later ones' median ms": median(pooled["late"], 1000),
    }


def _starts(rows: list[Row], acts: Callable[[Command], bool]) -> NDArray[np.bool_]:
    on = np.array([bool(row.actuator and acts(row.actuator.command)) for row in rows])
    return np.append(False, on[1:] & ~on[:-1])


def _pushes(command: Command) -> bool:
    return command.solenoid is Solenoid.PLANTARFLEX


def _releases(command: Command) -> bool:
    return command.valve_closure is not None and command.valve_closure < HALF_OPEN


def _has_activities(trial: Trial) -> bool:
    recording = trial.recording
    labelled = "ref_mode" in recording.labels or "ref_freezing" in recording.references
    return labelled or trial.activity in (*_ACTIVITIES, *_PER_STRIDE)


def _activities(trial: Trial, time_s: Floats) -> NDArray[np.str_]:
    """What the wearer does at each time."""
    recording = trial.recording
    own_s = recording.lead.stamps_ns / NS_PER_S
    rows = np.searchsorted(own_s, time_s).clip(max=len(own_s) - 1)
    if "ref_freezing" in recording.references:
        return np.where(recording.references["ref_freezing"][rows] > 0.5, _FROZEN, Mode.LEVEL.value)
    if "ref_mode" not in recording.labels:
        return np.full(len(time_s), _ACTIVITIES.get(trial.activity, trial.activity))
    modes = np.array(recording.labels["ref_mode"])[rows]
    changed_s = np.maximum.accumulate(np.where(modes != np.roll(modes, 1), time_s, -np.inf)[1:])
    fresh = np.append(False, time_s[1:] - changed_s < _FIRST_STRIDE_S)
    return np.where(fresh & (modes == Mode.STAIR_DESCENT), _FIRST_DOWN, modes)


def _activity_measures(acts: Callable[[Command], bool], trial: Trial, rows: list[Row]) -> Measures:
    time_s, starts = row_times_s(rows), _starts(rows, acts)
    doing = _activities(trial, time_s)
    strikes = np.array([any(e.kind is EventKind.HEEL_STRIKE for e in r.events) for r in rows])
    found = {"frozen s": np.diff(time_s, prepend=time_s[:1])[doing == _FROZEN].sum()}
    for name in (*_PER_STRIDE, _NO_STEPS, _FROZEN):
        found |= {
            name: starts[doing == name].sum(),
            f"{name} strides": strikes[doing == name].sum(),
        }
    found[f"{_NO_STEPS} s"] = np.ptp(time_s) * np.any(doing == _NO_STEPS)
    return found


def _activity_figures(pooled: Mapping[str, Floats]) -> Figures:
    figures = {}
    for name, heading in _PER_STRIDE.items():
        strides = pooled[f"{name} strides"].sum()
        figures[f"{heading} %"] = 100 * pooled[name].sum() / strides if strides else np.nan
        figures[f"of {heading}"] = strides or np.nan
    for name in (_NO_STEPS, _FROZEN):
        seconds = pooled[f"{name} s"].sum()
        figures[name] = pooled[name].sum() if seconds else np.nan
        figures[f"{name} s"] = seconds or np.nan
    return figures


def _push_off_measures(trial: Trial, _: str, profile: Profile) -> Measures:
    rows, ankle = list(process(trial.recording, profile)), profile.ankle
    time_s, strikes_s = row_times_s(rows), find_steps(trial).strikes_s
    starts_s = time_s[_starts(rows, _pushes)] + ankle.valve_delay_s
    errors = np.abs(gait_percent(starts_s, strikes_s) - ankle.push_off_start_percent)
    strides = [errors[np.searchsorted(strikes_s, starts_s) == n] for n in range(1, len(strikes_s))]
    on_time = [len(found) == 1 and found[0] <= _ON_TIME_PERCENT for found in strides]
    return {
        "once": [len(found) == 1 for found in strides],
        "on time": on_time,
        "steady": on_time[2:-2],
        "error": errors[np.isfinite(errors)],
    }


def _push_off_figures(pooled: Mapping[str, Floats]) -> Figures:
    return {
        "exactly one %": mean(pooled["once"], 100),
        "one, within 3 % of its setting %": mean(pooled["on time"], 100),
        "less two strides at each end %": mean(pooled["steady"], 100),
        "mean error %": mean(pooled["error"]),
    }


CONTROL_TOPICS = (
    Topic(
        "valve",
        "The knee's valve, counting 0.24 s of servo travel",
        lambda trial: _is_normal_walking(trial) or bool(stumble_onsets(trial)),
        KNEE_STRATEGIES,
        _valve_measures,
        lambda pooled: {
            "90 % shut after a trip, median ms": median(pooled["shut"], 1000),
            "over half open at toe off %": mean(pooled["open"], 100),
        },
    ),
    Topic(
        "push-off",
        "The ankle's push-offs, by stride of normal walking",
        _is_normal_walking,
        _ANKLE_STRATEGIES,
        lambda *_: {},
        _push_off_figures,
        simulate=_push_off_measures,
    ),
    Topic(
        "swing",
        "The knee's valve, by stride of a prosthetic leg",
        is_prosthetic_walk,
        KNEE_STRATEGIES,
        _stride_measures,
        _stride_figures,
    ),
    Topic(
        "swing-load",
        "The same with no thigh IMU, and the references standing in for an encoder and a load cell",
        is_prosthetic_walk,
        dict.fromkeys(_CELLS, KNEE_STRATEGIES["default_stance"]),
        lambda *_: {},
        _stride_figures,
        simulate=_loaded_measures,
    ),
    Topic(
        "trip-valve",
        "From a trip until the valve is 90 % shut",
        lambda trial: bool(stumble_onsets(trial)),
        {
            name + suffix: settings
            for name, settings in KNEE_STRATEGIES.items()
            for suffix in ("", _NO_DETECTOR)
        },
        lambda *_: {},
        _trip_figures,
        simulate=_trip_measures,
        by_subject=False,
    ),
    Topic(
        "releases",
        "The knee's releases for each heel strike found, and counted where there are no steps",
        _has_activities,
        {"default_stance": KNEE_STRATEGIES["default_stance"]},
        partial(_activity_measures, _releases),
        _activity_figures,
    ),
    Topic(
        "pushes",
        "The ankle's push-offs for each heel strike found, and counted where there are no steps",
        _has_activities,
        _ANKLE_STRATEGIES,
        partial(_activity_measures, _pushes),
        _activity_figures,
    ),
)

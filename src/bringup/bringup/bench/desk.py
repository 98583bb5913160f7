"""Times the stages and `analyze` on the simulated walker, with no ROS graph."""

import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from actuator_control.control import ActuatorControl
from bringup.analysis import Analysis
from bringup.profiles import load_profile
from gait_core.profile import Profile
from gait_core.samples import NS_PER_S
from gait_core.screening import Screen
from gait_estimation.tracker import GaitTracker
from gait_io import Recording
from gait_io.writing import write_recording
from gait_pipeline import Pipeline
from gait_views.report import write_report
from intent_classifier.classifier import IntentClassifier
from trial_tools.simulator import Walker
from trial_tools.trials.processing import matches
from trial_tools.trials.second_core import has_second_core

_FSRS = "sensors.fsr.channels=heel,toe"
_NO_KNEE = "knee.strategy=none"
# By stage, each method's changes to the knee profile. The first is the default.
_METHODS: dict[str, dict[str, tuple[str, ...]]] = {
    "gait": {
        "learned, vqf": (),
        "zero_crossing": ("gait.estimator=zero_crossing",),
        "fractional_time": ("gait.estimator=fractional_time", "gait.events=ten_event"),
        "modified_fractional_time": ("gait.estimator=modified_fractional_time",),
        "two_fsr": ("gait.estimator=two_fsr", _FSRS),
        "complementary": ("gait.angles=complementary",),
        "kalman": ("gait.angles=kalman",),
        "narx": ("gait.foot_pitch=narx",),
    },
    "stumble": {
        name: (f"intent.stumble={name}", "intent.mode=none") for name in ("learned", "lstm", "rule")
    },
    "mode": {
        name: (f"intent.mode={name}", "intent.stumble=none", _NO_KNEE)
        for name in ("learned", "pca")
    },
    "knee": {name: (f"knee.strategy={name}",) for name in ("default_stance", "reactive")},
    "ankle": {
        name: (f"ankle.strategy={name}", _NO_KNEE, _FSRS)
        for name in ("gait_percent", "direct_event")
    },
}
# Each stage's class, and how many of a frame, a gait state and an intent it takes.
_STAGES: dict[str, tuple[Callable[[Profile], Any], int]] = {
    "gait": (GaitTracker, 1),
    "stumble": (IntentClassifier, 2),
    "mode": (IntentClassifier, 2),
}
_SAMPLES, _REPEATS = 1000, 5
_ANALYSED_MINUTES = (2, 8)


def stage_costs() -> dict[str, dict[str, float]]:
    """The microseconds that a whole stage takes for a sample, by method: the best of its runs.

    The methods take turns, so that a slow spell of the machine does not fall on only some.
    """
    walk = Walker("walk").record()
    runs = {
        (stage, name): _timed_run(stage, load_profile("knee", settings), walk)
        for stage, methods in _METHODS.items()
        for name, settings in methods.items()
    }
    rounds = [{key: run() for key, run in runs.items()} for _ in range(_REPEATS)]
    return {
        stage: {name: min(costs_us[stage, name] for costs_us in rounds) for name in methods}
        for stage, methods in _METHODS.items()
    }


def _timed_run(stage: str, profile: Profile, walk: Recording) -> Callable[[], float]:
    found = matches(walk, profile.sensors.all_columns())
    screen, pipeline = Screen(), Pipeline(profile)
    frames = [screen.frame(next(found)) for _ in range(_SAMPLES)]
    rows = [pipeline.update(frame) for frame in frames]
    inputs: list[list[Any]] = [frames, [row.gait for row in rows], [row.intent for row in rows]]
    make, count = _STAGES.get(stage, (ActuatorControl, 3))
    return lambda: 1e6 * _time_s(map(make(profile).update, *inputs[:count])) / _SAMPLES


def _time_s(work: Iterable[object]) -> float:
    began_s = time.perf_counter()
    for _ in work:
        pass
    return time.perf_counter() - began_s


def analysis_speed() -> dict[str, float]:
    """Times real time, by length, from a table of a thigh and a shank to the finished report."""
    walk, speeds = Walker("walk").record(), {}
    columns = {c: v for c, v in walk.columns.items() if c.startswith(("shank_", "thigh_"))}
    analysis = Analysis(two_cores=has_second_core())  # as the command has it
    with tempfile.TemporaryDirectory() as folder:
        for minutes in _ANALYSED_MINUTES:
            rows, table = 6000 * minutes, Path(folder, f"{minutes}.csv")
            long = {name: np.resize(values, rows).round(5) for name, values in columns.items()}
            write_recording(
                Recording.from_columns(np.arange(rows) * (NS_PER_S // 100), long), table
            )
            began_s = time.perf_counter()
            writer, recording = analysis.begin(table, table.with_suffix(""))
            writer.finish(write_report, recording)
            speeds[f"{minutes} min"] = 60 * minutes / (time.perf_counter() - began_s)
    return speeds

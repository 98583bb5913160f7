"""Prints what a wearer's own contact sensor does to event times. A force plate stands in for it.

Give it recordings that have `ref_force`: `python test/measure_timing.py FOLDER`.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from gait_core.profile import build_profile
from gait_core.screening import Screen
from gait_estimation.tracker import GaitTracker
from tables import edited
from trial_tools.simulator.plants import fsr_v
from trial_tools.studies.catalog import find_trials
from trial_tools.studies.scoring import EventScore, contacts, gait_percent, percent_errors
from trial_tools.trials.processing import matches, settings_for

SENSORS = {
    "none": lambda force_n: {},
    "load cell": lambda force_n: {"load_axial": force_n},
    "FSRs": lambda force_n: dict.fromkeys(("fsr_heel", "fsr_toe"), fsr_v(force_n.clip(0) / 700)),
}


def landing_later(recording, late_s):
    """The force, with each rise delayed, so that the estimate's heel strikes are that early."""
    time_s, force_n = recording.lead.stamps_ns / 1e9, recording.references["ref_force"]
    return np.minimum(force_n, np.interp(time_s - late_s, time_s, force_n))


def gait_states(recording, **columns):
    recording = edited(recording, **columns)
    tracker = GaitTracker(build_profile(settings_for(recording)))
    frames = map(Screen().frame, matches(recording, tracker.uses))
    return list(map(tracker.update, frames))


def errors(states, force_n):
    """In the second half of the walk: of heel strikes and toe offs in ms, and of % gait cycle."""
    time_s = np.array([state.stamp_ns / 1e9 for state in states])
    truths_s, half_s, found = contacts(time_s, force_n), time_s[len(time_s) // 2], []
    for kind, truth_s in zip(("heel_strike", "toe_off"), truths_s, strict=True):
        score = EventScore()
        score.add([e for state in states for e in state.events if e.kind == kind], truth_s, half_s)
        found.append(1000 * np.array(score.errors_s))
    percent = np.array([state.gait_percent for state in states], dtype=float)
    truth = np.where(time_s < half_s, np.nan, gait_percent(time_s, truths_s[0]))
    return [*found, percent_errors(percent, truth)]


def main(paths):
    pooled = defaultdict(list)
    for trial in find_trials(map(Path, paths)):
        if "ref_force" not in trial.recording.references or trial.activity == "intact":
            continue
        for early_ms in (0, 35):
            force_n = landing_later(trial.recording, early_ms / 1000)
            for name, columns in SENSORS.items():
                states = gait_states(trial.recording, **columns(force_n))
                pooled[trial.set_name, early_ms, name].append(errors(states, force_n))
    for (set_name, early_ms, name), walks in pooled.items():
        strike, toe_off, cycle = (np.concatenate(one).mean() for one in zip(*walks, strict=True))
        print(
            f"{set_name}, {len(walks)} walks, {early_ms} ms early, {name}: heel strike "
            f"{strike:.1f} ms, toe off {toe_off:.1f} ms, % gait cycle {cycle:.2f}"
        )


if __name__ == "__main__":
    main(sys.argv[1:])

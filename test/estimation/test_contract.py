"""What every method must do, checked on every choice that the profile offers."""

import math
from dataclasses import replace

import numpy as np
import pytest

from bringup.profiles import load_profile
from gait_core.profile.settings import list_settings
from gait_estimation.methods import TRAINED_PHASE_METHODS
from tables import edited
from trial_tools.pipeline import Pipeline, frames, process
from trial_tools.simulator import Walker

METHOD_KEYS = (
    "gait.estimator",
    "gait.events",
    "gait.phases",
    "gait.angles",
    "gait.foot_pitch",
    "intent.stumble",
    "intent.mode",
    "knee.strategy",
    "ankle.strategy",
)
CHOICES = [
    f"{setting.key}={choice}"
    for setting in list_settings(load_profile("knee"))
    if setting.key in METHOD_KEYS
    for choice in setting.allowed.split(", ")
    if choice not in ("none", setting.value)
]


@pytest.fixture(params=["name=defaults", *CHOICES])
def profile(request, trained):
    key, _, choice = request.param.partition("=")
    overrides = [request.param]
    if choice == "bench":
        overrides.append("ankle.bench_confirmation=nobody is wearing it")
    if key == "gait.events":
        overrides.append("gait.estimator=fractional_time")
    if "fsr" in choice or choice in ("anfis", "direct_event"):
        overrides += [
            "sensors.fsr.channels=heel,metatarsal_1,metatarsal_5,toe",
            "gait.fsr.stand_in=false",
        ]
    if choice in ("bagged_trees", "socket_memory"):
        overrides.append(f"sensors.piezo.channels={list(range(1, 16))}")
    if choice in TRAINED_PHASE_METHODS:
        overrides.append(f"gait.phases_model={trained(choice)}")
    return load_profile("knee", overrides)


def strikes_s(rows):
    return [e.occurred_ns / 1e9 for row in rows for e in row.events if e.kind == "heel_strike"]


def test_later_samples_change_no_earlier_row(profile, walk):
    whole = list(process(edited(walk, slice(850)), profile))
    for length in (1, 437):
        assert list(process(edited(walk, slice(length)), profile)) == whole[:length]


def test_a_looped_recording_gives_the_same_estimates_again(profile, walk):
    pipeline = Pipeline(profile)
    one_pass = list(frames(edited(walk, slice(900)), profile))
    first, second = (
        [replace(pipeline.update(frame), actuator=None) for frame in one_pass] for _ in range(2)
    )
    assert first == second


@pytest.mark.parametrize("rate_hz", [50, 128, 1000])
def test_the_rate_hardly_moves_heel_strikes(profile, walker, rate_hz):
    rows = process(edited(walker.record(rate_hz), slice(7 * rate_hz)), profile)
    truth_s = [at_s for at_s in walker.motion.heel_strikes_s if 4 < at_s < 6.8]
    assert [at_s for at_s in strikes_s(rows) if 4 < at_s < 6.8] == pytest.approx(truth_s, abs=0.06)


@pytest.mark.parametrize("bad", [math.nan, 1e9])
def test_one_bad_sample_is_an_unknown_row_and_nothing_worse(profile, walk, bad):
    clean = edited(walk, slice(750))
    spoilt = edited(clean)
    for column, values in spoilt.columns.items():
        if column.startswith(("shank", "thigh")):
            values[450] = bad
    rows, expected = list(process(spoilt, profile)), list(process(clean, profile))
    assert rows[450].gait.problem
    assert rows[450].gait.knee_angle_rad is None
    assert rows[450].actuator.command == rows[449].actuator.command
    assert strikes_s(rows) == pytest.approx(strikes_s(expected), abs=0.011)
    assert rows[-1].gait.knee_angle_rad == pytest.approx(expected[-1].gait.knee_angle_rad, abs=0.02)
    assert {row.actuator.state for row in rows} == {"disarmed"}


@pytest.fixture(scope="module")
def standing():
    return Walker("stand").record()


def test_standing_gives_no_event_and_no_percentage(profile, standing):
    rows = list(process(standing, profile))
    assert [event for row in rows for event in row.events] == []
    assert {(row.gait.walking, row.gait.gait_percent) for row in rows} == {(False, None)}


def test_after_a_gap_it_starts_as_if_new(profile, walk):
    rows = list(process(edited(walk, np.r_[:600, 700:760]), profile))
    fresh = process(edited(walk, slice(700, 760)), profile)
    assert [(row.gait, row.intent) for row in rows[600:]] == [
        (row.gait, row.intent) for row in fresh
    ]
    assert rows[600].actuator.reason == "no sample for 1.01 s"

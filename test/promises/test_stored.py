"""What users stored with a released version opens whole.

The first release wrote stored/ and the second stored/second/, from the simulated walker. Add to
them, and never change them.
"""

import json
import shutil
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import yaml

from bringup.assembly.graph import Graph
from bringup.profiles import load_profile
from gait_core.profile import build_profile
from gait_core.states import EventKind, Mode, Phase
from gait_io import read_recording
from gait_views.report.page import write_report
from tables import edited, read_rows, read_summary, write_table
from trial_tools.simulator import Walker
from trial_tools.studies.catalog import find_trials
from trial_tools.studies.onsets import stumble_onsets, with_labels
from trial_tools.trials.processing import process, settings_for

STORED = Path(__file__).with_name("stored")
SECOND = STORED / "second"
NETWORKS = ("gait", "stumble", "mode")
each_trial = pytest.mark.parametrize(
    "old", [STORED / "trial", SECOND / "trial"], ids=["1st", "2nd"]
)


def leaves(settings, key=""):
    if not isinstance(settings, dict):
        return {key: settings}
    return {
        k: v for name, part in settings.items() for k, v in leaves(part, f"{key}.{name}").items()
    }


def assert_kept(stored, opened):
    kept = leaves(opened.model_dump(mode="json"))
    assert {key: kept.get(key) for key in leaves(stored)} == leaves(stored)


def test_a_profile_keeps_every_setting():
    path = STORED / "profile.yaml"
    assert_kept(yaml.safe_load(path.read_text()), load_profile(str(path)))


@pytest.mark.parametrize("name", ["knee", "ankle", "socket", "insole"])
def test_a_copy_of_a_shipped_profile_still_loads(name, any_release):
    assert load_profile(str(any_release / f"src/bringup/bringup/profiles/{name}.yaml")).name == name


def test_a_calibration_keeps_every_value():
    path = STORED / "calibration.yaml"
    opened = load_profile("knee", [f"calibration={path}"]).calibration
    assert_kept(yaml.safe_load(path.read_text()), opened)


def test_labels_give_their_onsets(walk, tmp_path):
    (tmp_path / "st").mkdir()
    table = write_table(tmp_path / "st/stumbles.csv", edited(walk, slice(1700)))
    (trial,) = with_labels(find_trials([table]), STORED / "labels.yaml")
    assert stumble_onsets(trial) == [7.93, 12.35, 15.53]


@each_trial
def test_a_trials_bag_holds_every_sample_and_its_calibration(old):
    recording, rows = read_recording(old), read_rows(old / "samples.csv")
    assert recording.lead.stamps_ns.tolist() == [Decimal(row["time"]) * 10**9 for row in rows]
    assert {"imu/shank", "imu/thigh"} <= recording.streams.keys()
    assert recording.calibration == read_summary(old)["profile"]["calibration"]


@each_trial
def test_a_trial_is_analysed_and_reported_again(gaitloop, tmp_path, old):
    trial = shutil.copytree(old, tmp_path / "old")
    assert_kept(json.loads((trial / "graph.json").read_text()), Graph.load(trial / "graph.json"))
    assert write_report(trial).stat().st_size > 0
    options = ("--profile", STORED / "profile.yaml", "--model", STORED / "narx.onnx")
    gaitloop("analyze", "old", *options, "--no-report", "--out", "new")
    before, after = (read_rows(f / "samples.csv") for f in (trial, tmp_path / "new/old"))
    assert list(after[0])[: len(before[0])] == list(before[0])
    for column in ("time", "shank_rate"):
        assert [row[column] for row in after] == [row[column] for row in before]
    assert leaves(read_summary(trial)).keys() <= leaves(read_summary(tmp_path / "new/old")).keys()


def test_a_trained_model_gives_what_it_gave():
    stored = read_summary(STORED / "trial")["profile"]
    profile = build_profile(stored, [f"gait.narx_model={STORED / 'narx.onnx'}"])
    rows = list(process(read_recording(STORED / "trial"), profile))
    then_rad = [float(row["foot_pitch"]) for row in read_rows(STORED / "trial/samples.csv")]
    assert [row.gait.foot_pitch_rad for row in rows] == pytest.approx(then_rad, abs=1e-4)


def test_a_trial_is_tuned_again_as_it_was_though_a_leg_now_refuses_the_value(
    gaitloop, released, tmp_path
):
    models = [f"--model={next(released.glob(f'src/*/*/models/{task}.onnx'))}" for task in NETWORKS]
    gaitloop("analyze", SECOND / "trial", "--profile=knee", *models, "--no-report", "--out=new")
    before, after = SECOND / "trial", tmp_path / "new/trial"
    assert read_summary(after)["changes"] == read_summary(before)["changes"] != []
    then, now = (read_rows(trial / "strides.csv") for trial in (before, after))
    for old, new in zip(then, now, strict=True):
        assert old.pop("mode") == new["mode"]
        # A network's sums round differently, which can change a cell's last decimal.
        assert max(abs(Decimal(old[key]) - Decimal(new[key])) for key in old) <= Decimal("1e-5")


def test_a_wearers_phase_model_still_names_their_phases(walk):
    chosen = ["gait.phases=anfis", f"gait.phases_model={SECOND / 'anfis.onnx'}"]
    walk = edited(walk, slice(750))
    rows = list(process(walk, build_profile(settings_for(walk), chosen)))[450:]
    in_the_air = walk.references["ref_force"][450:] < 1
    assert np.mean(in_the_air == [row.gait.phase in list(Phase)[4:] for row in rows]) > 0.85


def test_the_released_networks_still_follow_a_walk(any_release):
    walker = Walker("stumbles")
    walk = edited(walker.record(), slice(1000))
    models = {path.stem: path for path in any_release.glob("src/*/*/models/*.onnx")}
    chosen = [f"intent.{task}_model={models[task]}" for task in ("stumble", "mode")]
    profile = build_profile(settings_for(walk), [*chosen, f"gait.model={models['gait']}"])
    rows = list(process(walk, profile))

    def times_s(kind):
        return [e.occurred_ns / 1e9 for row in rows for e in row.events if e.kind is kind]

    strikes_s = walker.motion.heel_strikes_s[:4]
    assert times_s(EventKind.HEEL_STRIKE)[:4] == pytest.approx(strikes_s, abs=0.05)
    assert times_s(EventKind.STUMBLE) == pytest.approx([min(walker.motion.stumbles_s)], abs=0.3)
    assert np.mean([row.intent.mode is Mode.LEVEL for row in rows[500:750]]) > 0.9

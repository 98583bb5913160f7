import re
from pathlib import Path

import numpy as np
import pytest

from bringup.profiles import load_profile
from gait_core.errors import UserError
from gait_core.models import read_model
from gait_estimation.model_files import SHIPPED_MODELS
from gait_kernel import Resampler
from gait_pipeline import Pipeline
from gait_training.evaluation import TOPICS, score_trial, tabulate
from gait_training.training import socket_study
from gait_training.training.contract import Options
from gait_training.training.narx import levenberg_marquardt
from gait_training.training.tasks import train
from gait_training.validation import splits, train_and_validate
from tables import edited, read_rows, read_summary, write_table
from trial_tools.simulator import Walker
from trial_tools.studies.catalog import find_trials
from trial_tools.studies.signals import resampled
from trial_tools.studies.steps import find_steps

SHIPPED = sorted(Path(__file__).parents[2].glob("src/*/*/models/*.onnx"))


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Three simulated people, of whom the index names two."""
    folder = tmp_path_factory.mktemp("sets") / "lab"
    folder.mkdir()
    for seed, name in enumerate(("one", "two", "p3_walk")):
        write_table(folder / f"{name}.csv", edited(Walker("walk", seed).record(), slice(1500)))
    (folder / "index.csv").write_text("File;Subject\none.csv;p1\ntwo.csv;p2\n")
    return folder


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_shipped_model_is_small_and_has_a_whole_card(path):
    card = read_model(path).card
    assert path.stat().st_size < 1_000_000
    assert card.command.startswith(f"gaitloop train {card.task} ")
    assert "left out of training" in card.scores["scored on"]
    assert card.training_sets
    assert all(one.subjects and one.terms != "not stated" for one in card.training_sets)


@pytest.mark.parametrize(
    ("spoil", "says"),
    [
        (lambda data: data[:-900], "damaged"),
        (lambda data: data[:9000] + bytes([data[9000] ^ 1]) + data[9001:], "damaged"),
        (lambda data: b"", "damaged"),
        (lambda data: data.replace(b"gaitloop_card", b"somebody_else"), "has no card"),
        (lambda _: (SHIPPED_MODELS / "narx.onnx").read_bytes(), "is a narx model"),
    ],
)
def test_a_damaged_or_mismatched_model_is_refused(spoil, says, tmp_path):
    (tmp_path / "m.onnx").write_bytes(spoil((SHIPPED_MODELS / "gait.onnx").read_bytes()))
    with pytest.raises(UserError, match=says):
        Pipeline(load_profile("knee", [f"gait.model={tmp_path / 'm.onnx'}"]))


def test_a_model_or_method_that_does_not_fit_the_profile_is_refused_at_start(gaitloop, trained):
    run = ("run", "--sim", "--profile", "ankle", "--out", "trial")
    assert "needs socket_1" in gaitloop.refusal(*run, "--model", trained("bagged_trees"))
    assert "cannot read the model" in gaitloop.refusal(*run, "--set", "gait.model=absent.onnx")
    assert "gaitloop train anfis" in gaitloop.refusal(*run, "--set", "gait.phases=anfis")
    assert "need fsr_metatarsal_1" in gaitloop.refusal(*run, "--set", "gait.phases=fsr_rules")
    assert not (gaitloop.folder / "trial").exists()


def test_training_sees_the_same_steps_as_the_running_model():
    walk, resampler = edited(Walker("walk").record(128), slice(600)), Resampler(100)
    pairs = zip(walk.lead.stamps_ns.tolist(), walk.columns["shank_gyro_y"], strict=True)
    live = [row[0] for stamp_ns, rate in pairs for row in resampler.update(stamp_ns, [rate])]
    assert list(resampled(walk, "shank_gyro_y")) == pytest.approx(live, abs=1e-6)


@pytest.mark.parametrize("kept", ["ref_force", "fsr_", "shank_"])
def test_steps_are_labelled_from_whatever_the_recording_has(kept, tmp_path):
    walker = Walker("walk")
    walk = walker.record()
    dropped = [c for c in walk.columns | walk.references if not c.startswith((kept, "emg"))]
    (trial,) = find_trials(
        [write_table(tmp_path / "w.csv", edited(walk, **dict.fromkeys(dropped)))]
    )
    assert list(find_steps(trial).strikes_s[-40:]) == pytest.approx(
        walker.motion.heel_strikes_s[-40:], abs=0.06
    )


def test_validation_leaves_whole_people_out_and_each_once(lab):
    folds = splits(find_trials([lab]), 3)
    assert [[trial.subject for trial in unseen] for _, unseen in folds] == [["p1"], ["p2"], ["p3"]]
    assert all(len(known) == 2 and unseen[0] not in known for known, unseen in folds)


@pytest.mark.parametrize("task", ["bagged_trees", "socket_memory"])
def test_a_socket_model_is_trained_and_scored_on_the_channels_that_are_set(task, lab, tmp_path):
    options = Options(overrides=["sensors.piezo.channels=4,2"])
    data, _, results = train_and_validate(task, find_trials([lab / "one.csv"]), options)
    (tmp_path / "m.onnx").write_bytes(data)
    assert read_model(tmp_path / "m.onnx").card.inputs == ["socket_4", "socket_2"]
    assert results


@pytest.mark.parametrize("task", ["gait", "narx", "anfis", "bagged_trees"])
def test_the_seed_fixes_the_model(task, steady_table):
    trials = [trial.start(0.6) for trial in find_trials([steady_table])]
    first, again, other = (train(task, trials, Options(seed, updates=2)) for seed in (1, 1, 2))
    assert first == again
    assert first != other or task == "anfis"  # which draws only from more rows than these


@pytest.mark.parametrize(
    ("task", "updates", "topic", "figure", "low", "high"),
    [
        ("gait", 80, "events", "% cycle error", 0, 4),
        ("narx", 16, "foot", "mean error °", 0, 5),
        ("anfis", 40, "phases", "right %", 80, 100),
        ("bagged_trees", None, "phases", "right %", 85, 100),
        ("socket_memory", None, "phases", "right %", 85, 100),
    ],
)
def test_each_task_learns(task, updates, topic, figure, low, high, lab, tmp_path):
    data, _, _ = train_and_validate(task, find_trials([lab]), Options(updates=updates))
    (tmp_path / "m.onnx").write_bytes(data)
    assert low < read_model(tmp_path / "m.onnx").card.scores[topic]["lab"][figure] <= high


@pytest.mark.parametrize("bayesian", [False, True])
def test_levenberg_marquardt_fits_and_the_bayesian_form_keeps_weights_small(bayesian):
    rng = np.random.default_rng(0)
    design = rng.normal(size=(40, 30))
    target = design[:, 0] + rng.normal(0, 0.5, 40)
    weights = levenberg_marquardt(
        lambda w: (design @ w - target, design), np.zeros(30), 30, bayesian
    )
    exact = np.linalg.lstsq(design, target)[0]
    if bayesian:
        assert np.linalg.norm(weights[1:]) < 0.8 * np.linalg.norm(exact[1:])
    else:
        assert weights == pytest.approx(exact, abs=1e-6)


def test_train_then_analyze_and_evaluate_as_a_user(gaitloop, lab, tmp_path):
    (tmp_path / "terms.yaml").write_text("lab: ours")
    options = ("--updates", 8, "--no-bayesian", "--terms", "terms.yaml", "--out", "n.onnx")
    assert "Foot pitch" in gaitloop("train", "narx", lab, *options).stdout
    card = read_model(tmp_path / "n.onnx").card
    assert [one.model_dump() for one in card.training_sets] == [
        {"name": "lab", "subjects": ["p1"], "terms": "ours"}
    ]
    assert "exists already" in gaitloop.refusal("train", "narx", lab, *options)
    assert "did you mean anfis" in gaitloop.refusal("train", "anfys", lab, "--out", "x.onnx")

    gaitloop("analyze", lab / "two.csv", "--model", "n.onnx", "--no-report", "--out", ".")
    assert "narx" in read_summary(tmp_path / "two")["models"]
    assert float(read_rows(tmp_path / "two/samples.csv")[-1]["emg_envelope_tibialis"]) > 0
    table = gaitloop("evaluate", lab, "--only", "foot", "--model", "n.onnx").stdout
    assert re.search(r"p1 +narx \* +\d", table)
    assert re.search(r"p2 +narx +\d", table)
    assert "trained on lab/p1." in table


def test_the_socket_study_finds_a_useless_channel(steady_table, tmp_path):
    (trial,) = find_trials([steady_table])
    columns = {f"socket_{n}": None for n in range(3, 16)}
    columns["socket_3"] = np.random.default_rng(0).normal(0, 0.003, 2000)
    trials = find_trials([write_table(tmp_path / "s.csv", edited(trial.recording, **columns))])
    checks = socket_study.check_channels(trials)
    assert checks["socket_1"][1]
    assert "pre_swing" in checks["socket_1"][2]
    assert checks["socket_3"][1:] == (False, [])
    assert socket_study.select_sensors(trials)[1][0] == "socket_3"
    shares = socket_study.compare_classifiers(trials)
    assert len(shares) == 6
    assert min(by_window[0.1] for by_window in shares.values()) > 70


def figures(topic, method, paths):
    results = [
        r for trial in find_trials(paths) for r in score_trial(trial, [TOPICS[topic]], (), [method])
    ]
    return list(tabulate(TOPICS[topic], results).values())[-1]


@pytest.fixture(params=["s0[12]_normal", pytest.param("*", marks=pytest.mark.sweep)])
def treadmill(request, recordings):
    """Gives the first or the second walks, `a` or `b`, of two people or of all."""
    return lambda walk: recordings.glob(f"treadmill/{request.param}_{walk}_*")


@pytest.mark.parametrize(("method", "percent_bar"), [("zero_crossing", 3), ("learned", 1.2)])
def test_events_on_real_walking(method, percent_bar, treadmill):
    """For `learned` this guards the running code. The accuracy page has figures on new people."""
    got = figures("events", method, treadmill("[ab]"))
    assert got["% cycle error"] < percent_bar
    assert min(got["strike F1"], got["toe off F1"]) >= 0.995


def test_knee_angle_on_real_walking(treadmill):
    assert figures("knee", "vqf", treadmill("b"))["RMSE °"] <= 1

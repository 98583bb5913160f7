"""A lab labels its trials, trains on them, and adapts the detector to a wearer."""

import numpy as np
import pytest
import yaml

from gait_core.errors import UserError
from gait_core.models import read_model
from gait_core.networks.weights import recurrent_layers
from gait_training.training.contract import Options
from gait_training.training.recurrent import restore, run_whole
from gait_training.training.tasks import train
from gait_training.training.wearer import personalise
from intent_classifier.model_files import SHIPPED_MODELS
from tables import edited, write_table
from trial_tools.simulator import Walker
from trial_tools.studies.catalog import find_trials
from trial_tools.studies.onsets import propose_onsets, stumble_onsets, with_labels


def pressed(recording, presses_s):
    time_s = recording.lead.stamps_ns / 1e9
    marker = sum(1.0 * ((time_s >= at_s) & (time_s < at_s + 0.15)) for at_s in presses_s)
    return edited(recording, marker=marker, ref_stumble=None)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sets") / "lab"
    folder.mkdir()
    for seed in range(2):
        write_table(
            folder / f"p{seed}_a.csv", edited(Walker("stumbles", seed).record(), ref_stumble=None)
        )
    return folder


@pytest.mark.parametrize("late_s", [-0.3, 0.5])
def test_onsets_are_found_from_early_or_late_presses(late_s, walker, walk):
    true_s = np.array(list(walker.motion.stumbles_s))
    assert list(propose_onsets(pressed(walk, true_s + late_s)).values()) == pytest.approx(
        true_s, abs=0.08
    )


def test_proposed_onsets_of_real_trips_are_far_closer_than_the_presses(recordings):
    rng, errors_s = np.random.default_rng(0), []
    for trial in find_trials(sorted(recordings.glob("trips/*_trip_*"))):
        onset_s = trial.time_s("onset")
        (proposed_s,) = propose_onsets(
            pressed(trial.recording, [onset_s + rng.uniform(-0.3, 0.5)])
        ).values()
        errors_s.append(abs(proposed_s - onset_s))
    assert np.median(errors_s) < 0.06


def test_training_reads_the_labels_as_the_user_left_them(gaitloop, lab, tmp_path):
    assert "6 onset(s)" in gaitloop("label", lab, "--out", "labels.yaml").stdout
    path = tmp_path / "labels.yaml"
    assert "Model-labelled" in path.read_text()
    labels = yaml.safe_load(path.read_text())
    labels["recordings"]["lab/p0_a.csv"] = [{"onset_s": 7.5}]
    path.write_text(yaml.safe_dump(labels))
    edited_trial, other = with_labels(find_trials([lab]), path)
    assert (stumble_onsets(edited_trial), len(stumble_onsets(other))) == ([7.5], 3)

    options = ("--method", "lstm", "--labels", path, "--updates", 5, "--out", "m.onnx")
    assert "by step" in gaitloop("train", "stumble", lab, *options).stdout
    card = read_model(tmp_path / "m.onnx").card
    assert (card.task, len(card.inputs), card.rate_hz) == ("lstm", 12, 60)
    by_step = card.scores["by-step"]["lab"]
    assert by_step["caught"] + by_step["missed"] == 1


@pytest.mark.parametrize(
    ("entry", "says"),
    [
        ("lab/p9.csv: []", "did you mean lab/p"),
        ("lab/p0_a.csv: [{onset_s: 99}]", "the recording runs from"),
        ("lab/p0_a.csv: [{onset_s: soon}]", "onset_s"),
    ],
)
def test_a_bad_labels_file_is_refused(entry, says, lab, tmp_path):
    (tmp_path / "l.yaml").write_text(f"format_version: 1\nrecordings:\n  {entry}")
    with pytest.raises(UserError, match=says):
        with_labels(find_trials([lab]), tmp_path / "l.yaml")


def test_the_stumble_detector_learns_a_labs_own_stumbles(lab, tmp_path):
    (tmp_path / "m.onnx").write_bytes(train("stumble", find_trials([lab]), Options(updates=100)))
    walker, model = Walker("stumbles", seed=5), read_model(tmp_path / "m.onnx")
    walk, state, logits = walker.record(), model.initial_state(), []
    for row in zip(*(walk.columns[column] for column in model.card.inputs), strict=True):
        (logit,), state = model.run([*np.divide(row, (2.5, 10, 10)), 0, 0, 0, 0], state)
        logits.append(logit)
    stumbling = walk.references["ref_stumble"] == 1
    assert np.median(np.array(logits)[stumbling]) > np.percentile(logits[:700], 99)


@pytest.mark.parametrize("task", ["mode", "pca"])
def test_mode_training_needs_terrain_and_trains_with_it(task, lab, tmp_path):
    with pytest.raises(UserError, match="ref_mode"):
        train(task, find_trials([lab]), Options(updates=2))
    for name in ("level", "stair_ascent", "stair_descent"):
        (tmp_path / f"{name}.csv").write_bytes((lab / "p0_a.csv").read_bytes())
        with (tmp_path / "index.csv").open("a") as index:
            index.write("file,activity\n" * (name == "level") + f"{name}.csv,{name}\n")
    (tmp_path / "m.onnx").write_bytes(train(task, find_trials([tmp_path]), Options(updates=2)))
    assert read_model(tmp_path / "m.onnx").card.task == task


def test_a_network_comes_back_whole_from_its_file():
    path, rows = SHIPPED_MODELS / "stumble.onnx", np.random.default_rng(0).normal(size=(30, 7))
    model, expected = read_model(path), []
    state = model.initial_state()
    for row in rows:
        output, state = model.run(row, state)
        expected.append(output)
    network = restore(recurrent_layers(path.read_bytes()))
    assert run_whole(network, rows) == pytest.approx(np.array(expected), abs=1e-3)


def test_a_wearers_walk_adapts_the_shipped_model(gaitloop, tmp_path):
    write_table(tmp_path / "me.csv", edited(Walker("walk", seed=9).record(), slice(3000)))
    done = gaitloop("train", "stumble", "--wearer", "me.csv", "--updates", 20, "--out", "me.onnx")
    assert "before" in done.stdout
    card, shipped = (
        read_model(tmp_path / "me.onnx").card,
        read_model(SHIPPED_MODELS / "stumble.onnx").card,
    )
    assert card.training_sets[:-1] == shipped.training_sets
    assert card.scores["after"]["false alarms"] == 0
    assert card.scores["after"]["simulated stumbles caught %"] > 60
    write_table(tmp_path / "idle.csv", Walker("stand").record())
    assert "only 0 strides" in gaitloop.refusal(
        "train", "stumble", "--wearer", "idle.csv", "--out", "x"
    )


def test_a_wearers_figures_allow_for_a_habitual_jolt_as_the_leg_does(tmp_path, monkeypatch):
    write_table(tmp_path / "me.csv", edited(Walker("walk", seed=9).record(), slice(3000)))

    def jolts(_, rows):
        """In each second, the same jolt that is just over the threshold."""
        return np.where(np.arange(len(rows)) % 100 < 5, 3.5, -9)[:, None]

    monkeypatch.setattr("gait_training.training.wearer.run_whole", jolts)
    (walk,) = find_trials([tmp_path / "me.csv"])
    _, report = personalise(walk, Options(updates=1))
    assert report["before"]["false alarms"] == 5  # of eight

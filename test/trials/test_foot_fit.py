"""The last step of training gait, which fits foot pitch to the walks as they were recorded."""

import numpy as np
import pytest

from gait_core.profile import build_profile
from gait_estimation.cycle import gait_network as net
from gait_training.training.contract import Options
from gait_training.training.foot_fit import FootWalk, fit_foot_pitch
from gait_training.training.recurrent import Network, run_whole, seeded
from gait_training.training.tasks import train
from tables import edited, write_table
from trial_tools.simulator import Walker
from trial_tools.studies.catalog import find_trials
from trial_tools.trials.processing import process

INPUTS = np.sin(np.arange(3000)[:, None] / (17, 29, 43))


def fitted(*references_and_shares):
    """The outputs before and after."""
    seeded(0)
    network = Network(3, 24, net.OUTPUT_COUNT)
    before = run_whole(network, INPUTS)
    fit_foot_pitch(network, [FootWalk(INPUTS, *one) for one in references_and_shares])
    return before, run_whole(network, INPUTS)


def test_foot_pitch_moves_towards_the_reference_and_no_other_output_moves():
    truth_rad = 0.4 + 0.1 * INPUTS[:, 0]
    before, after = fitted((np.where(np.arange(3000) % 7, truth_rad, np.nan), 1))
    errors_rad = [np.abs(one[:, net.FOOT_PITCH] - truth_rad).mean() for one in (before, after)]
    assert errors_rad[1] < 0.05 < 0.2 < errors_rad[0]
    assert (np.delete(before, net.FOOT_PITCH, 1) == np.delete(after, net.FOOT_PITCH, 1)).all()


@pytest.mark.parametrize(("share", "found_rad"), [(0.3, 0.2), (3, 0.5)])
def test_the_fit_follows_most_of_the_walks_and_not_their_mean(share, found_rad):
    _, after = fitted((np.full(3000, 0.2), 1), (np.full(3000, 0.5), share))
    assert after[100:, net.FOOT_PITCH].mean() == pytest.approx(found_rad, abs=0.02)


@pytest.mark.parametrize("walks", [[], [(np.full(3000, np.nan), 1)]])
def test_with_no_reference_nothing_changes(walks):
    before, after = fitted(*walks)
    assert (before == after).all()


@pytest.mark.parametrize("estimator", ["learned", "learned_rate_only"])
def test_a_trained_model_has_its_recordings_own_zero(estimator, tmp_path):
    """The updates before the fit see every flat foot at 0."""
    walk = edited(Walker("walk").record(), slice(1500))
    if estimator == "learned_rate_only":
        walk = edited(walk, shank_accel_x=None, shank_accel_z=None)
    truth_rad = walk.references["ref_foot_pitch"] + 0.5
    trials = find_trials([write_table(tmp_path / "w.csv", edited(walk, ref_foot_pitch=truth_rad))])
    (tmp_path / "m.onnx").write_bytes(train("gait", trials, Options(updates=2)))
    profile = build_profile(
        {}, [f"gait.model={tmp_path / 'm.onnx'}", f"gait.estimator={estimator}"]
    )
    found_rad = [row.gait.foot_pitch_rad for row in process(walk, profile)]
    assert np.median((found_rad - truth_rad)[100:]) == pytest.approx(0, abs=0.03)

"""The runs of simulated wearers that training learns from, and their labels."""

import numpy as np
import pytest

from gait_training.training import simulated_walks
from gait_training.training.simulated_walks import draw
from gait_training.wearers.knee_search import KEPT_OUT
from trial_tools.simulator.wearer.people import people


def drawn(name, seed=0):
    return draw(np.random.default_rng(seed), {name: 1})


def test_the_wearers_who_judge_controllers_are_never_trained_on():
    rng = np.random.default_rng(0)
    names = {simulated_walks._person(rng).name for _ in range(100)}
    assert {one.name for one in people()} - names == {*KEPT_OUT}
    assert set(simulated_walks.training_set().subjects) == names


def test_a_trip_is_labelled_where_the_swinging_shank_is_thrown_back():
    runs = [drawn("trip_obstacle", seed) for seed in range(3)]
    thrown = [run for run in runs if (run.stumbles == 1).any()]
    assert thrown
    for run in thrown:
        mishap, plain = np.argmax(run.stumbles != 0), np.argmax(run.stumbles == 1)
        rate_rad_s = run.walk.leg.shank.rate_rad_s
        strikes = run.walk.swings[run.walk.swings[:, 1] < mishap, 1]
        assert 0 < plain - mishap <= 30
        assert rate_rad_s[plain] > rate_rad_s[plain - round(strikes[-1] - strikes[-2])] + 1.5
        assert not (run.stumbles[mishap:] == 0).any()


@pytest.mark.parametrize("name", ["ramp_down", "stairs_down"])
def test_a_way_down_is_no_stumble(name):
    run = drawn(name)
    assert np.ptp(run.walk.leg.shank.rate_rad_s) > 2
    assert not run.stumbles.any()

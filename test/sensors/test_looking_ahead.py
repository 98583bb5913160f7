"""Simulated chips work out a known walk ahead, and must read as they do a moment at a time."""

from types import SimpleNamespace

import numpy as np
import pytest

from bringup.profiles import load_profile
from rig import Rig
from trial_tools.simulator import bench
from trial_tools.simulator.feed import Feed


def test_a_feed_gives_many_times_as_it_gives_each():
    feed = Feed(load_profile("knee"))
    times_s = np.linspace(-1, 2.5 * feed.duration_s, 500)
    each = [feed.at("imu/shank", time_s) for time_s in times_s]
    assert feed.over("imu/shank", times_s) == pytest.approx(np.array(each))


@pytest.mark.parametrize(("profile", "node"), [("knee", "imu"), ("ankle", "imu"), ("ankle", "fsr")])
def test_a_known_walk_reads_as_a_live_one_does_even_after_a_brown_out(profile, node, monkeypatch):
    def read():
        rig = Rig(node, profile=profile)
        before = rig.run(6)
        rig.chip(rig.source.topics[0]).power_on()
        return before, rig.run(1)

    ahead, buses = read(), bench.SimulatedBuses.__init__

    def live(self, profile, clock):
        buses(self, profile, clock, SimpleNamespace(at=Feed(profile).at))

    monkeypatch.setattr(bench.SimulatedBuses, "__init__", live)
    assert read() == ahead
    assert all(len(samples) > 30 for part in ahead for samples in part.values())

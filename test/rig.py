"""The real drivers on simulated chips, on a clock that the test turns."""

from collections import defaultdict

import numpy as np

from bringup.profiles import load_profile
from gait_io import Recording, Stream
from sensor_drivers.sources import make_source
from trial_tools.simulator.bench import SimulatedBuses


class Rig:
    def __init__(self, node, *settings, profile="knee"):
        self.profile, self.now_ns = load_profile(profile, settings), 0
        self.buses = SimulatedBuses(self.profile, lambda: self.now_ns / 1e9)
        self.source = make_source(node, self.profile, self.buses, lambda: self.now_ns / 1e9)

    def chip(self, topic):
        return self.buses.chips[topic][0]

    def run(self, seconds):
        """The samples of that time, by topic."""
        heard = defaultdict(list)
        for _ in range(round(seconds * self.source.rate_hz)):
            self.now_ns += round(1e9 / self.source.rate_hz)
            for topic, sample in self.source.poll(self.now_ns):
                heard[topic].append(sample)
        return heard

    def record(self, seconds):
        return Recording(
            {
                topic: Stream(
                    np.array([sample.stamp_ns for sample in samples]),
                    {
                        c: np.array([sample.values[c] for sample in samples])
                        for c in samples[0].values
                    },
                )
                for topic, samples in self.run(seconds).items()
            }
        )

    def troubles(self):
        return "; ".join(trouble.text for trouble in self.source.troubles())

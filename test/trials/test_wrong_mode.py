"""On level ground, no mode and no setting that a live leg accepts lets the knee buckle."""

from dataclasses import replace

import numpy as np
import pytest

from actuator_control.control import ActuatorControl
from actuator_control.knee.default_stance import DefaultStanceKnee
from bringup.profiles import load_profile
from gait_core.samples import Frame
from gait_core.states import Mode
from gait_io import read_recording
from gait_pipeline import Pipeline
from trial_tools.simulator.loaded_knee import Build, respond
from trial_tools.simulator.mishaps import MISHAPS
from trial_tools.simulator.recorded_drive import recorded_walk
from trial_tools.trials.processing import process

WEAKEST = Build(120, 0.5, 0.36)
STOPS = [stop for kind, stops in MISHAPS.items() if kind.startswith("a stop") for stop in stops]
SOFTEST = ("knee.stance_closure=0.9", "knee.release_lead_s=0.4", "knee.stair_rate_deg_s=120")


def most_under_load_deg(drive, stride, mode, *settings):
    profile = load_profile("knee", ["intent.mode=none", *settings])
    pipeline, misled = Pipeline(profile), ActuatorControl(profile)

    def control(frame):
        row = pipeline.update(frame)
        return misled.update(frame, row.gait, replace(row.intent, mode=mode)).command.valve_closure

    response, rows = respond(drive, WEAKEST, control), slice(stride.strike, None)
    return np.degrees(response.knee_rad[rows][response.load[rows] > 0.5].max())


@pytest.fixture(scope="module")
def heel_walker(recordings):
    """Of the four recorded wearers, this one's weight bends a knee the most."""
    return recorded_walk(read_recording(recordings / "amputees/s8_knee1_prosthetic.csv.gz"))


@pytest.mark.parametrize(
    ("mode", "settings"), [(Mode.RAMP_DESCENT, ()), (Mode.STAIR_DESCENT, ()), (Mode.LEVEL, SOFTEST)]
)
def test_a_real_wearer_is_held_in_walking_and_in_every_stop(mode, settings, heel_walker):
    walk, strides = heel_walker
    drives = [walk.rows(slice(strides[4].end)), *(stop(walk, strides[1]).drive for stop in STOPS)]
    assert max(most_under_load_deg(one, strides[1], mode, *settings) for one in drives) < 30


@pytest.mark.parametrize("mode", [Mode.RAMP_DESCENT, Mode.STAIR_DESCENT])
def test_real_descents_still_yield(mode, recordings):
    profile, closures = load_profile("knee"), []
    for path in recordings.glob(f"terrain/*_{mode}_*_left.csv.gz"):
        knee = DefaultStanceKnee(profile)
        for row in process(read_recording(path), profile):
            closure = knee.update(Frame(row.gait.stamp_ns, {}), row.gait, row.intent)
            if row.intent.mode is mode and row.gait.stance:
                closures.append(closure)
    assert len(closures) > 1000
    assert np.mean(np.array(closures) == 1) < 0.1

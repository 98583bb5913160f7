"""On level ground, no mode and no setting that a live leg accepts lets the knee buckle."""

from dataclasses import replace

import numpy as np
import pytest

from actuator_control.knee.default_stance import DefaultStanceKnee
from bringup.profiles import load_profile
from gait_core.samples import Frame
from gait_core.states import Mode
from gait_io import read_recording
from trial_tools.trials.processing import process
from wearing import AS_THE_KNEE_BENDS, WEAKEST, Worn

SOFTEST = ("knee.stance_closure=0.9", "knee.release_lead_s=0.4", "knee.stair_rate_deg_s=120")


@pytest.mark.parametrize("name", ["knee_120kg", "knee_90kg"])
@pytest.mark.parametrize(
    ("mode", "settings"), [(Mode.RAMP_DESCENT, ()), (Mode.STAIR_DESCENT, ()), (Mode.LEVEL, SOFTEST)]
)
@pytest.mark.sweep_except(name="knee_120kg")
def test_a_wearer_is_held_in_walking_and_in_every_stop(name, mode, settings):
    # A stop as the foot lands needs the hip's help. In the rest of stance the knee must do alone.
    for point, bracing in ((0.02, 1), (0.3, 0), (AS_THE_KNEE_BENDS, 0), (0.8, 1)):
        conditions = replace(WEAKEST, point=point, bracing=bracing)
        assert Worn(name, "stop", conditions, "intent.mode=none", *settings, mode=mode).held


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

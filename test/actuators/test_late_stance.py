"""Whatever its windows or its plug-in, an ankle pushes only late in a stance after a real step."""

from itertools import cycle

import numpy as np
import pytest

import my_lab
from actuator_control.control import ActuatorControl
from bringup.profiles import load_profile
from gait_core.samples import Frame, to_ns
from gait_core.states import GaitState, Intent
from tables import edited
from trial_tools.simulator import Walker
from trial_tools.trials.processing import process

PLUG_IN = "ankle.strategy=my_lab:Told"
# Each is a number of samples at 100 Hz, and what the gait state says in them.
SWING = (40, {"shank_rate_rad_s": -3.0})
ROLL = (30, {"shank_rate_rad_s": 0.5})
TREMOR = [(10, {"shank_rate_rad_s": rate}) for rate in (-3.0, 3.0)] * 8


@pytest.fixture
def pushes(monkeypatch):
    """Whether a plug-in that starts to push after those spells is pushing at the end of `then`."""

    def pushes(*spells, then=(ROLL[1],)):
        stage = ActuatorControl(load_profile("knee", ["knee.strategy=none", PLUG_IN]))
        steps = [("off", gait) for count, gait in spells for _ in range(count)]
        for count, (says, gait) in enumerate(steps + [("plantarflex", gait) for gait in then]):
            monkeypatch.setattr(my_lab.Told, "says", says, raising=False)
            frame, state = (
                Frame(to_ns(count / 100), {}),
                GaitState(stamp_ns=0, walking=True, **gait),
            )
            solenoid = stage.update(frame, state, Intent(stamp_ns=0)).command.solenoid
        return solenoid == "plantarflex"

    return pushes


def test_a_plug_in_needs_a_real_step_and_no_tremor(pushes):
    assert pushes(SWING, ROLL)
    assert not pushes(ROLL)
    assert not pushes(*TREMOR, SWING, ROLL)


def test_the_bench_needs_no_step():
    bench = ["ankle.strategy=bench", "ankle.bench_confirmation=nobody is wearing it"]
    stage = ActuatorControl(load_profile("knee", ["knee.strategy=none", *bench]))
    still = GaitState(stamp_ns=0, shank_rate_rad_s=0.0)
    for count in range(50):
        state = stage.update(Frame(to_ns(count / 100), {}), still, Intent(stamp_ns=0))
    assert state.command.solenoid == "plantarflex"


@pytest.mark.parametrize(
    ("last_of_swing", "samples", "allowed"),
    [
        ({"shank_rate_rad_s": -1.21}, 23, False),
        ({"shank_rate_rad_s": -1.21}, 24, True),
        ({"shank_rate_rad_s": -1.2}, 5, True),
        ({"shank_rate_rad_s": 0.0, "stance": False}, 23, False),
        ({"shank_rate_rad_s": 0.0, "stance": True}, 5, True),
    ],
)
def test_none_within_250_ms_of_a_swing(last_of_swing, samples, allowed, pushes):
    assert pushes(SWING, (20, last_of_swing), (samples, ROLL[1])) is allowed


@pytest.mark.parametrize(
    ("name", "goes_on", "ends"),
    [("stance", True, False), ("shank_rate_rad_s", 0.0, -0.01), ("gait_percent", 30, 29.9)],
)
def test_a_push_ends_with_its_stance(name, goes_on, ends, pushes):
    assert pushes(SWING, ROLL, then=(ROLL[1], ROLL[1] | {name: goes_on}))
    assert not pushes(SWING, ROLL, then=(ROLL[1], ROLL[1] | {name: ends}))


@pytest.mark.parametrize(
    ("settings", "ever"),
    [
        (["ankle.push_off_end_percent=100"], True),
        (["ankle.push_off_start_percent=7"], False),
        ([PLUG_IN], True),
    ],
)
def test_in_a_walk_none_comes_in_swing_or_at_landing(settings, ever, monkeypatch):
    wishes = cycle(["plantarflex"] * 30 + ["off"])
    monkeypatch.setattr(my_lab.Told, "says", lambda _: next(wishes), raising=False)
    walker = Walker("walk")
    rows = process(edited(walker.record(), slice(1500)), load_profile("ankle", settings))
    pushing_s = (
        np.flatnonzero([row.actuator.command.solenoid == "plantarflex" for row in rows]) / 100
    )
    strikes_s, toe_offs_s = (
        np.array([-9, *times_s])
        for times_s in (walker.motion.heel_strikes_s, walker.motion.toe_offs_s)
    )
    for at_s in pushing_s:
        struck_s, left_s = strikes_s[strikes_s <= at_s].max(), toe_offs_s[toe_offs_s <= at_s].max()
        assert at_s - struck_s > 0.2
        assert left_s < struck_s or at_s - left_s < 0.05
    assert bool(len(pushing_s)) is ever

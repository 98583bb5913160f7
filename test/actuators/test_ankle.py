import math
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actuator_control.ankle.after_a_step import AfterAStep
from actuator_control.ankle.limits import LimitedAnkle
from actuator_control.ankle.pneumatics import Pneumatics
from actuator_control.ankle.strategies import GaitPercentAnkle
from actuator_control.control import ActuatorControl
from bringup.profiles import load_profile
from gait_core.errors import UserError
from gait_core.samples import Frame
from gait_core.states import Command, GaitState, Intent, Solenoid
from tables import edited
from trial_tools.simulator import Walker
from trial_tools.simulator.plants import Cylinder
from trial_tools.trials.processing import frames, process

MS = 1_000_000
PROFILE = load_profile("ankle")
CONFIRMED = ["ankle.strategy=bench", "ankle.bench_confirmation=nobody is wearing it"]


def windows(percents, delay_s=0.0):
    ankle = GaitPercentAnkle(load_profile("ankle", [f"ankle.valve_delay_s={delay_s}"]))
    states = (
        GaitState(stamp_ns=0, gait_percent=percent, stride_period_s=1) for percent in percents
    )
    return "".join(ankle.update(Frame(0, {}), state, None)[0] for state in states)


@pytest.mark.parametrize(
    ("percents", "solenoids"),
    [
        pytest.param([0, 6.9, 7, 47.9, 48, 61.9, 62, 99, 0, None], "ddooppdddo", id="the windows"),
        pytest.param([40, 48, 47, 49, 63, 61, 64], "opppddd", id="a wavering estimate"),
        pytest.param([90, 1, 99.5, 2, 20, 48], "ddddop", id="wavering at heel strike"),
        pytest.param([40, 53.1, 63], "ood", id="too late to start"),
        pytest.param([40, 53, 63], "opd", id="just in time"),
    ],
)
def test_gait_percent(percents, solenoids):
    assert windows(percents) == solenoids


def test_timing_is_led_by_the_valves_delay():
    assert windows([42.9, 43, 56.9, 57], delay_s=0.05) == "oppd"


class Asking:
    needs = ()

    def __init__(self, wishes):
        self.wishes = iter(wishes)

    def update(self, *_):
        return Solenoid(next(self.wishes))


def limited(wishes, intent=None, **gait):
    ankle = LimitedAnkle(Asking(wishes), PROFILE)
    state = GaitState(
        stamp_ns=0, **{"walking": True, "confidence": 0.9, "shank_rate_rad_s": 1.0} | gait
    )
    got = [
        ankle.update(Frame(n * 10 * MS, {}), state, Intent(stamp_ns=0, **intent or {}))
        for n in range(len(wishes))
    ]
    return [(solenoid, 10 * len(list(run))) for solenoid, run in groupby(got)]


@pytest.mark.parametrize(
    ("intent", "gait"),
    [
        ({"stumble": True}, {}),
        ({"mode": "stand"}, {}),
        ({"mode": "stair_descent"}, {}),
        ({"mode": "run"}, {}),
        ({}, {"walking": False}),
        ({}, {"confidence": 0.59}),
        ({}, {"shank_rate_rad_s": 0.44}),
    ],
)
def test_no_push_off_on_any_doubt(intent, gait):
    assert limited(["plantarflex"] * 10, intent, **gait) == [("off", 100)]


@pytest.mark.parametrize("gait", [{"confidence": 0.6}, {"shank_rate_rad_s": 0.45}])
def test_a_push_off_is_allowed_at_each_limit(gait):
    assert limited(["plantarflex"] * 10, **gait) == [("plantarflex", 100)]


@pytest.mark.parametrize(("apart_ms", "pushes"), [(590, 1), (600, 2)])
def test_push_offs_are_at_least_600_ms_apart(apart_ms, pushes):
    wishes = ["plantarflex"] * 10 + ["off"] * (apart_ms // 10 - 10) + ["plantarflex"] * 10
    assert limited(wishes).count(("plantarflex", 100)) == pushes


def pushes_after(
    swing=60, swing_rad_s=4, wobble=0, roll=30, stance_s=0.5, percent=47, mode="level", chances=()
):
    """Whether a push-off gets through, after the shank has turned by those degrees."""
    steps = [(0.0, 0.01)]
    for forward, rad_s in ((swing, swing_rad_s), (wobble, 1)):
        steps += [(-rad_s, math.radians(forward) / rad_s), (0.0, 0.0)]
    steps += [(math.radians(roll) / stance_s, stance_s)]
    ankle, stamp_ns = AfterAStep(Asking(["off"] * 5 + ["plantarflex"] * 2)), 0
    intent, got = Intent(stamp_ns=0, mode=mode, mode_probabilities=chances), []
    for rate_rad_s, step_s in [*steps, (9.0, 0.1)]:
        stamp_ns += round(1e9 * step_s)
        gait = GaitState(stamp_ns=stamp_ns, shank_rate_rad_s=rate_rad_s, gait_percent=percent)
        got.append(ankle.update(Frame(stamp_ns, {}), gait, intent))
    assert got[-1] == got[-2], "the verdict lasts for the whole push-off"
    return got[-1] == "plantarflex"


@pytest.mark.parametrize(
    ("others", "name", "pushes", "does_not"),
    [
        ({"roll": 15}, "swing", 38.1, 37.9),
        ({"mode": "stair_ascent", "swing_rad_s": 1}, "swing", 12.1, 11.9),
        ({}, "swing_rad_s", 0.31, 0.29),
        ({"roll": 0}, "wobble", 11.9, 12.1),
        ({}, "stance_s", 1.5, 1.51),
        ({}, "roll", 43.1, 43.3),
        ({"percent": 52}, "roll", 51.5, 51.7),
        ({"chances": (0, 0.5, 0, 0, 0, 0.5, 0)}, "roll", 34.7, 34.9),
        ({"roll": 40}, "chances", (0, 0.86, 0, 0, 0, 0.07, 0.07), (0, 0.84, 0, 0, 0, 0.08, 0.08)),
    ],
)
def test_a_push_off_needs_a_real_step_before_it(others, name, pushes, does_not):
    assert pushes_after(**others | {name: pushes})
    assert not pushes_after(**others | {name: does_not})


@pytest.mark.parametrize(("rate_rad_s", "solenoid"), [(1.0, "off"), (None, "plantarflex")])
def test_with_no_step_seen_only_fsrs_alone_may_push(rate_rad_s, solenoid):
    gait = GaitState(stamp_ns=0, shank_rate_rad_s=rate_rad_s)
    ankle = AfterAStep(Asking(["plantarflex"]))
    assert ankle.update(Frame(0, {}), gait, Intent(stamp_ns=0, mode="stair_ascent")) == solenoid


def test_on_time_is_limited_until_the_strategy_asks_for_something_else():
    assert limited(["plantarflex"] * 200) == [("plantarflex", 500), ("off", 1500)]
    assert limited(["dorsiflex"] * 200) == [("dorsiflex", 1500), ("off", 500)]


@given(st.lists(st.tuples(st.sampled_from(Solenoid), st.integers(1, 70)), min_size=1, max_size=20))
def test_no_wish_breaks_the_dwell_or_the_on_time(spells):
    runs = limited([wish for wish, steps in spells for _ in range(steps)])
    for solenoid, longest_ms in (("plantarflex", 500), ("dorsiflex", 1500)):
        own = [
            (on, sum(ms for _, ms in part))
            for on, part in groupby(runs, lambda run, it=solenoid: run[0] == it)
        ]
        assert all(ms >= 40 for _, ms in own[1:-1])
        assert all(ms <= longest_ms for on, ms in own if on)


def push_offs_s(rows):
    pushing = np.array([row.actuator.command.solenoid == "plantarflex" for row in rows])
    return np.flatnonzero(np.diff(pushing.astype(int)) > 0) / 100


@pytest.mark.parametrize("strategy", ["gait_percent", "direct_event"])
def test_each_stride_gets_one_push_off_and_standing_none(strategy):
    walker = Walker("walk")
    starts_s = push_offs_s(
        process(walker.record(), load_profile("ankle", [f"ankle.strategy={strategy}"]))
    )
    assert np.searchsorted(walker.motion.heel_strikes_s, starts_s).tolist() == list(range(1, 45))


def test_bench_cycles_once_a_second_and_only_when_confirmed():
    with pytest.raises(UserError, match="nobody is wearing it"):
        load_profile("ankle", CONFIRMED[:1])
    rows = process(Walker("stand").record(), load_profile("ankle", CONFIRMED))
    assert push_offs_s(rows) == pytest.approx([0.47, 1.47, 2.47, 3.47, 4.47])


@pytest.mark.parametrize(
    ("psig", "says"), [(111, "pressure_dorsiflex is over 110 psig"), (np.nan, "not a finite")]
)
def test_too_much_or_unknown_pressure_is_a_fault_and_one_spike_is_not(psig, says):
    walk = edited(Walker("walk").record(), slice(700))
    walk.columns["pressure_dorsiflex"][[400, *range(600, 700)]] = psig * 6894.757
    states = [row.actuator for row in process(walk, PROFILE)]
    assert {state.state for state in states[:600]} == {"disarmed"}
    assert says in states[610].reason
    assert states[610].command.solenoid == "off"


def test_power_is_force_times_piston_speed():
    air = Pneumatics(PROFILE)
    for step in range(50):
        values = {
            "pressure_plantarflex": 262_000,
            "pressure_dorsiflex": 10_000,
            "potentiometer_ankle": -0.03 * step,
        }
        air.update(Frame(step * 10 * MS, values), Command())
    assert air.power_w == pytest.approx((262_000 * 1.155e-3 - 10_000 * 1.056e-3) * 3 * 0.0508)


@pytest.mark.parametrize(
    ("settings", "step_g"),
    [([], 0.165), (CONFIRMED, 0.238), ([*CONFIRMED, "ankle.supply_psig=100"], 0.444)],
)
def test_co2_is_counted_for_each_push_off(settings, step_g):
    air = Pneumatics(load_profile("ankle", settings))
    for solenoid in ("plantarflex", "plantarflex", "dorsiflex", "plantarflex"):
        air.update(Frame(0, {}), Command(solenoid=Solenoid(solenoid)))
    assert (air.co2_used_g, air.co2_left_g) == pytest.approx((2 * step_g, 255 - 2 * step_g))


def test_the_ankle_reference_follows_the_walkers_own_ankle():
    walk = edited(Walker("walk").record(), slice(1200))
    reference_rad = [row.actuator.ankle_reference_rad for row in process(walk, PROFILE)]
    assert np.corrcoef(reference_rad[400:], walk.columns["potentiometer_ankle"][400:])[0, 1] > 0.7


@pytest.mark.parametrize(("psig", "torque_nm"), [(38, 12), (100, 32)])
def test_armed_on_the_bench_the_cylinder_gives_its_rated_torque(psig, torque_nm):
    profile = load_profile("ankle", CONFIRMED)
    control, cylinder, torques_nm = ActuatorControl(profile, arm=True), Cylinder(psig), []
    for frame in frames(Walker("stand").record(), profile):
        state = control.update(frame, GaitState(stamp_ns=0), Intent(stamp_ns=0))
        torques_nm.append(cylinder.step(state.output.solenoid, 0.01))
    assert max(torques_nm) == pytest.approx(torque_nm, rel=0.05)
    assert state.co2_used_g == pytest.approx(5 * 0.238)

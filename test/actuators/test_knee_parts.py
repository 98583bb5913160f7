"""The parts of `default_stance`, each by itself. Time does not start at zero."""

import math
from types import SimpleNamespace

import pytest

from actuator_control.knee.foot_load import FootLoad
from actuator_control.knee.posture import Posture
from actuator_control.knee.release_point import is_release_point
from actuator_control.knee.roll import Roll
from actuator_control.knee.swing_height import SwingHeight
from actuator_control.knee.unloaded import Seated, is_stepping_off
from actuator_control.knee.yielding import Yielding
from gait_core.profile import build_profile
from gait_core.profile.actuator import Knee
from gait_core.samples import Frame, to_ns
from gait_core.states import GaitState
from knees import CALIBRATED, WITH_FSRS, posture

START_S = 50


def without_pitch(leg):
    leg.lean_rad = leg.thigh_rad = None
    return leg


def test_the_leg_leans_half_way_between_the_shank_and_the_thigh():
    leg = Posture()
    leg.update(0, GaitState(stamp_ns=0, shank_pitch_rad=0.5), 0.4, 0)
    assert (leg.lean_rad, leg.thigh_rad) == pytest.approx((0.3, 0.1))


def test_both_rates_are_smoothed_over_15_ms():
    leg = Posture()
    for at_s, share in ((START_S, 0), (START_S + 0.015, 1)):
        leg.update(to_ns(at_s), GaitState(stamp_ns=0, shank_rate_rad_s=3 * share), 0, 2 * share)
    risen = 1 - 1 / math.e
    assert (leg.shank_rad_s, leg.thigh_rad_s) == pytest.approx((3 * risen, risen))


def test_a_knee_that_rests_bent_while_its_angle_settles_keeps_its_flexion():
    leg = Posture()
    for step in range(3):
        leg.update(to_ns(START_S + step / 100), GaitState(stamp_ns=0), 0.3, 0)
    assert leg.flexion_rad == pytest.approx(0.3)


def test_a_posture_with_no_pitch_is_no_release_point_no_seat_and_no_sag():
    assert not is_release_point(without_pitch(posture()), Roll(), 50, True, 0.22)
    assert not Seated().update(without_pitch(posture()), SimpleNamespace(unloaded=True))
    bent = without_pitch(posture(flexion=30, leg_rad_s=1))
    assert Yielding(Knee()).update(bent, None, True) == pytest.approx(0.95)


@pytest.mark.parametrize(("between_rad_s", "rolls"), [(-0.21, True), (-0.19, False)])
def test_two_small_turns_make_a_swing_only_with_no_pause_between(between_rad_s, rolls):
    roll = Roll()
    for step, rate in enumerate([0, *[-1] * 10, between_rad_s, *[-1] * 10, 1]):
        roll.update(posture(START_S + step / 100, leg_rad_s=rate))
    assert roll.active is rolls


def loaded(*readings, calibration=CALIBRATED, walking=False, swinging=False):
    """Each reading is the heel's and the toe's volts, for a fifth of a second."""
    load = FootLoad(build_profile({"calibration": calibration}, WITH_FSRS))
    for step, volts in enumerate(readings):
        values = dict(zip(load.uses, volts, strict=False))
        leg = posture(leg_rad_s=-2 * swinging)
        load.update(Frame(to_ns(START_S + step / 5), values), leg, walking)
    return {name for name in ("on_heel", "heavy", "unloaded") if getattr(load, name)}


@pytest.mark.parametrize(
    ("readings", "says"),
    [
        pytest.param([], set(), id="nothing yet"),
        pytest.param([(0, 0)], {"unloaded"}, id="lifted"),
        pytest.param([(0.3, 0)], set(), id="the heel touches"),
        pytest.param([(0, 0), (0,)], set(), id="a lifted foot's reading is lost"),
        pytest.param([(1, 0), (1,)], set(), id="a loaded foot's reading is lost"),
    ],
)
def test_fsrs_say_only_what_they_read_now(readings, says):
    assert loaded(*readings) == says


@pytest.mark.parametrize("working", ["heel", "toe"])
def test_an_fsr_that_has_never_shown_a_load_cannot_show_that_there_is_none(working):
    calibration = {"fsr": {working: CALIBRATED["fsr"][working]}}
    assert loaded((0, 0), calibration=calibration, swinging=True) == set()


@pytest.mark.parametrize("step", [(0.6, 0), (0, 0.6)])
@pytest.mark.parametrize("walking", [True, False])
def test_each_fsr_forgets_its_greatest_load_only_while_walking(step, walking):
    assert ("heavy" in loaded(*[(0, 0), step] * 20, walking=walking)) is walking


@pytest.mark.parametrize("unloaded", [True, False])
def test_a_leg_steps_off_only_once_it_is_unloaded(unloaded):
    load = SimpleNamespace(unloaded=unloaded, bore_ns=0)
    assert is_stepping_off(posture(leg_rad_s=-1), load) is unloaded


@pytest.mark.parametrize(("shank", "freed"), [(0, True), (25, False)])
def test_a_squat_late_in_the_seated_second_starts_it_again(shank, freed):
    seated, load = Seated(), SimpleNamespace(unloaded=True)
    for at_s, lean in ((0, 0), (0.99, shank), (1, 0)):
        is_free = seated.update(posture(START_S + at_s, 85 + lean, thigh=-85), load)
    assert is_free is freed


@pytest.mark.parametrize(
    ("samples", "peak"),
    [
        pytest.param([(50, 2, True), (70, 0.1, False)], 70, id="it rises after the valve shuts"),
        pytest.param([(70, 2, True), (50, -1, True)], 70, id="it falls before"),
        pytest.param([(90, 2, False)], 65, id="there was no release"),
    ],
)
def test_a_swings_height_is_its_peak_wherever_the_release_ends(samples, peak):
    height = SwingHeight(Knee())
    for flexion, knee_rad_s, released in [*samples, (40, -1, False)]:
        height.update(posture(0, flexion, knee_rad_s=knee_rad_s), released, True)
    assert height.closure == pytest.approx(2 * math.radians(peak - 65))


def openings(*spells, just_walked=False):
    """Each spell is a number of 10 ms samples, and a posture."""
    yielding = Yielding(Knee())
    samples = [changes for count, changes in spells for _ in range(count)]
    return [
        1 - yielding.update(posture(START_S + step / 100, **changes), None, just_walked)
        for step, changes in enumerate(samples)
    ]


FALLING = {"flexion": 20, "knee_rad_s": 9, "leg_rad_s": 1}


def test_a_falling_knee_is_shut_no_further_than_it_can_open_from_at_the_same_pace():
    got = openings((20, FALLING), (1, FALLING | {"knee_rad_s": 0}))
    assert got[:2] == pytest.approx([0.05, 0.05 / math.exp(0.25)])
    assert got[-2:] == pytest.approx([0.002, 0.002 * math.exp(0.25)])


@pytest.mark.parametrize("between", [{"flexion": 5}, {"flexion": 20}], ids=["straight", "locked"])
def test_governing_starts_anew_after_the_knee_was(between):
    got = openings((20, FALLING), (1, between), (1, FALLING), just_walked=True)
    assert got[-1] == pytest.approx(0.05 / math.exp(0.25))


@pytest.mark.parametrize("just_walked", [True, False])
def test_a_wearer_who_rises_in_stages_unlocks_the_knee(just_walked):
    stages = [(40, {"flexion": 25}), (40, {"flexion": 23}), (1, {"flexion": 21.9})]
    assert openings(*stages, just_walked=just_walked)[-2:] == pytest.approx([0, 0.05])

"""When `default_stance` opens the valve, and every limit that shuts it again."""

import math
from types import SimpleNamespace

import pytest

from actuator_control.knee.posture import Posture
from actuator_control.knee.release_point import is_release_point
from actuator_control.knee.roll import Roll
from gait_core.samples import to_ns
from gait_core.states import Event, EventKind, GaitState
from knees import WITH_FSRS, Leg, posture

OPEN, BRAKING, SHUT = "open", "braking", "shut"
IN_THE_AIR = {"stance": False, "thigh": -2}


def valve(closure):
    return {0: OPEN, 0.48: BRAKING}.get(closure, SHUT if closure >= 0.9 else closure)


def may_release(share=0.8, age_s=0.5, swing_rad_s=3, percent=45, due=False, lead_s=0.22, **changes):
    roll = SimpleNamespace(share=share, age_ns=to_ns(age_s), swing_rad_s=swing_rad_s)
    leg = posture(**{"lean": 15, "leg_rad_s": 1} | changes)
    return is_release_point(leg, roll, percent, due, lead_s)


PULLED = {"flexion": 20, "knee_rad_s": 2}


@pytest.mark.parametrize(
    ("others", "name", "allowed", "refused"),
    [
        ({}, "flexion", 9.9, 10.1),
        ({}, "lean", 12.6, 12.4),
        ({"lead_s": 0.32}, "lean", 6.9, 6.7),
        ({"due": True}, "lean", 2.1, 1.9),
        ({"percent": None}, "lean", 2.1, 1.9),
        ({}, "leg_rad_s", 0.36, 0.34),
        ({}, "knee_rad_s", -1.28, -1.32),  # the shank must roll as well
        ({"knee_rad_s": 1}, "leg_rad_s", 0.36, 0.34),
        ({}, "leg_rad_s", 2.54, 2.56),  # walking backwards
        ({}, "age_s", 0.28, 0.279),  # running
        ({}, "share", 0.56, 0.54),
        ({"percent": None}, "share", 0.56, 0.54),
        ({"share": 0.6}, "percent", 31, 30.9),
        ({"percent": 20}, "share", 0.73, 0.71),
        ({"percent": None, "lean": 5}, "share", 0.73, 0.71),
        ({"share": 0.1, "lean": 5}, "due", True, False),
        (PULLED, "thigh", -2.9, -3.1),
        (PULLED, "knee_rad_s", 1.42, 1.38),
        (PULLED | {"knee_rad_s": 1.4}, "leg_rad_s", 0.51, 0.49),
    ],
)
def test_each_condition_of_a_release(others, name, allowed, refused):
    assert may_release(**others | {name: allowed})
    assert not may_release(**others | {name: refused})


def rolled(*spells):
    """Each spell is a time in seconds, and the leg's rate."""
    roll, rates = Roll(), [rate for s, rate in spells for _ in range(round(100 * s))]
    for count, rate in enumerate(rates):
        roll.update(posture(count / 100, leg_rad_s=rate))
    return roll


SWUNG = ((0.01, 0), (0.4, -2))


@pytest.mark.parametrize(
    ("rolling", "not_rolling"),
    [
        ([(0.3, -0.81), (0.1, 1)], [(0.3, -0.79), (0.1, 1)]),
        ([(0.01, 0), (0.18, -1), (0.1, 1)], [(0.01, 0), (0.17, -1), (0.1, 1)]),
        ([*SWUNG, (0.01, -0.19)], [*SWUNG, (0.01, -0.21)]),
        ([*SWUNG, (0.61, 0)], [*SWUNG, (0.62, 0)]),
        ([*SWUNG, (0.5, 1), (0.3, 0.19)], [*SWUNG, (0.5, 1), (0.31, 0.19)]),
        ([*SWUNG, (1.81, 0.21)], [*SWUNG, (1.82, 0.21)]),
        ([*SWUNG, (0.5, 1), (0.08, -2)], [*SWUNG, (0.5, 1), (0.09, -2)]),
    ],
)
def test_a_roll_follows_a_real_swing_and_ends_with_a_pause(rolling, not_rolling):
    assert rolled(*rolling).active
    assert not rolled(*not_rolling).active
    assert rolled(*not_rolling).share == 0


def test_a_roll_is_measured_against_its_swing():
    roll = rolled(*SWUNG, (0.41, 1))
    assert (roll.share, roll.age_ns, roll.swing_rad_s) == pytest.approx((0.5, 4e8, 2))


@pytest.mark.parametrize(
    ("straightest", "shank_rad_s", "flexion"),
    [(6, -1.21, 14), (-6, -1.21, 26), (15, -1.21, 10), (-15, -1.21, 30), (6, -1.19, 20)],
)
def test_each_swing_shows_the_knees_zero_to_within_10_degrees(straightest, shank_rad_s, flexion):
    leg = Posture()
    for at_s, angle, rate in ((0, straightest, shank_rad_s), (1, 20, 0)):
        gait = GaitState(stamp_ns=0, shank_rate_rad_s=rate)
        leg.update(to_ns(at_s), gait, math.radians(angle), 0)
    assert math.degrees(leg.flexion_rad) == pytest.approx(flexion)


@pytest.mark.parametrize(("angle", "flexion"), [(19.9, 9.9), (20.1, 20.1)])
def test_a_knee_that_is_well_bent_keeps_its_zero(angle, flexion):
    leg = Posture()
    leg.update(0, GaitState(stamp_ns=0, shank_rate_rad_s=-2), math.radians(angle), 0)
    assert math.degrees(leg.flexion_rad) == pytest.approx(flexion)


@pytest.mark.parametrize(
    ("at_s", "step_s", "angle", "seen", "flexion"),
    [
        (3, 0.03, 8, 0, 0),
        (3, 0.03, 8, 3, 3),
        (3, 0.03, 14, 0, 4),  # the zero is never more than 10° off
        (3.01, 0.03, 8, 0, 8),
        (3, 0.031, 8, 0, 8),
    ],
)
def test_while_the_angle_settles_only_what_the_gyros_see_is_flexion(
    at_s, step_s, angle, seen, flexion
):
    leg, gait = Posture(), GaitState(stamp_ns=0)
    for since_s in (0, at_s - step_s):
        leg.update(to_ns(50 + since_s), gait, 0, 0)
    leg.update(to_ns(50 + at_s), gait, math.radians(angle), math.radians(seen) / step_s)
    assert math.degrees(leg.flexion_rad) == pytest.approx(flexion)


TIMED = {"lean": 5, "stride_period_s": 2, "confidence": 0.6}


@pytest.mark.parametrize(
    ("others", "name", "opens", "stays_shut"),
    [
        ({}, "gait_percent", 69.9, 70),
        (TIMED, "gait_percent", 43.1, 42.9),
        (TIMED | {"stride_period_s": 1}, "gait_percent", 36, 35.9),
        (TIMED | {"gait_percent": 45}, "confidence", 0.6, 0.59),
        ({"gait_percent": 80}, "confidence", 0.59, 0.6),
        ({"warning": "the FSRs and the IMU disagree"}, "confidence", 0.6, 0.59),
        ({"knee": 2, "thigh": 0}, "flexion", 29.9, 30),
        ({}, "stumble", False, True),
        ({}, "mode", "level", "stand"),
        ({}, "mode", "ramp_descent", "stair_descent"),
        ({}, "mode", "stair_ascent", "run"),
        ({"mode": "level"}, "chances", (0, 0.5, 0, 0, 0, 0, 0.5), (0, 0.49, 0, 0, 0, 0, 0.51)),
        ({}, "chances", (0, 0.5, 0, 0, 0, 0.5), (0, 0.49, 0, 0, 0, 0.51)),
        ({"chances": (0, 0.4, 0, 0, 0, 0.6)}, "mode", "level", None),
        ({}, "knee_angle_rad", 0, None),
        ({}, "knee_rate_rad_s", 0, None),
    ],
)
def test_what_the_estimators_say_can_time_a_release_or_forbid_it(others, name, opens, stays_shut):
    assert valve(Leg().step().at(**others | {name: opens})) == OPEN
    assert valve(Leg().step().at(**others | {name: stays_shut})) == SHUT


@pytest.mark.parametrize(("lost_s", "expected"), [(0.4, OPEN), (0.41, SHUT)])
def test_a_walk_that_the_estimator_has_just_lost_still_counts(lost_s, expected):
    assert valve(Leg().step().at(walking=False, after_s=lost_s)) == expected


def test_leaning_forward_with_no_step_before_it_never_releases():
    leg = Leg()
    assert {leg.at(lean=lean, gait_percent=45) for lean in range(-15, 30, 5)} == {0.95}


@pytest.mark.parametrize(
    ("others", "name", "opens", "stays_shut"),
    [({}, "gait_percent", 51.1, 50.9), ({"gait_percent": 55}, "thigh", 0.61, 0.59)],
)
def test_without_the_shanks_pitch_the_gait_cycle_times_it(others, name, opens, stays_shut):
    for value, expected in ((opens, OPEN), (stays_shut, SHUT)):
        leg, gait = Leg(), {"shank_pitch_rad": None, "stride_period_s": 2}
        leg.at(events=(Event(EventKind.HEEL_STRIKE, 0, 0),), **gait)
        assert valve(leg.at(**gait | others | {name: value})) == expected


@pytest.mark.parametrize(
    ("others", "name", "stays_open", "shuts"),
    [
        pytest.param({}, "thigh", 0.21, 0.19, id="the shank stops"),
        pytest.param({"knee": 1.4}, "thigh", -1.31, -1.29, id="unless the thigh swings"),
        pytest.param({"flexion": 13, "knee": 2}, "thigh", -0.89, -0.91, id="the knee gives way"),
        pytest.param({"knee": 2, "thigh": -1}, "flexion", 11.9, 12.1, id="from 12°"),
        pytest.param({"knee": 2, "thigh": -1}, "flexion", 30.1, 29.9, id="to 30°"),
        pytest.param({"flexion": 31, "knee": 2}, "thigh", -0.01, 0.01, id="the thigh goes back"),
        pytest.param({"knee": 2, "thigh": 0.1}, "flexion", 29.9, 30.1, id="past 30°"),
        pytest.param({"flexion": 46, "knee": 2}, "thigh", -0.41, -0.39, id="the thigh stays"),
        pytest.param({"knee": 2, "thigh": -0.3}, "flexion", 44.9, 45.1, id="past 45°"),
        pytest.param({"knee": 4, "thigh": -2}, "flexion", 59.9, 60.1, id="60° on the ground"),
        pytest.param(IN_THE_AIR | {"knee": 4}, "flexion", 94.9, 95.1, id="95° in the air"),
        pytest.param({}, "mode", "level", "stair_descent", id="stairs"),
        pytest.param({}, "stumble", False, True, id="a stumble"),
        pytest.param({}, "knee_angle_rad", 0, None, id="the angle is lost"),
    ],
)
def test_a_release_is_taken_back(others, name, stays_open, shuts):
    assert Leg().released().at(**others | {name: stays_open}) < 0.5
    assert valve(Leg().released().at(**others | {name: shuts})) == SHUT


@pytest.mark.parametrize(
    ("name", "stays_open", "shuts"),
    [("knee", 2.11, 2.09), ("flexion", 11.9, 12.1), ("thigh", -0.91, -0.89)],
)
def test_a_shank_that_falters_under_a_bent_knee_ends_the_release(name, stays_open, shuts):
    for value, expected in ((stays_open, OPEN), (shuts, SHUT)):
        leg = Leg().released()
        assert leg.at(10, knee=3, thigh=0) == 0
        assert valve(leg.at(**{"flexion": 20, "knee": 2.05, "thigh": 0, name: value})) == expected


@pytest.mark.parametrize("doubt", [{"confidence": 0.5}, {"walking": False}])
def test_an_estimator_that_is_lost_does_not_cut_a_swing_short(doubt):
    assert valve(Leg().released().at(70, knee=4, thigh=-2, **doubt)) == BRAKING


@pytest.mark.parametrize(("stance", "longest_s"), [(True, 0.55), (None, 0.55), (False, 0.9)])
def test_a_release_lasts_no_longer_than_its_limit(stance, longest_s):
    leg = Leg().released()
    closures = [leg.at(stance=stance, after_s=0.01) for _ in range(100)]
    open_for = round(100 * longest_s)
    assert closures == [0] * open_for + [0.95] * (100 - open_for)


def test_a_slow_rolls_stop_is_seen_through_a_gyros_bias():
    for rate, expected in ((0.11, OPEN), (0.09, SHUT)):
        leg = Leg().step()
        assert leg.at(thigh=0.4, gait_percent=50, stride_period_s=1) == 0
        assert valve(leg.at(thigh=rate)) == expected


def test_at_100_hz_the_valve_is_told_to_shut_30_ms_after_a_dead_stop():
    leg = Leg().released()
    assert [leg.at(thigh=0, after_s=0.01) for _ in range(3)] == [0, 0, 0.95]


@pytest.mark.parametrize(("flexion", "expected"), [(9.9, OPEN), (10.1, SHUT)])
def test_a_step_that_hesitates_goes_on_only_if_the_knee_kept_straight(flexion, expected):
    leg = Leg().released()
    assert valve(leg.at(flexion, thigh=0)) == SHUT
    assert valve(leg.at()) == expected


def test_hesitating_does_not_renew_the_time_limit_and_the_next_step_does():
    leg = Leg().released()
    closures = [leg.at(thigh=thigh) for thigh in (1, 0, 1, 0, 1, 1, 1)]
    assert closures == [0, 0.95, 0, 0.95, 0, 0.95, 0.95]
    leg.released()


@pytest.mark.parametrize("upset", [{"stumble": True}, {"knee_angle_rad": None}])
def test_after_an_upset_it_shuts_fully_and_waits_for_the_next_step(upset):
    leg = Leg().released()
    assert (leg.at(**upset), leg.at()) == (1, 0.95)
    leg.released()


@pytest.mark.parametrize(
    ("flexion", "knee_rad_s", "expected"),
    [
        (32.4, 4, OPEN),
        (32.6, 4, BRAKING),  # it will be at 60° before the valve is half shut
        (31, 3.61, OPEN),
        (31, 3.59, BRAKING),
        (29, 3, OPEN),
        (50, 0.21, BRAKING),
        (50, 0.19, SHUT),
    ],
)
def test_a_swing_is_braked_as_it_rises_and_shut_at_its_peak(flexion, knee_rad_s, expected):
    leg = Leg().released()
    assert leg.at(20, knee=4, **IN_THE_AIR) == 0
    assert valve(leg.at(flexion, knee=knee_rad_s, **IN_THE_AIR)) == expected


@pytest.mark.parametrize(
    ("knee_rad_s", "after_s", "expected"),
    [(2.39, 0.15, BRAKING), (2.39, 0.151, SHUT), (2.41, 0.2, BRAKING)],
)
def test_flexion_that_lingers_is_no_swing(knee_rad_s, after_s, expected):
    leg = Leg().released()
    leg.at(20, knee=4, **IN_THE_AIR)
    assert valve(leg.at(40, knee=knee_rad_s, after_s=after_s, **IN_THE_AIR)) == expected


@pytest.mark.parametrize(("thigh", "expected"), [(1, OPEN), (-2, SHUT)])
def test_a_low_swing_shuts_at_its_peak_and_a_knee_that_wavers_before_swing_does_not(
    thigh, expected
):
    leg = Leg().released()
    leg.at(5, knee=2)
    assert valve(leg.at(8, knee=0, thigh=thigh)) == expected


@pytest.mark.parametrize(
    ("peaks", "setting", "changes", "closure"),
    [
        ([64.9], "", {}, 0),
        ([70], "", {}, math.radians(10)),
        ([70, 60.1], "", {}, math.radians(10)),
        ([70, 58], "", {}, math.radians(6)),
        ([70, 19], "", {}, math.radians(10)),
        ([70, 21], "", {}, 0),
        ([90], "", {}, 0.48),
        ([90], "knee.brake_closure=0.3", {}, 0.3),
        ([40], "knee.swing_closure=0.2", {}, 0.2),
        ([90], "knee.adapt_swing=false", {}, 0),
        ([90], "", {"mode": "stair_ascent"}, 0),
        ([90], "", {"stumble": True}, 0),
    ],
)
def test_the_valve_opens_less_after_a_high_swing(peaks, setting, changes, closure):
    leg = Leg(*filter(None, [setting]))
    for peak in peaks:
        leg.released().at(peak, knee=2, **IN_THE_AIR)
        leg.at(peak, knee=-1, **IN_THE_AIR | changes)
        leg.at(thigh=0)
    assert leg.step().at() == pytest.approx(closure)


@pytest.mark.parametrize(
    ("heel", "toe", "flexion", "expected"),
    [
        (0.39, 0.2, 0, OPEN),
        (0.41, 0.2, 0, SHUT),
        (0.7, 0.71, 0, OPEN),
        (0.71, 0.7, 0, SHUT),
        (0, 0.79, 31, OPEN),
        (0, 0.81, 31, SHUT),
        (0, 1, 29, OPEN),
        (math.nan, 1, 31, OPEN),
    ],
)
def test_fsrs_take_a_release_back_with_weight_on_the_heel_or_on_a_bent_knee(
    heel, toe, flexion, expected
):
    leg = Leg(*WITH_FSRS, "gait.fsr.adapt=false").released()
    leg.fsrs = {"fsr_heel": heel, "fsr_toe": toe}
    assert valve(leg.at(flexion, knee=3, thigh=-1)) == expected
    assert leg.knee.uses == ("fsr_heel", "fsr_toe")

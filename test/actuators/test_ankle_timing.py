"""The ankle's strategies and its limits, a sample at a time."""

from types import SimpleNamespace

import pytest

from actuator_control.ankle.limits import LimitedAnkle
from actuator_control.ankle.strategies import BenchAnkle, DirectEventAnkle, GaitPercentAnkle
from gait_core.profile import build_profile
from gait_core.samples import Frame, to_ns
from gait_core.states import Event, EventKind, GaitState, Intent, Solenoid

# In these tests a solenoid is its first letter: off, plantarflex or dorsiflex.
SOLENOIDS = {solenoid[0]: solenoid for solenoid in Solenoid}
BENCH = ("ankle.strategy=bench", "ankle.bench_confirmation=nobody is wearing it")


def by_percent(delay_s):
    return GaitPercentAnkle(build_profile({"ankle": {"valve_delay_s": delay_s}}))


def windows(percents, delay_s=0.0, period_s=1.0):
    ankle = by_percent(delay_s)
    states = (GaitState(stamp_ns=0, gait_percent=one, stride_period_s=period_s) for one in percents)
    return "".join(ankle.update(Frame(0, {}), state, None)[0] for state in states)


@pytest.mark.parametrize(("period_s", "start"), [(2.0, 43), (0.5, 28), (None, 38)])
def test_the_valves_delay_is_a_share_of_the_stride_or_else_of_a_second(period_s, start):
    assert windows([start - 0.01, start + 0.01], 0.1, period_s) == "op"


@pytest.mark.parametrize(
    ("kind", "period_s", "percent", "timed_percent", "solenoid"),
    [
        ("heel_strike", 2.0, 46, 49.9, "o"),
        ("heel_strike", 2.0, 46, 50.1, "p"),
        ("heel_strike", 2.0, 49, 46.9, "o"),
        ("heel_strike", 2.0, 49, 41.1, "o"),
        ("heel_strike", 2.0, 49, 40.9, "p"),  # so far apart that one of them is lost
        ("heel_strike", None, 49, 46, "p"),
        ("toe_off", 2.0, 49, 46, "p"),
    ],
)
def test_the_estimate_is_averaged_with_the_time_since_heel_strike(
    kind, period_s, percent, timed_percent, solenoid
):
    ankle, event = by_percent(0), Event(EventKind(kind), to_ns(5), 0)
    ankle.update(Frame(0, {}), GaitState(stamp_ns=to_ns(5.1), events=(event,)), None)
    later_ns = to_ns(5 + 2.0 * timed_percent / 100)
    state = GaitState(stamp_ns=later_ns, gait_percent=percent, stride_period_s=period_s)
    assert ankle.update(Frame(later_ns, {}), state, None)[0] == solenoid


@pytest.mark.parametrize(
    ("percents", "solenoids"),
    [
        pytest.param([50, 24.9], "po", id="a new stride begins under 25 %"),
        pytest.param([50, 25], "pp", id="a smaller fall is a waver"),
        pytest.param([10, 5], "oo", id="early stance does not begin again"),
        pytest.param([10, 75.1, 48], "oop", id="a leap past 75 % is a slip"),
        pytest.param([10, 75, 48], "odd", id="a smaller leap is believed"),
        pytest.param([50, 80], "pd", id="a leap still ends a push-off"),
        pytest.param([70, None, 40], "doo", id="a lost estimate is found anywhere"),
    ],
)
def test_an_estimate_that_jumps(percents, solenoids):
    assert windows(percents) == solenoids


def direct(heel_v, toe_v, calibrated=("heel", "toe")):
    ranges = {place: {"unloaded_v": 0, "loaded_v": 1} for place in calibrated}
    profile = build_profile({"calibration": {"fsr": ranges}}, ["sensors.fsr.channels=heel,toe"])
    frame = Frame(0, {"fsr_heel": heel_v, "fsr_toe": toe_v})
    return DirectEventAnkle(profile).update(frame, None, None)[0]


def test_direct_event_lifts_on_the_heel_alone_and_pushes_on_the_toe_alone():
    assert [direct(*volts) for volts in ((0, 0), (1, 0), (1, 1), (0, 1))] == list("odop")


def test_direct_event_does_nothing_until_both_fsrs_have_a_known_range():
    assert direct(0, 1, calibrated=["toe"]) == direct(1, 0, calibrated=["heel"]) == "o"


def test_the_bench_goes_through_the_windows_each_second_from_its_first_sample():
    ankle = BenchAnkle(build_profile({}))
    times_s = (0, 0.069, 0.071, 0.479, 0.481, 0.619, 0.621, 1.479, 1.481)
    got = [ankle.update(Frame(to_ns(7.3 + at_s), {}), None, None)[0] for at_s in times_s]
    assert "".join(got) == "ddooppdop"


def limited(wishes, settings=(), intent=(), intent_from=0, **gait):
    """What gets through, of a wish every 10 ms."""
    asked = (SOLENOIDS[wish] for wish in wishes)
    strategy = SimpleNamespace(needs=(), update=lambda *_: next(asked))
    ankle, got = LimitedAnkle(strategy, build_profile({}, settings)), ""
    state = GaitState(stamp_ns=0, **{"walking": True} | gait)
    for count in range(len(wishes)):
        now = Intent(stamp_ns=0, **dict(intent if count >= intent_from else ()))
        got += ankle.update(Frame(to_ns(5 + count / 100), {}), state, now)[0]
    return got


@pytest.mark.parametrize(
    ("wishes", "solenoids"),
    [
        pytest.param("pooooo", "ppppoo", id="one stays on for 40 ms"),
        pytest.param("pddddd", "ppppdd", id="even if the other is wanted"),
        pytest.param("ddddoddddd", "ddddoooodd", id="one stays off for 40 ms"),
        pytest.param("ddddopp", "ddddopp", id="the other need not wait for that"),
    ],
)
def test_dwell(wishes, solenoids):
    assert limited(wishes) == solenoids


@pytest.mark.parametrize(
    ("wish", "intent"), [("p", {"stumble": True}), ("d", {"stumble": True}), ("p", {"mode": "run"})]
)
def test_a_solenoid_that_becomes_forbidden_is_turned_off_with_no_dwell(wish, intent):
    assert limited(wish * 3, intent=intent, intent_from=1) == wish + "oo"


def test_a_push_off_that_was_refused_does_not_start_late_and_the_next_is_allowed():
    assert limited("pppp" + "o" * 50 + "p" * 10 + "op") == "pppp" + "o" * 61 + "p"


@pytest.mark.parametrize("doubt", [{"intent": {"mode": "stair_descent"}}, {"confidence": 0.1}])
def test_a_doubt_that_forbids_a_push_off_still_lets_the_toe_be_lifted(doubt):
    assert (limited("p", **doubt), limited("d", **doubt)) == ("o", "d")


def test_on_the_bench_only_the_limits_of_time_hold():
    unworn = {"walking": False, "shank_rate_rad_s": 0.0}
    assert limited("p" * 51 + "op", BENCH, **unworn) == "p" * 50 + "ooo"


def test_a_stumble_turns_even_a_bench_off_since_somebody_may_be_wearing_it():
    assert limited("ddd", BENCH, intent={"stumble": True}, intent_from=1) == "doo"


def test_the_limits_pass_on_what_the_strategy_needs_and_is_given():
    given = []
    strategy = SimpleNamespace(
        needs=("fsr_toe",), update=lambda *inputs: given.append(inputs) or Solenoid.OFF
    )
    ankle = LimitedAnkle(strategy, build_profile({}))
    inputs = (Frame(0, {}), GaitState(stamp_ns=0), Intent(stamp_ns=0))
    ankle.update(*inputs)
    assert (ankle.needs, given) == (("fsr_toe",), [inputs])

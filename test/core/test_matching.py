import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_core.matching import Match, Matcher
from gait_core.samples import Sample, imu_columns, stream_of
from gait_core.screening import Screen

MS = 1_000_000


def at(time_ms):
    return Sample(time_ms * MS, {})


def pairs(matches):
    return [
        (m.stamp_ns // MS, m.items["b"].stamp_ns // MS if "b" in m.items else None) for m in matches
    ]


def feed(matcher, arrivals):
    return [match for stream, time_ms in arrivals for match in matcher.push(stream, at(time_ms))]


stamps = st.lists(st.integers(0, 400), unique=True, max_size=40).map(sorted)


@given(stamps, stamps, st.randoms())
def test_the_order_of_arrival_changes_nothing(lead, companion, random):
    def run(order):
        times, matcher = {"a": iter(lead), "b": iter(companion)}, Matcher("ab")
        return pairs(feed(matcher, [(s, next(times[s])) for s in order]) + matcher.flush())

    order = ["b"] * len(companion) + ["a"] * len(lead)
    expected = run(order)
    random.shuffle(order)
    assert run(order) == expected
    assert [time_ms for time_ms, _ in expected] == lead


def test_a_companion_read_a_moment_later_is_simultaneous():
    arrivals = [("a", 0), ("b", 1), ("a", 10), ("b", 11), ("a", 20), ("b", 21)]
    assert pairs(feed(Matcher("ab"), arrivals))[1:] == [(10, 11), (20, 21)]


def test_a_slow_companion_is_held_but_not_for_ever():
    arrivals = [("b", 0), ("b", 500), *(("a", time_ms) for time_ms in (0, 30, 60, 90))]
    assert pairs(feed(Matcher("ab"), arrivals)) == [(0, 0), (30, 0), (60, 0), (90, None)]


def test_a_silent_companion_delays_the_lead_once_and_is_awaited_again_when_back():
    matcher = Matcher("ab", max_wait_s=0.04)
    assert matcher.push("a", at(0), now_s=0) == []
    assert pairs(matcher.poll(0.05)) == [(0, None)]
    assert pairs(matcher.push("a", at(10), now_s=0.05)) == [(10, None)]
    matcher.push("b", at(10), now_s=0.05)
    assert matcher.push("a", at(20), now_s=0.06) == []


def test_repeated_and_overtaken_stamps_are_dropped_and_counted():
    matcher = Matcher("a")
    assert len(feed(matcher, [("a", time_ms) for time_ms in (0, 0, 10, 5, 20)])) == 3
    assert matcher.dropped == {"a": 2}


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_the_second_pass_of_a_loop_equals_the_first(order):
    matcher = Matcher("ab")
    one_pass = [(stream, time_ms) for time_ms in range(0, 1000, 10) for stream in order]
    assert pairs(feed(matcher, one_pass)) == pairs(feed(matcher, one_pass))


def test_a_faster_companions_samples_each_come_once():
    arrivals = [("b", ms) for ms in range(0, 32, 2)] + [("a", ms) for ms in (0, 10, 20, 30)]
    news = [s.stamp_ns // MS for match in feed(Matcher("ab"), arrivals) for s in match.news["b"]]
    assert news == list(range(0, 28, 2))


@given(stamps, stamps, st.randoms())
def test_a_stand_in_fills_gaps_alike_in_any_order_of_arrival(lead, spare, random):
    def run(order):
        times, matcher = {"a": iter(lead), "b": iter(spare)}, Matcher("ab", stand_in="b")
        return pairs(feed(matcher, [(s, next(times[s])) for s in order]) + matcher.flush())

    order = ["b"] * len(spare) + ["a"] * len(lead)
    expected = run(order)
    random.shuffle(order)
    assert run(order) == expected
    assert set(lead) <= {time_ms for time_ms, _ in expected}


def test_a_stand_in_sets_the_pace_without_delay_once_the_lead_is_silent():
    matcher, paced = Matcher("ab", max_wait_s=0.04, stand_in="b"), {}
    matcher.push("a", at(0))
    for time_ms in range(0, 100, 10):
        paced[time_ms] = pairs(matcher.push("b", at(time_ms), now_s=time_ms / 1000))
    assert [paced[ms] for ms in (30, 80, 90)] == [[], [(80, 80)], [(90, 90)]]


def screened(screen, time_ms, **changes):
    values = dict.fromkeys(imu_columns("shank"), 1.0) | changes
    return screen.frame(Match(time_ms * MS, {"imu/shank": Sample(time_ms * MS, values)}))


@pytest.mark.parametrize(
    ("value", "why"), [(math.nan, "finite"), (-math.inf, "finite"), (42.0, "range")]
)
def test_an_impossible_value_is_left_out_with_its_reason(value, why):
    frame = screened(Screen(), 0, shank_gyro_y=value)
    assert why in frame.problem(["shank_gyro_y"])
    assert frame.problem(["shank_gyro_x"]) == ""


def test_an_imu_is_frozen_when_no_axis_changes():
    screen = Screen()
    problems = [screened(screen, ms).problem(["shank_gyro_y"]) for ms in range(0, 130, 10)]
    assert problems == [""] * 11 + ["shank_gyro_y is frozen"] * 2
    assert screened(screen, 130, shank_accel_x=1.01).rejected == {}


def test_no_stream_carries_a_reference():
    assert stream_of("ref_fsr_heel") is stream_of("ref_shank_gyro_y") is None


def test_after_a_pause_a_companion_is_awaited_again_unless_it_had_stopped_before():
    matcher = Matcher(["a", "b", "dead"], max_wait_s=2)
    matcher.push("dead", at(0), now_s=0)
    matcher.push("b", at(970), now_s=1)
    matcher.push("a", at(990), now_s=1)
    assert len(matcher.poll(now_s=3)) == 1
    assert matcher.push("a", at(1000), now_s=9) == []
    assert pairs(matcher.push("b", at(1000), now_s=9)) == [(1000, 1000)]


def test_a_slower_stream_is_awaited_only_when_its_sample_is_due():
    matcher = Matcher(["a", "b"], periods_ns={"b": 20_000_000})
    matcher.push("b", at(0))
    assert pairs(matcher.push("a", at(0)) + matcher.push("a", at(10))) == [(0, 0), (10, 0)]
    assert matcher.push("a", at(20)) == []
    assert pairs(matcher.push("b", at(20))) == [(20, 20)]


def test_a_stall_of_both_sensors_does_not_call_on_the_stand_in():
    matcher, leads = Matcher("ab", max_wait_s=0.04, stand_in="b"), []
    for time_ms in (0, 10, 110, 120):
        for stream, read_ms in (("b", time_ms), ("a", time_ms + 1)):
            found = matcher.push(stream, Sample(read_ms * MS, {"x": 1}), read_ms / 1000)
            leads += [match.items["a"] for match in found]
    assert [(lead.stamp_ns // MS, lead.values) for lead in leads] == [
        (time_ms, {"x": 1}) for time_ms in (1, 11, 111, 121)
    ]

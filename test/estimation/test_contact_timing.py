"""A wearer's own load cell or FSRs correct the network's event times."""

import numpy as np
import pytest

from gait_core.states import Event, EventKind, GaitState
from gait_estimation.cycle.contact_timing import ContactTiming
from gait_estimation.events.felt_contact import LOAD_LEVELS, FeltContact, Span
from measure_timing import SENSORS, errors, gait_states, landing_later
from tables import edited
from trial_tools.simulator import Walker

MS = 1_000_000
STRIKE = EventKind.HEEL_STRIKE


def corrections_ms(spans_ms):
    """One stride a second, each estimated at 0.2 s and felt in its span from then."""
    timing, found = ContactTiming(), []
    for stride, span_ms in enumerate(spans_ms):
        at_ns = (1000 * stride + 200) * MS
        for now_ns in range(at_ns - 200 * MS, at_ns + 800 * MS, 10 * MS):
            events = (Event(STRIKE, at_ns, now_ns),) * (now_ns == at_ns + 10 * MS)
            felt = Span(STRIKE, *(at_ns + round(one * MS) for one in span_ms))
            state = timing.update(
                GaitState(stamp_ns=now_ns, events=events),
                felt if now_ns == at_ns + 200 * MS else None,
            )
            for event in state.events:
                assert event.occurred_ns <= event.stamp_ns == now_ns
                found.append((event.occurred_ns - at_ns) / MS)
    assert len(found) == len(spans_ms)
    return found


@pytest.mark.parametrize(("span_ms", "lag_ms"), [((35, 50), 35), ((-60, -20), -20), ((-30, 30), 0)])
def test_events_move_by_small_steps_to_the_nearest_time_that_the_sensor_allows(span_ms, lag_ms):
    found = corrections_ms([span_ms] * 15)
    assert (found[4], found[-1]) == (0, lag_ms)
    assert np.abs(np.diff(found)).max() <= 5


@pytest.mark.parametrize("lags_ms", [[110] * 12, [0, 90, 40, -30, 120, 60] * 2, [0, 0, 60] * 4])
def test_a_sensor_that_is_far_off_or_erratic_moves_nothing(lags_ms):
    assert set(corrections_ms([(lag, lag) for lag in lags_ms])) == {0}


def test_a_landing_is_not_timed_by_when_a_lost_reading_comes_back():
    def latest_ms(lost_ms):
        felt = FeltContact(LOAD_LEVELS)
        stamps_ms = [at for at in range(0, 1200, 10) if at not in lost_ms]
        spans = [felt.update(at * MS, float(at >= 1000)) for at in stamps_ms]
        return [span.latest_ns / MS for span in spans if span]

    assert latest_ms(()) == [1000]
    assert max(latest_ms(range(990, 1060))) < 500  # and so it matches no estimate


@pytest.fixture(scope="module")
def imus():
    walk = Walker("walk", leg="prosthetic").record()
    others = [column for column in walk.columns if not column.startswith("shank")]
    return edited(walk, slice(3400), **dict.fromkeys(others))


@pytest.mark.parametrize(("sensor", "most_ms"), [("load cell", 10), ("FSRs", 25)])
def test_heel_strikes_that_are_35_ms_early_are_put_right(sensor, most_ms, imus):
    # A real heel lands more abruptly than the walker's.
    abrupt_n = np.convolve(700 * (imus.references["ref_force"] > 50), np.ones(4) / 4)[:-3]
    plain = gait_states(imus)
    own_lag_s = errors(plain, abrupt_n)[0].mean() / 1000  # the model is late on this walker
    force_n = landing_later(edited(imus, ref_force=abrupt_n), own_lag_s + 0.035)
    corrected = gait_states(imus, **SENSORS[sensor](force_n))
    before, after = ([one.mean() for one in errors(s, force_n)] for s in (plain, corrected))
    assert after[0] < most_ms < 30 < before[0]
    assert after[1] < before[1] + 2
    assert after[2] < 0.7 * before[2]
    assert all(new.stance >= old.stance for new, old in zip(corrected, plain, strict=True))


def test_fsrs_that_stir_long_before_a_plate_would_do_not_spoil_good_events(imus):
    walk = edited(Walker("walk", leg="prosthetic").record(), slice(3400))
    fsrs = {column: walk.columns[column] for column in ("fsr_heel", "fsr_toe")}
    found = errors(gait_states(imus, **fsrs), imus.references["ref_force"])
    assert max(found[0].mean(), found[1].mean()) < 12

import pytest

from actuator_control.safety.rate_watch import RateWatch


class Loop(RateWatch):
    def __init__(self, set_hz=100):
        super().__init__()
        self.now_s, self.set_hz = 1000.0, set_hz
        self.take(self.now_s, set_hz)

    def step(self, step_s):
        self.now_s += step_s
        self.take(self.now_s, self.set_hz)

    def until_it_changes(self, rate_hz, most_s=120):
        """How long its verdict takes to change at that rate, or None."""
        start_s, was = self.now_s, bool(self.problem)
        while bool(self.problem) == was and self.now_s - start_s < most_s:
            self.step(1 / rate_hz)
        return None if bool(self.problem) == was else self.now_s - start_s


@pytest.mark.parametrize(
    ("set_hz", "rate_hz", "after_s"),
    [(100, 10, 0.8), (100, 50, 1.7), (100, 75, 10), (40, 20, 1.7), (1000, 500, 1.7), (100, 1, 5)],
)
def test_the_slower_the_loop_the_sooner_it_is_a_fault(set_hz, rate_hz, after_s):
    loop = Loop(set_hz)
    assert loop.until_it_changes(set_hz) is None  # time at the full rate earns no credit
    assert loop.until_it_changes(rate_hz) == pytest.approx(after_s, abs=0.05)
    assert loop.problem.startswith(f"the loop runs at {rate_hz} of {set_hz} Hz: ")


@pytest.mark.parametrize("rate_hz", [81, 100, 400])
def test_a_loop_near_its_rate_or_over_it_is_left_alone(rate_hz):
    assert Loop().until_it_changes(rate_hz) is None


@pytest.mark.parametrize("stalls_s", [[0.14], [2], [0.1] * 5])
def test_a_busy_machine_that_stalls_it_again_and_again_is_no_fault(stalls_s):
    loop = Loop()
    for _ in range(50):
        for stall_s in stalls_s:
            loop.step(stall_s)
            assert loop.problem == ""
        assert loop.until_it_changes(100, most_s=0.6 * len(stalls_s)) is None


def test_a_loop_that_is_slow_from_its_first_sample_has_its_rate_named():
    assert RateWatch().problem == ""
    loop = Loop()
    assert loop.until_it_changes(10) == pytest.approx(0.8)
    assert loop.problem.startswith("the loop runs at 10 of 100 Hz")


def test_good_samples_between_slow_ones_do_not_hide_them():
    loop = Loop()
    for step_s in [0.1, 0.01, 0.01, 0.01] * 12:
        loop.step(step_s)
    assert loop.problem


def test_the_fault_keeps_its_words_and_ends_after_the_same_time_however_long_it_was():
    loop = Loop()
    loop.until_it_changes(10)
    problem = loop.problem
    assert (loop.until_it_changes(60), loop.problem) == (None, problem)
    assert loop.until_it_changes(100) == pytest.approx(2.5, abs=0.02)

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from transforms3d.quaternions import axangle2quat, qmult

from gait_core.filters import HighPass, LowPass, RollingSpread, Smoother
from gait_core.frames import knee_flexion_rad, pitch_rad
from gait_kernel import Resampler

MS = 1_000_000


@pytest.mark.parametrize(
    ("rate_hz", "cutoff_hz", "order"), [(100, 3, 2), (500, 30, 4), (50, 20, 6)]
)
@pytest.mark.parametrize(("kind", "make"), [("low", LowPass), ("high", HighPass)])
def test_a_filter_is_scipys_butterworth_settled_on_the_first_sample(
    kind, make, rate_hz, cutoff_hz, order
):
    values = np.random.default_rng(0).normal(5, 1, 300)
    sections = signal.butter(order, cutoff_hz, kind, fs=rate_hz, output="sos")
    expected, _ = signal.sosfilt(sections, values, zi=signal.sosfilt_zi(sections) * values[0])
    ours = make(cutoff_hz, order)
    got = [ours.update(n * 1000 * MS // rate_hz, value) for n, value in enumerate(values)]
    assert got == pytest.approx(expected, abs=1e-9)


def test_the_smoother_at_1_hz_is_the_published_fsr_filter():
    smoother = Smoother(1 / math.tau)
    smoother.update(0, 0)
    assert smoother.update(10 * MS, 1) == pytest.approx(0.0609, abs=1e-4)


def test_low_pass_lags_a_ramp_by_its_stated_delay_at_an_uneven_rate():
    low_pass = LowPass(5)
    for stamp_ns in np.cumsum(np.random.default_rng(0).integers(4 * MS, 16 * MS, 200)):
        output = low_pass.update(stamp_ns, stamp_ns / 1e9)
    assert stamp_ns / 1e9 - output == pytest.approx(low_pass.delay_s, rel=0.03)


@given(st.lists(st.tuples(st.integers(1, 250 * MS), st.floats(-1, 1)), max_size=200))
def test_low_pass_stays_bounded_whatever_the_steps(samples):
    low_pass, stamp_ns = LowPass(20), 0
    for step_ns, value in samples:
        stamp_ns += step_ns
        assert abs(low_pass.update(stamp_ns, value)) < 5


def test_resampler_passes_its_own_rate_unchanged():
    resampler = Resampler(100)
    assert [resampler.update(n * 10 * MS, [n]) for n in range(3)] == [[[0]], [[1]], [[2]]]


def test_resampler_averages_away_what_would_alias():
    resampler = Resampler(100)
    outputs = [o for n in range(101) for o in resampler.update(n * MS, [math.cos(n * math.pi / 5)])]
    assert np.array(outputs[1:]) == pytest.approx(np.zeros((10, 1)))


@given(st.lists(st.tuples(st.integers(1, 40), st.floats(-9, 9)), min_size=1))
def test_resampler_keeps_the_integral(samples):
    resampler, now_ms, total = Resampler(100), 0, 0.0
    resampler.update(0, [0])
    for step_ms, value in [*samples, (10, 0)]:
        now_ms += step_ms
        total += sum(10 * output[0] for output in resampler.update(now_ms * MS, [value]))
    assert total == pytest.approx(sum(step * value for step, value in samples), abs=1e-6)


def test_spread_needs_a_whole_window_and_forgets_older_values():
    spread = RollingSpread(0.035)
    got = [spread.update(n * 10 * MS, value) for n, value in enumerate([99, 1, 3, 1, 3])]
    assert got == [None, None, None, None, 1]


@pytest.mark.parametrize("pitch_deg", [-30, 0, 60, 140])
def test_pitch_ignores_heading_and_goes_past_a_right_angle(pitch_deg):
    turned = qmult(axangle2quat((0, 0, 1), 2), axangle2quat((0, 1, 0), math.radians(pitch_deg)))
    assert math.degrees(pitch_rad(turned)) == pytest.approx(pitch_deg)


def test_knee_flexion_is_shank_less_thigh_across_the_wrap():
    assert knee_flexion_rad(0.5, -0.25) == 0.75
    assert knee_flexion_rad(-3, 3) == pytest.approx(math.tau - 6)


@pytest.mark.parametrize("values", [[1], [1, 2, 3], [1, None], 1])
def test_resampler_refuses_a_sample_that_is_unlike_the_first(values):
    resampler = Resampler(100)
    resampler.update(0, [1, 2])
    with pytest.raises((TypeError, ValueError)):
        resampler.update(5 * MS, values)

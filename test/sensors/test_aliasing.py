"""What is too fast for the rate of reading must not come through as slow motion."""

import math

import numpy as np
import pytest

from rig import Rig

CHIPS = [
    ("lsm6ds3", 0x69),
    ("lsm6ds3", 0x6A),
    ("lsm6ds3", 0x6C),
    ("lsm9ds1", 0x68),
    ("mpu6050", 0x68),
    ("mpu9250", 0x71),
    ("mpu9250", 0x98),
    ("lsm6dso32", 0x6C),
    ("ism330dhcx", 0x6B),
    ("icm20948", 0xEA),
    ("icm42688", 0x47),
    ("bno055", 0xA0),
]
COLUMNS = ("shank_gyro_y", "shank_accel_x")


def shank(chip, identity, *settings):
    rig = Rig("imu", f"sensors.imu.shank.chip={chip}", *settings)
    rig.chip("imu/shank").identity = identity
    rig.chip("imu/shank").power_on()
    return rig


def response(rig, tone_hz):
    """The gyro's and the accelerometer's gain and phase, as complex numbers."""

    def tone(time_s):
        value = math.cos(2 * math.pi * tone_hz * time_s)
        return [0, value, 0, value, 0, 9.8]

    rig.chip("imu/shank").signal = tone
    rig.run(0.5)
    rig.chip("imu/shank").smoothing = True
    rig.run(0.05)
    stream = rig.record(0.5).streams["imu/shank"]
    turns = np.exp(-2j * np.pi * tone_hz * stream.stamps_ns / 1e9)
    return [2 * np.mean(stream.columns[column] * turns) for column in COLUMNS]


@pytest.mark.parametrize(("chip", "identity"), CHIPS)
def test_ringing_that_would_fold_onto_a_stride_is_cut(chip, identity):
    # Read at 100 Hz, 98 Hz looks like 2 Hz.
    filtered, open_wide = (
        np.abs(response(shank(chip, identity, f"sensors.imu.anti_alias={on}"), 98))
        for on in (True, False)
    )
    assert filtered.max() < 0.38
    assert open_wide.min() > 0.6


@pytest.mark.parametrize(("chip", "identity"), CHIPS)
@pytest.mark.parametrize("rate_hz", [40, 100])
def test_a_walk_passes_with_the_delay_that_the_driver_states(chip, identity, rate_hz):
    rig = shank(chip, identity, f"sensors.imu.rate_hz={rate_hz}")
    # The two clocks are in step here, so this gives samples the mean age of two that are not.
    chip_hz = round(rig.source.chips["imu/shank"].chip._chip_hz)
    rig.now_ns = round(0.5e9 / math.lcm(chip_hz, rate_hz))
    gains = response(rig, 4)
    assert np.abs(gains) == pytest.approx([1, 1], abs=0.03)
    stated_s = rig.source.chips["imu/shank"].chip.delays_s()
    assert -np.angle(gains) / (2 * np.pi * 4) == pytest.approx(stated_s, abs=0.0015)
    assert max(stated_s) < (1 if chip == "bno055" else 0.8) / rate_hz


@pytest.mark.parametrize(
    ("chip", "identity", "expected"),
    [
        ("lsm6ds3", 0x69, {0x10: 0x67, 0x13: 0x80, 0x08: 0x08, 0x0A: 0x36}),
        ("lsm6ds3", 0x6A, {0x10: 0x64, 0x17: 0xC0, 0x08: 0x08, 0x0A: 0x36}),
        ("lsm6ds3", 0x6C, {0x10: 0x66, 0x17: 0x20, 0x13: 0x02, 0x15: 0x05, 0x0A: 0}),
        ("lsm9ds1", 0x68, {0x10: 0xBA, 0x11: 0x02, 0x20: 0xAF}),
        ("mpu9250", 0x71, {0x1A: 3, 0x1D: 3}),
    ],
)
def test_the_filters_registers_at_100_hz(chip, identity, expected):
    rig = shank(chip, identity)
    rig.run(0.5)
    assert {register: rig.chip("imu/shank").memory[register] for register in expected} == expected


@pytest.mark.parametrize("upset", ["a pause", "an overrun", "half a sample read"])
def test_a_fifo_never_gives_old_samples_or_swapped_axes(upset):
    rig = shank("lsm6ds3", 0x69)
    chip = rig.chip("imu/shank")
    chip.signal = lambda time_s: [time_s, -1, -2, 0, 0, 9.8]
    rig.run(0.5)
    rig.now_ns += {"a pause": 100_000_000, "an overrun": 5 * 10**9}.get(upset, 5_000_000)
    if upset == "half a sample read":
        chip.read(0x3A, 4)
        chip.read(0x3E, 2)
    samples = rig.run(0.1)["imu/shank"]
    assert len(samples) == 10
    for sample in samples:
        expected = [sample.stamp_ns / 1e9, -1, -2]
        assert list(sample.values.values())[:3] == pytest.approx(expected, abs=0.011)

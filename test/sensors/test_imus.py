import errno
import math
import time

import numpy as np
import pytest

from gait_core.clock import StampClock
from gait_core.errors import UserError
from gait_core.profile.sensors import Imus
from gait_io import read_recording
from rig import Rig
from sensor_drivers.buses import Registers
from sensor_drivers.chips import IMUS
from tables import edited
from trial_tools.simulator.imus.lsm6dso32 import Lsm6dso32
from trial_tools.trials.processing import process


class Literal:
    """A bus that keeps what is written, and answers with given bytes."""

    def __init__(self, contents, bank_register=None):
        self.memory, self.bank_register, self.bank = bytearray(0x300), bank_register, 0
        for first, text in contents.items():
            data = bytes.fromhex(text)
            self.memory[first : first + len(data)] = data

    def transfer(self, address, messages):
        first, *data = messages[0].data
        if first == self.bank_register:
            self.bank = data[0] >> 4 if first == 0x7F else data[0]
        first += 0x100 * self.bank
        self.memory[first : first + len(data)] = data
        for reply in messages[1:]:
            reply.data = bytes(self.memory[first : first + len(reply.data)])


# Gyro counts of 1000, −2000 and 3000, and accelerometer counts of 4000, −5000 and 6000.
CONTENTS = {
    "lsm6ds3": {0x0F: "69", 0x1E: "03", 0x22: "E803 30F8 B80B A00F 78EC 7017"},
    "lsm9ds1": {0x0F: "68", 0x17: "03", 0x18: "18FC 30F8 B80B", 0x28: "60F0 78EC 7017"},
    "mpu6050": {0x75: "68", 0x3A: "01 0FA0 EC78 1770 0000 03E8 F830 0BB8"},
    "lsm6dso32": {0x0F: "6C", 0x1E: "03", 0x22: "E803 30F8 B80B A00F 78EC 7017"},
    "ism330dhcx": {0x0F: "6B", 0x1E: "03", 0x22: "E803 30F8 B80B A00F 78EC 7017"},
    "icm20948": {0x00: "EA", 0x1A: "01", 0x2D: "0FA0 EC78 1770 03E8 F830 0BB8"},
    "icm42688": {0x75: "47", 0x1F: "0FA0 EC78 1770 03E8 F830 0BB8 0000 08"},
    "bno055": {0x00: "A0", 0x08: "A00F 78EC 7017", 0x14: "E803 30F8 B80B"},
}
BANK_REGISTERS = {"icm20948": 0x7F, "icm42688": 0x76, "bno055": 0x07}
FILTER_BITS = {("lsm6ds3", 0x10): 0x03, ("lsm9ds1", 0x10): 0x03, ("lsm9ds1", 0x20): 0x07}


def read_literally(chip, **settings):
    bus = Literal(CONTENTS[chip], BANK_REGISTERS.get(chip))
    driver = IMUS[chip](Registers(bus, 0), Imus(rate_hz=60, **settings), "")
    list(driver.set_up())
    return bus.memory, np.array(driver.read())


@pytest.mark.parametrize(
    ("chip", "range_deg_s", "register", "byte", "mdps"),
    [
        ("lsm6ds3", 125, 0x11, 0x52, 4.375),
        ("lsm6ds3", 250, 0x11, 0x50, 8.75),
        ("lsm6ds3", 500, 0x11, 0x54, 17.5),
        ("lsm6ds3", 1000, 0x11, 0x58, 35),
        ("lsm6ds3", 2000, 0x11, 0x5C, 70),
        ("lsm9ds1", 245, 0x10, 0x80, 8.75),
        ("lsm9ds1", 500, 0x10, 0x88, 17.5),
        ("lsm9ds1", 2000, 0x10, 0x98, 70),
        ("mpu6050", 250, 0x1B, 0x00, 7.6336),
        ("mpu6050", 500, 0x1B, 0x08, 15.267),
        ("mpu6050", 1000, 0x1B, 0x10, 30.488),
        ("mpu6050", 2000, 0x1B, 0x18, 60.976),
        ("lsm6dso32", 2000, 0x11, 0x7C, 70),
        ("ism330dhcx", 125, 0x11, 0x72, 4.375),
        ("ism330dhcx", 250, 0x11, 0x70, 8.75),
        ("ism330dhcx", 500, 0x11, 0x74, 17.5),
        ("ism330dhcx", 1000, 0x11, 0x78, 35),
        ("ism330dhcx", 2000, 0x11, 0x7C, 70),
        ("icm20948", 250, 0x201, 0x21, 7.6336),
        ("icm20948", 500, 0x201, 0x23, 15.267),
        ("icm20948", 1000, 0x201, 0x25, 30.488),
        ("icm20948", 2000, 0x201, 0x27, 60.976),
        ("icm42688", 125, 0x4F, 0x86, 3.8147),
        ("icm42688", 250, 0x4F, 0x66, 7.6294),
        ("icm42688", 500, 0x4F, 0x46, 15.259),
        ("icm42688", 1000, 0x4F, 0x26, 30.518),
        ("icm42688", 2000, 0x4F, 0x06, 61.035),
        ("bno055", 2000, 0x10A, 0x20, 62.5),
    ],
)
def test_every_gyro_range(chip, range_deg_s, register, byte, mdps):
    memory, reading = read_literally(chip, gyro_range_deg_s=range_deg_s)
    assert memory[register] & ~FILTER_BITS.get((chip, register), 0) == byte
    assert np.degrees(reading[:3]) == pytest.approx([mdps, -2 * mdps, 3 * mdps], rel=1e-4)


@pytest.mark.parametrize(
    ("chip", "range_g", "register", "byte", "mg"),
    [
        ("lsm6ds3", 2, 0x10, 0x50, 0.061),
        ("lsm6ds3", 4, 0x10, 0x58, 0.122),
        ("lsm6ds3", 8, 0x10, 0x5C, 0.244),
        ("lsm6ds3", 16, 0x10, 0x54, 0.488),
        ("lsm9ds1", 2, 0x20, 0x80, 0.061),
        ("lsm9ds1", 4, 0x20, 0x90, 0.122),
        ("lsm9ds1", 8, 0x20, 0x98, 0.244),
        ("lsm9ds1", 16, 0x20, 0x88, 0.732),
        ("mpu6050", 2, 0x1C, 0x00, 0.061035),
        ("mpu6050", 4, 0x1C, 0x08, 0.12207),
        ("mpu6050", 8, 0x1C, 0x10, 0.24414),
        ("mpu6050", 16, 0x1C, 0x18, 0.48828),
        ("lsm6dso32", 4, 0x10, 0x72, 0.122),
        ("lsm6dso32", 8, 0x10, 0x7A, 0.244),
        ("lsm6dso32", 16, 0x10, 0x7E, 0.488),
        ("ism330dhcx", 2, 0x10, 0x72, 0.061),
        ("ism330dhcx", 4, 0x10, 0x7A, 0.122),
        ("ism330dhcx", 8, 0x10, 0x7E, 0.244),
        ("ism330dhcx", 16, 0x10, 0x76, 0.488),
        ("icm20948", 2, 0x214, 0x21, 0.061035),
        ("icm20948", 4, 0x214, 0x23, 0.12207),
        ("icm20948", 8, 0x214, 0x25, 0.24414),
        ("icm20948", 16, 0x214, 0x27, 0.48828),
        ("icm42688", 2, 0x50, 0x66, 0.061035),
        ("icm42688", 4, 0x50, 0x46, 0.12207),
        ("icm42688", 8, 0x50, 0x26, 0.24414),
        ("icm42688", 16, 0x50, 0x06, 0.48828),
        ("bno055", 2, 0x108, 0x08, 1.01972),
        ("bno055", 4, 0x108, 0x09, 1.01972),
        ("bno055", 8, 0x108, 0x0A, 1.01972),
        ("bno055", 16, 0x108, 0x0B, 1.01972),
    ],
)
def test_every_accelerometer_range(chip, range_g, register, byte, mg):
    memory, reading = read_literally(chip, accel_range_g=range_g)
    assert memory[register] & ~FILTER_BITS.get((chip, register), 0) == byte
    assert reading[3:] / 9.80665 == pytest.approx([4 * mg, -5 * mg, 6 * mg], rel=1e-4)


@pytest.mark.parametrize(
    ("chip", "expected"),
    [
        ("lsm6ds3", {0x12: 0x44}),
        ("lsm9ds1", {0x22: 0x44, 0x1E: 0x38, 0x1F: 0x38}),
        ("mpu6050", {0x6B: 1, 0x19: 4, 0x1A: 4, 0x38: 1}),
        ("ism330dhcx", {0x12: 0x44, 0x18: 0xE2}),
        ("icm20948", {0x06: 1, 0x07: 0, 0x200: 4, 0x211: 4}),
        ("icm42688", {0x4D: 0x40, 0x4E: 0x0F, 0x51: 0x04, 0x52: 0x77, 0x53: 0x08}),
        ("bno055", {0x3D: 0x05, 0x3B: 0x80, 0x41: 0x24}),
    ],
)
def test_the_rest_of_the_configuration(chip, expected):
    memory, _ = read_literally(chip)
    assert {register: memory[register] for register in expected} == expected


@pytest.mark.parametrize(
    ("chip", "identity", "works"),
    [
        ("mpu6050", 0x70, True),
        ("mpu9250", 0x73, True),
        ("lsm6ds3", 0x6A, True),
        ("mpu6050", 0x98, True),
        ("mpu9250", 0x75, True),
        ("mpu6050", 0x72, False),
        ("icm42688", 0x44, False),  # an ICM-42686, whose scales are twice as coarse
    ],
)
def test_a_sibling_is_accepted_and_a_stranger_named_by_its_id(chip, identity, works):
    rig = Rig("imu", f"sensors.imu.shank.chip={chip}")
    rig.chip("imu/shank").identity = identity
    rig.chip("imu/shank").power_on()
    assert bool(rig.run(1)["imu/shank"]) == works
    assert f"0x{identity:02X}" in (rig.source.chips["imu/shank"].chip.identity or rig.troubles())


@pytest.mark.parametrize(("identity", "settings"), [(0x98, []), (0x72, ["accept_id=0x72"])])
def test_a_clone_works_without_the_filter_register_that_it_lacks(identity, settings):
    rig = Rig("imu", *(f"sensors.imu.shank.{one}" for one in ("chip=mpu6050", *settings)))
    chip = rig.chip("imu/shank")
    chip.identity, write = identity, chip.write
    chip.write = lambda register, data: register == 0x1D or write(register, data)
    chip.power_on()
    assert len(rig.run(1)["imu/shank"]) > 70
    assert rig.troubles() == ""


@pytest.mark.parametrize("scenario", ["stand", "walk"])
@pytest.mark.parametrize("is_32", [True, False])
def test_an_lsm6dso32_is_not_taken_for_the_lsm6dso_whose_id_it_has(is_32, scenario):
    rig = Rig("imu", f"sim.scenario={scenario}")
    chip = rig.chip("imu/shank")
    if is_32:
        chip.__class__ = Lsm6dso32
    chip.identity = 0x6C
    chip.power_on()
    rig.now_ns = 5 * 10**9
    rig.run(1)
    assert len(rig.run(3)["imu/shank"]) == (0 if is_32 else 300)
    assert ("set chip to lsm6dso32" in rig.troubles()) == is_32


@pytest.mark.parametrize(("chip", "bank"), [("icm20948", 2), ("icm42688", 1), ("bno055", 1)])
def test_a_chip_that_was_left_in_another_bank_is_still_found(chip, bank):
    rig = Rig("imu", f"sensors.imu.shank.chip={chip}")
    rig.chip("imu/shank").bank = bank
    assert len(rig.run(1)["imu/shank"]) > 70
    assert rig.troubles() == ""


def test_an_icm42688_does_not_freeze_as_it_passes_100_deg_s():
    rig = Rig("imu", "sensors.imu.shank.chip=icm42688")
    chip = rig.chip("imu/shank")
    chip.signal = lambda time_s: [0, 6 * math.sin(23 * time_s), 0, 0, 0, 9.8]
    rig.now_ns = 1000  # just after each of the chip's samples
    stream = rig.record(3).streams["imu/shank"]
    delayed_s = stream.stamps_ns / 1e9 - 0.0061
    assert stream.columns["shank_gyro_y"] == pytest.approx(6 * np.sin(23 * delayed_s), abs=0.01)
    assert chip.memory[0x4D] & 0x3F == 0x11  # its clock is as it was


def test_a_bno055_whose_reserved_bits_read_as_ones_has_not_lost_its_settings():
    rig = Rig("imu", "sensors.imu.shank.chip=bno055")
    assert len(rig.run(1)["imu/shank"]) > 70
    assert (rig.chip("imu/shank").memory[0x3D], rig.troubles()) == (0x15, "")


@pytest.mark.parametrize("chip", IMUS)
@pytest.mark.parametrize("felt", [[0, -50, 0, 0, 0, 9.8], [0, 0, 0, 0, 0, 300]])
def test_every_chip_says_when_it_clips(chip, felt):
    rig = Rig("imu", f"sensors.imu.shank.chip={chip}")
    rig.chip("imu/shank").signal = lambda _: felt
    assert rig.run(0.5)["imu/shank"]
    assert "clipping" in rig.troubles()


@pytest.mark.parametrize("chip", IMUS)
def test_polled_faster_than_it_measures_it_repeats_nothing(chip):
    rig = Rig("imu", f"sensors.imu.shank.chip={chip}")
    rig.run(0.5)
    driver = rig.source.chips["imu/shank"].chip
    rig.now_ns += 10_000_000
    assert [driver.read() is None for _ in range(3)] == [False, True, True]


def test_mounting_and_bias_are_applied():
    settings = ("axes=-z x -y", "gyro_bias_rad_s=0.5,0,0", "accel_offset_m_s2=0,0,2")
    rig = Rig("imu", *(f"sensors.imu.shank.{one}" for one in settings))
    rig.chip("imu/shank").signal = lambda _: [1.5, 2, 3, 4, 5, 6]
    assert list(rig.run(1)["imu/shank"][-1].values.values()) == pytest.approx(
        [-3, 1, -2, -4, 4, -5], abs=0.02
    )


@pytest.mark.parametrize("axes", ["x y -z", "x x z", "xyz"])
def test_axes_that_no_mounting_gives_are_refused(axes):
    with pytest.raises(UserError, match=r"shank\.axes"):
        Rig("imu", f"sensors.imu.shank.axes={axes}")


def test_clipping_is_flagged_and_still_published():
    rig = Rig("imu", "sensors.imu.gyro_range_deg_s=125")
    rates = rig.record(5).columns["shank_gyro_y"]
    assert math.degrees(rates.min()) == pytest.approx(-32768 * 0.004375)
    assert "clipping" in rig.troubles()


def test_one_failing_imu_of_three_costs_the_others_nothing_and_is_retried_ever_more_slowly():
    rig, tries = Rig("imu", "sensors.imu.segments=shank,thigh,foot"), []
    rig.run(0.5)

    def no_answer(*_):
        tries.append(rig.now_ns / 1e9)
        raise OSError(errno.EREMOTEIO, "")

    rig.chip("imu/thigh").transfer = no_answer
    heard = rig.run(8)
    assert {topic: len(samples) for topic, samples in heard.items()} == {
        "imu/shank": 800,
        "imu/foot": 800,
    }
    assert list(np.diff(tries[2:])) == pytest.approx(
        [0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 2, 2], abs=0.011
    )
    assert "the thigh IMU (0x6B on I2C bus 1): no answer (errno 121)" in rig.troubles()


def test_one_bus_error_costs_one_sample():
    rig = Rig("imu")
    rig.run(0.5)
    rig.chip("imu/shank").unplugged = True
    rig.run(0.01)
    rig.chip("imu/shank").unplugged = False
    assert len(rig.run(0.1)["imu/shank"]) == 10
    assert [trouble.failing for trouble in rig.source.troubles()] == [False]


def test_stamps_ignore_a_step_of_the_wall_clock(monkeypatch):
    clock = StampClock()
    before_ns = clock.now_ns()
    monkeypatch.setattr(time, "time_ns", lambda: 0)
    assert clock.now_ns() >= before_ns


@pytest.mark.parametrize("chip", ["lsm6ds3", "lsm9ds1", "mpu9250", "bno055"])
@pytest.mark.sweep_except(chip="lsm6ds3")
def test_a_real_walk_through_the_chips_gives_the_same_events(chip, recordings):
    path = recordings / "treadmill/s01_normal_a_right.csv.gz"
    chips = [f"sensors.imu.{segment}.chip={chip}" for segment in ("shank", "thigh")]
    rig = Rig("imu", f"sim.recording={path}", *chips)
    direct, through = (
        [event for row in process(walk, rig.profile) for event in row.events]
        for walk in (edited(read_recording(path), slice(2000)), rig.record(20))
    )
    assert [event.kind for event in through] == [event.kind for event in direct]
    assert (
        max(abs(a.occurred_ns - b.occurred_ns) for a, b in zip(direct, through, strict=True))
        <= 20_000_000  # the filters' delay, and a sample
    )


def test_the_chips_feel_the_leg_that_the_profile_names():
    intact, prosthetic = (Rig("imu", f"sim.leg={leg}") for leg in ("intact", "prosthetic"))
    assert intact.chip("imu/shank").signal(5) != prosthetic.chip("imu/shank").signal(5)

import os
import random
import time
from functools import reduce
from itertools import pairwise
from operator import xor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from commands import wait_until
from gait_core.profile import build_profile
from sensor_drivers.buses import LinuxBuses
from sensor_drivers.device_clock import DeviceClock
from sensor_drivers.lines import LineParser
from sensor_drivers.serial_link import SerialSource


def line(*numbers):
    text = ",".join(map(str, numbers)).encode()
    return text + b"*%02X\r\n" % reduce(xor, text)


rows = st.lists(st.integers(-40000, 40000), min_size=3, max_size=3)
junk = st.binary(max_size=30) | st.just(b"x" * 5000) | rows.map(lambda row: line(*row)[:-4])


@given(st.lists(st.tuples(junk, rows), max_size=15), st.randoms())
def test_every_whole_line_and_nothing_else_comes_out_however_it_is_cut_up(pairs, chance):
    stream = b"".join(noise + b"\n" + line(*row) for noise, row in pairs)
    cuts = sorted(chance.randint(0, len(stream)) for _ in range(10))
    parser = LineParser(3, checksum=True)
    got = [row for a, b in pairwise([0, *cuts, len(stream)]) for row in parser.feed(stream[a:b])]
    assert got == [row for _, row in pairs]


@given(rows, st.integers(0, 99), st.integers(0, 7))
def test_a_flipped_bit_never_changes_a_value(row, place, bit):
    spoilt = bytearray(line(*row))
    spoilt[place % (len(spoilt) - 2)] ^= 1 << bit
    assert LineParser(3, checksum=True).feed(bytes(spoilt)) in ([], [row])


def test_without_a_checksum_the_first_line_and_ill_fitting_ones_are_dropped():
    text = b"34,5,6\nReady!\n1, 2,3,\n1,2\n1,nan,3\n4\t5 6\r7;8;9\n1,2,3"
    assert LineParser(3, checksum=False).feed(text) == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


@pytest.mark.parametrize("speed", [0.995, 1, 1.005])
def test_device_time_wraps_drifts_and_arrives_in_bursts(speed):
    clock, chance, errors_ms = DeviceClock(tick_ns=10**6, bits=12), random.Random(0), []
    for burst in range(500):
        printed_ms = np.arange(3) * 10 + burst * 30
        counts = [round(at_ms * speed) % 4096 for at_ms in printed_ms]
        arrived_ns = round((printed_ms[-1] + 1 + chance.expovariate(1 / 6)) * 1e6)
        stamps_ns = clock.stamps(counts, arrived_ns)
        assert max(stamps_ns) <= arrived_ns
        errors_ms += list(np.array(stamps_ns) / 1e6 - printed_ms)
    assert 0 < np.mean(errors_ms[60:]) < 4
    assert np.std(errors_ms[60:]) < 1.5


def test_a_board_that_restarts_its_counter_is_followed():
    clock = DeviceClock(tick_ns=1000, bits=32)
    clock.stamps([50_000_000], 10**9)
    assert clock.stamps([3_000], 4 * 10**9) == [4 * 10**9]


class Cable:
    """A pseudo-terminal under a name that stays when it is plugged in again."""

    def __init__(self, name):
        self.name = name
        self.plug()

    def plug(self):
        self.board, host = os.openpty()
        self.name.symlink_to(os.ttyname(host))
        os.close(host)

    def unplug(self):
        self.name.unlink()
        os.close(self.board)


def test_two_legs_on_a_pseudo_terminal_through_banner_garbage_wrap_and_unplugging(tmp_path):
    cable = Cable(tmp_path / "usb-Arduino")
    link = {
        "port": str(cable.name),
        "time_unit": "ms",
        "time_bits": 8,
        "columns": ["time", "shank_gyro_y", "skip", "other.shank_gyro_y"],
    }
    source = SerialSource(
        build_profile({"sensors": {"source": "serial", "serial": link}}).sensors, LinuxBuses()
    )
    heard = []

    def poll():
        heard.extend(source.poll(time.monotonic_ns()))
        return heard

    def send(data, samples):
        count = len(heard)
        time.sleep(0.05)
        os.write(cable.board, data)
        wait_until(lambda: len(poll()) == count + samples, 5)

    poll()
    send(
        b"\xff\x00Sketch v2\r\n0,7*00\r\n" + line(240, 180, 0, -90) + line(250, 180, 0, -90)[:6], 2
    )
    send(line(250, 180, 0, -90)[6:] + b"noise\n" + line(4, 180, 0, -90), 4)
    assert [trouble.failing for trouble in source.troubles()] == [False]
    assert [(topic, round(sample.values["shank_gyro_y"], 3)) for topic, sample in heard] == 3 * [
        ("imu/shank", 3.142),
        ("other.imu/shank", -1.571),
    ]
    assert heard[4][1].stamp_ns - heard[2][1].stamp_ns == pytest.approx(10e6, rel=0.02)

    cable.unplug()
    wait_until(lambda: poll() and any(trouble.failing for trouble in source.troubles()), 5)
    cable.plug()
    wait_until(
        lambda: (
            os.write(cable.board, line(int(time.monotonic() * 1000) % 256, 0, 0, 0))
            and len(poll()) > 6
        ),
        10,
    )
    stamps_ns = [sample.stamp_ns for _, sample in heard[::2]]
    assert stamps_ns == sorted(set(stamps_ns))
    source.close()
    cable.unplug()

import json
from types import SimpleNamespace

import numpy as np
import pytest

from bringup.doctor import offsets
from rig import Rig

SIDES = [(0, 0.2, 1), (1, 0, 0.3), (0.1, 1, 0), (-1, 0.2, 0), (0, -1, -0.2), (0.3, 0, -1)]
OFFSET_M_S2 = [1.0, -2.2, 3.9]


def measured(monkeypatch, sides, *settings, scale=1.0):
    """The finding for a chip that is held on each side for a second, and shaken in between."""
    rig = Rig("imu", "sensors.imu.segments=shank", "knee.strategy=none", *settings)

    def felt(time_s):
        side = np.array(sides[min(int(time_s / 1.5), len(sides) - 1)])
        shake = 3 * np.sin(30 * time_s) * (time_s % 1.5 < 0.5)
        return [shake, 0, 0, *(scale * 9.81 * side / np.linalg.norm(side) + OFFSET_M_S2 + shake)]

    def sleep(seconds):
        rig.now_ns += round(1e9 * seconds)

    rig.chip("imu/shank").signal = felt
    clock = SimpleNamespace(
        sleep=sleep, monotonic=lambda: rig.now_ns / 1e9, monotonic_ns=lambda: rig.now_ns
    )
    monkeypatch.setattr(offsets, "time", clock)
    monkeypatch.setattr(offsets, "_PATIENCE_S", 5)
    monkeypatch.setattr(offsets, "source_alone", lambda *_: rig.source)
    (finding,) = offsets.examine_offsets(rig.profile, True, lambda _: None)
    return finding


@pytest.mark.parametrize("settings", [[], ["axes=-z x -y", "accel_offset_m_s2=1,1,1"]])
def test_six_rough_positions_give_the_offset_in_the_chips_own_axes(settings, monkeypatch):
    finding = measured(monkeypatch, SIDES, *(f"sensors.imu.shank.{one}" for one in settings))
    key, _, numbers = finding.text.partition(" to ")
    assert (finding.verdict, key) == ("ok", "set sensors.imu.shank.accel_offset_m_s2")
    assert json.loads(numbers) == pytest.approx(OFFSET_M_S2, abs=0.02)


def test_a_leg_that_is_only_rolled_about_one_axis_gives_none(monkeypatch):
    rolled = [(np.cos(turn), np.sin(turn), 0) for turn in np.arange(7) * 0.89]
    assert "too few different positions" in measured(monkeypatch, rolled).text


def test_a_wrong_scale_is_not_passed_off_as_an_offset(monkeypatch):
    assert "reads 200% of gravity" in measured(monkeypatch, SIDES, scale=2).text

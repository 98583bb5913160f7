import time

import pytest

from bringup.doctor import speed_check
from bringup.doctor.device_checks import examine
from bringup.doctor.speed_check import Stopwatch, examine_speed, judge_speed
from bringup.profiles import load_profile
from trial_tools.simulator.bench import I2cBus


@pytest.mark.parametrize(
    ("reading", "methods", "verdict", "says"),
    [
        (0.3, 0.25, "ok", "3.0 ms and the methods 2.5 ms of the 10 ms"),
        (0.3, 0.35, "warn", "barely holds 100 Hz: run with --processes"),
        (0.0, 0.7, "warn", "barely holds 100 Hz: lower"),
        (0.7, 0.2, "warn", "cannot hold 100 Hz in one process: run with --processes"),
        (0.0, 0.85, "FAIL", "cannot hold 100 Hz: lower sensors.imu.rate_hz"),
    ],
)
def test_the_verdict_goes_by_the_time_that_is_left(reading, methods, verdict, says):
    finding = judge_speed(100, reading, methods)
    assert finding.verdict == verdict
    assert says in finding.text


@pytest.mark.parametrize(("rate_hz", "verdict"), [(100, "FAIL"), (40, "ok")])
def test_a_plug_in_that_takes_9_ms_fails_at_100_hz_and_not_at_40(
    rate_hz, verdict, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "slow_0.009").touch()
    settings = ["gait.estimator=slow_parts:Estimator", f"sensors.imu.rate_hz={rate_hz}"]
    assert next(examine_speed(load_profile("knee", settings), 0)).verdict == verdict


def test_the_time_on_a_bus_counts(monkeypatch):
    transfer = I2cBus.transfer
    monkeypatch.setattr(I2cBus, "transfer", lambda *given: time.sleep(0.0025) or transfer(*given))
    found = examine(load_profile("knee", ["sim.scenario=stand"]), sim=True)
    assert "in one process" in next(one.text for one in found if one.subject == "speed")


def test_a_computer_that_is_kept_busy_is_told_from_one_that_is_slow(monkeypatch):
    sleep = time.sleep
    monkeypatch.setattr(speed_check.time, "sleep", lambda wait_s: sleep(wait_s + 0.02))
    own, others = examine_speed(load_profile("knee"), 0)
    assert (own.verdict, others.verdict) == ("ok", "warn")
    assert "other programs" in others.text


def test_work_that_is_seldom_done_counts():
    watch = Stopwatch()
    for spin_s in [0.02] + [0] * 9:
        with watch.lap():
            end_s = time.thread_time() + spin_s
            while time.thread_time() < end_s:
                pass
    assert watch.each_s() >= 0.002

"""The example actuator gets the gate, the guard, make-safe, the recording and the pages."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from gait_msgs.msg import ActuatorState, Channels

from commands import wait_until
from gait_core.ros.topics import OTHER_ACTUATORS, TOPICS
from gait_core.samples import READBACK
from gait_views.live.noticeboard import Noticeboard
from tables import read_rows, read_summary

EXAMPLE = Path(__file__).parents[2] / "examples/powered_ankle"
PROFILE = ("--profile", EXAMPLE / "powered.yaml", "--set", "actuators=powered_ankle:PoweredAnkle")
LEG = (*PROFILE, "--set", "safety.input_timeout_s=1", "--sim", "--out", "trial")
MEDDLED = """
import pathlib, time
from powered_ankle import PoweredAnkle, SimulatedMotor

def read(motor, usual=SimulatedMotor.read):
    if pathlib.Path(__file__).with_name("now").exists():
        {}
    return usual(motor)

SimulatedMotor.read = read
"""


@pytest.fixture
def trial(gaitloop, tmp_path):
    paths = filter(None, (str(EXAMPLE), gaitloop.environment.get("PYTHONPATH")))
    gaitloop.environment["PYTHONPATH"] = os.pathsep.join(paths)
    return tmp_path / "trial"


def motor(trial):
    """Its log, less a line that is being written."""
    rows = read_rows(trial / "motor.csv")
    return [{k: float(v) for k, v in row.items()} for row in rows if row["measured_rad"]]


def meddled(folder, with_read):
    """The options for an ankle whose `read` first does that, once there is a file `now`."""
    (folder / "meddled.py").write_text(MEDDLED.format(with_read))
    return "--set", "actuators=meddled:PoweredAnkle"


def wait_for_walking(trial):
    wait_until(lambda: sum(row["stiffness_nm_rad"] == 40 for row in motor(trial)) > 100)


def is_safe(trial):
    last = motor(trial)[-1]
    return (last["stiffness_nm_rad"], last["damping_nm_s_rad"]) == (0, 5)


def test_it_follows_the_foot_pattern_is_recorded_and_obeys_make_safe(gaitloop, probe, trial, page):
    heard, board = probe.listen(Channels, OTHER_ACTUATORS), Noticeboard()
    running = gaitloop.start("run", *LEG, "--arm")
    running.pids(trial)
    wait_for_walking(trial)
    probe.until(lambda: heard)
    board.take(OTHER_ACTUATORS, TOPICS[OTHER_ACTUATORS].decode(heard[-1]))
    assert "powered_ankle_stiffness_nm_rad" in json.loads(board.as_json())["signals"]
    assert "the running leg is disarmed" in gaitloop("make-safe", *LEG).stdout
    assert is_safe(trial)
    running.stop()

    driven = [row for row in motor(trial) if row["stiffness_nm_rad"]]
    asked, measured = ([row[name] for row in driven] for name in ("angle_rad", "measured_rad"))
    assert np.ptp(asked) > 0.3
    assert np.corrcoef(asked, measured)[0, 1] > 0.8
    rows = [
        r for r in read_rows(trial / "samples.csv") if r["walking"] == "1" and r["fault"] == "0"
    ]
    angles = [(r["command_powered_ankle_angle_rad"], r["ankle_reference"]) for r in rows]
    assert np.mean([commanded == reference for commanded, reference in angles]) > 0.7
    page.goto((trial / "report.html").as_uri())
    page.wait_for_selector("text=powered_ankle_stiffness_nm_rad")
    page.wait_for_selector("text=powered_ankle_torque_nm")


@pytest.mark.parametrize("how", [(), ("--processes",)])
@pytest.mark.sweep_except(how=())
def test_what_it_reads_is_published_and_a_replay_gives_the_same_commands(
    how, gaitloop, probe, trial, tmp_path
):
    # So warm that the commands hang on the temperature that is read.
    warm = meddled(tmp_path, "motor.controller.winding_c = 75 + 9 * motor.controller.angle_rad")
    (tmp_path / "now").touch()
    heard = probe.listen(Channels, READBACK)
    running = gaitloop.start("run", *LEG, *warm, *how, "--arm")
    probe.until(lambda: heard and np.ptp([one.values[0] for one in heard]) > 0.2)
    assert heard[-1].names[0] == "powered_ankle_angle_rad"
    running.stop()
    gaitloop("replay", trial, *LEG[:-3], *warm, *how, "--rate", "5", "--out", "again")

    columns = ("readback_powered_ankle_angle_rad", "command_powered_ankle_stiffness_nm_rad")
    live, again = (
        {row["time"]: [row[c] for c in columns] for row in read_rows(folder / "samples.csv")}
        for folder in (trial, tmp_path / "again")
    )
    whole = [time for time in live if all(live[time])][:-20]  # its last rows may be cut short
    assert len({live[time][1] for time in whole}) > 5
    assert [again[time] for time in whole] == [live[time] for time in whole]


@pytest.mark.parametrize(
    ("trouble", "says"),
    [
        ("time.sleep(3600)", ""),
        pytest.param(
            "return None", "readback_powered_ankle_angle_rad is stale", marks=pytest.mark.sweep
        ),
        ("raise OSError('the bus is off')", "powered_ankle has failed: OSError: the bus is off"),
    ],
)
def test_a_read_that_hangs_is_stale_or_raises_makes_it_safe(
    trouble, says, gaitloop, probe, trial, tmp_path
):
    states = probe.listen(ActuatorState, "actuator/state")
    running = gaitloop.start("run", *LEG, *meddled(tmp_path, trouble), "--arm")
    pids = running.pids(trial)
    wait_until(lambda: motor(trial)[-1]["stiffness_nm_rad"])
    (tmp_path / "now").touch()
    wait_until(lambda: is_safe(trial), 10)
    if says:
        probe.until(lambda: states and states[-1].reason.startswith(says))
    else:
        os.kill(pids["control"], signal.SIGKILL)


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGSTOP])
@pytest.mark.sweep_except(sent=signal.SIGKILL)
def test_the_guard_makes_it_safe_when_the_loop_is_killed_or_hangs(sent, gaitloop, trial):
    running = gaitloop.start("run", *LEG, "--arm")
    pids = running.pids(trial)
    wait_until(lambda: motor(trial)[-1]["stiffness_nm_rad"])
    os.kill(pids["recorder"], signal.SIGSTOP)  # or else it would do the guard's work
    os.kill(pids["control"], sent)
    wait_until(lambda: is_safe(trial), 10)


def test_a_fault_of_the_motor_latches(gaitloop, probe, trial, tmp_path):
    states = probe.listen(ActuatorState, "actuator/state")
    hot = meddled(tmp_path, "motor.controller.winding_c = 81")
    running = gaitloop.start("run", *LEG, *hot, "--arm")
    running.pids(trial)
    wait_until(lambda: motor(trial)[-1]["stiffness_nm_rad"])
    (tmp_path / "now").touch()
    probe.until(lambda: states and "winding" in states[-1].reason)
    assert "powered_ankle has failed: its winding is over 80 °C" in gaitloop.refusal("arm")
    assert is_safe(trial)
    running.stop()
    assert any("winding" in warning for warning in read_summary(trial)["warnings"])


def test_without_sim_it_is_refused_by_name(gaitloop, trial):
    assert "it has no motor: add --sim" in gaitloop.refusal("make-safe", *PROFILE)

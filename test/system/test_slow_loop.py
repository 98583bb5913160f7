"""A leg acts only at the rate that it was set to, and what it says of its outputs is true."""

import os
import signal
import time
from dataclasses import replace
from itertools import cycle, islice

import pytest
from gait_msgs.msg import ActuatorState
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu

from commands import GAITLOOP, wait_until
from gait_core.ros.topics import TOPICS
from gate_states import PATIENT, until_state
from rescue import KNEE, is_safe
from tables import edited, pins, read_rows, read_summary, write_table
from trial_tools.simulator import Walker

SLOW_ESTIMATOR = ("--set", "gait.estimator=slow_parts:Estimator")
DRIVEN = ("--set", "sensors.source=topics")
ARMED, FAULT = ActuatorState.STATE_ARMED, ActuatorState.STATE_FAULT


pytestmark = pytest.mark.usefixtures("our_plug_ins")


def until_open(probe, trial):
    probe.until(lambda: (trial / "outputs.csv").exists() and pins(trial) == {"valve": 0})


def drive(probe, rate_hz):
    """Somebody's own driver, whose clock is not ours."""
    topics = ("imu/shank", "imu/thigh")
    senders = {t: probe.node.create_publisher(Imu, t, qos_profile_sensor_data) for t in topics}
    recorded = cycle(Walker("stand").record().samples(topics))

    def publish():
        stamp_ns = time.monotonic_ns()
        for topic, sample in islice(recorded, len(topics)):
            senders[topic].publish(TOPICS[topic].pack(replace(sample, stamp_ns=stamp_ns)))

    probe.node.create_timer(1 / rate_hz, publish)


def test_a_slow_plug_in_is_a_fault_until_the_rate_is_back(gaitloop, probe, states, trial):
    running = gaitloop.start(*KNEE, *SLOW_ESTIMATOR, *PATIENT)
    until_open(probe, trial)
    (slow := gaitloop.folder / "slow_0.1").touch()
    until_state(probe, states, FAULT, " of 100 Hz")
    probe.until(lambda: is_safe(trial, for_s=2), 10)
    slow.unlink()
    until_open(probe, trial)
    assert "fault: the loop runs at " in running.stop().stdout
    assert " of 100 Hz" in str(read_summary(trial)["warnings"])


def test_a_slow_knee_that_a_fault_rests_is_disarmed_in_the_end(gaitloop, probe, states, trial):
    (gaitloop.folder / "slow_0.1").touch()
    running = gaitloop.start(*KNEE, "--set", "knee.strategy=slow_parts:Knee", *PATIENT)
    running.pids(trial)
    until_state(probe, states, ActuatorState.STATE_DISARMED, "The last was: the loop runs at")
    assert is_safe(trial)
    running.stop()


@pytest.mark.parametrize("how", [(), ("--processes",)])
@pytest.mark.sweep_except(how=())
def test_a_slow_driver_is_a_fault(how, gaitloop, probe, states, trial):
    drive(probe, 25)
    gaitloop.start(*KNEE, *DRIVEN, *PATIENT, *how)
    until_state(probe, states, FAULT, " of 100 Hz")
    probe.until(lambda: is_safe(trial, for_s=2), 10)


@pytest.mark.parametrize("how", [(), ("--processes",)])
@pytest.mark.sweep_except(how=())
def test_a_loop_that_falls_ever_further_behind_a_driver_is_a_fault(
    how, gaitloop, probe, states, trial
):
    drive(probe, 100)
    lowest = ("--set", "sensors.imu.rate_hz=40", "--set", "safety.input_timeout_s=1")
    gaitloop.start(*KNEE, *DRIVEN, *SLOW_ESTIMATOR, *lowest, *how)
    until_open(probe, trial)
    (gaitloop.folder / "slow_0.015").touch()  # which leaves it faster than it was set to be
    until_state(probe, states, FAULT, "late")
    probe.until(lambda: is_safe(trial, for_s=1), 10)


def test_one_hiccup_and_slower_fsrs_that_stand_in_are_no_slow_loop(gaitloop, trial):
    settings = ("sensors.fsr.rate_hz=50", "sim.fault=silent", "sim.fault_at_s=1")
    options = [word for setting in settings for word in ("--set", setting)]
    running = gaitloop.start(
        "run", "--sim", "--profile", "ankle", *options, *PATIENT, "--out=trial"
    )
    control = running.pids(trial)["control"]
    os.kill(control, signal.SIGSTOP)
    time.sleep(1)
    os.kill(control, signal.SIGCONT)
    wait_until(lambda: len(read_rows(trial / "samples.csv")) > 400)
    running.stop()
    assert "the loop runs at" not in str(read_summary(trial)["warnings"])


def test_a_recording_of_another_rate_is_no_fault_at_the_desk(gaitloop, tmp_path):
    write_table(tmp_path / "walk.csv", edited(Walker("walk").record(rate_hz=50), slice(300)))
    gaitloop("analyze", "walk.csv", "--profile", "knee", "--out", "desk", "--no-report")
    gaitloop("replay", "walk.csv", "--profile", "knee", "--out", "replayed")
    for folder in ("desk/walk", "replayed"):
        assert {row["fault"] for row in read_rows(tmp_path / folder / "samples.csv")} == {"0"}


class Terminal:
    """A leg whose printed lines can be read while it runs."""

    def __init__(self, gaitloop, *arguments):
        self._path = gaitloop.folder / "terminal"
        self.running = gaitloop.spawn(
            "sh", "-c", 'exec "$@" > terminal', "sh", GAITLOOP, *arguments
        )

    def lines(self):
        return self._path.read_text().splitlines()

    def next_valve(self):
        """What it says in the second of its periodic lines from now, which cannot be an old one."""

        def valves():
            return [line.partition(", valve ")[2] for line in self.lines() if ", valve " in line]

        count = len(valves())
        return wait_until(lambda: valves()[count + 1 :])[0]


def test_when_a_plug_in_hangs_the_terminal_and_status_say_so(gaitloop, probe, trial):
    terminal = Terminal(gaitloop, *KNEE, *SLOW_ESTIMATOR, *PATIENT)
    terminal.running.pids(trial)
    until_open(probe, trial)
    (gaitloop.folder / "slow_600").touch()
    wait_until(lambda: is_safe(trial))
    assert terminal.next_valve() == "locked"
    hung = "the loop hung, and its guard made the outputs safe"
    assert any(line.endswith(f"fault: {hung}") for line in terminal.lines())
    assert gaitloop("status").stdout == f"The leg is in a fault: {hung}.\n"


@pytest.mark.parametrize(
    ("how", "frozen", "valve", "says"),
    [
        ((), ["control"], "locked", "its guard made the outputs safe"),
        ((), ["guard", "control"], "unknown", "no working guard"),
        pytest.param(
            ["--processes"],
            ["actuator"],
            "locked",
            "its guard made the outputs safe",
            marks=pytest.mark.sweep,
        ),
        (["--processes"], ["gait_state"], "locked", "gait_state: does not answer"),
    ],
)
def test_a_frozen_leg_is_shown_as_its_pins_are(how, frozen, valve, says, gaitloop, probe, trial):
    terminal = Terminal(gaitloop, *KNEE, *PATIENT, *how)
    pids = terminal.running.pids(trial)
    until_open(probe, trial)
    for role in frozen:
        os.kill(pids[role], signal.SIGSTOP)
    assert terminal.next_valve() == valve
    assert pins(trial) == {"valve": valve == "locked"}
    status = gaitloop("status").stdout
    assert status.startswith("The leg is in a fault: ")
    assert says in status
    for role in frozen:
        os.kill(pids[role], signal.SIGCONT)
    wait_until(lambda: gaitloop("status").stdout.startswith("The leg is armed"))


def test_a_disarmed_valve_is_shown_locked_whatever_its_controller_asks(gaitloop, trial):
    terminal = Terminal(gaitloop, *(word for word in KNEE if word != "--arm"), *PATIENT)
    terminal.running.pids(trial)
    wait_until(lambda: any("open" in line for line in terminal.lines()))
    assert terminal.next_valve() == "locked (controller: open)"
    assert pins(trial) == {"valve": 1}

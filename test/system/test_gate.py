"""On a running leg, nothing gets round the gate, and the wearer is told when it shuts."""

import os
import signal
import time
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from gait_msgs.msg import ActuatorState, Intent
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, JointState
from std_srvs.srv import SetBool

from commands import wait_until
from gait_core.ros.topics import TOPICS
from gait_core.samples import Sample, imu_columns
from gait_io import read_recording
from gate_states import PATIENT, until_state
from rescue import ANKLE, KNEE, is_safe
from tables import pins, read_rows, read_summary
from trial_tools.simulator import Walker


def idle(probe, seconds):
    end_s = time.monotonic() + seconds
    probe.until(lambda: time.monotonic() > end_s)


def test_a_leg_whose_only_output_is_the_reference_sends_it_only_while_armed(gaitloop, probe, trial):
    heard = probe.listen(JointState, "ankle/reference")
    states = probe.listen(ActuatorState, "actuator/state")
    options = ("--set", "board.outputs=false", "--set", "safety.stop_button_pin=36", *PATIENT)
    running = gaitloop.start("run", "--profile", "ankle", "--sim", *options, "--out", "trial")
    probe.until(lambda: sum(np.isfinite(one.ankle_reference_rad) for one in states) > 50)
    assert heard == []
    assert probe.call(SetBool, "actuator/arm", data=True).success
    probe.until(lambda: len(heard) > 20)
    (trial / "stop").touch()
    until_state(probe, states, ActuatorState.STATE_DISARMED, "stop button")
    idle(probe, 0.3)
    heard.clear()
    idle(probe, 1)
    assert (heard, pins(trial)) == ([], {})
    running.stop()


def test_a_resting_knee_notices_a_broken_pin(gaitloop, trial):
    faulty = ("--set", "sim.fault=pin", "--set", "sim.fault_at_s=1.5", "--duration", 2.5)
    gaitloop(*KNEE, *faulty, *PATIENT)
    assert "a pin has failed" in str(read_summary(trial)["warnings"])
    assert "0" in {row["value"] for row in read_rows(trial / "outputs.csv")}
    assert is_safe(trial)


def test_make_safe_disarms_a_running_leg(gaitloop, probe, states, trial):
    running = gaitloop.start(*ANKLE, *PATIENT)
    until_state(probe, states, ActuatorState.STATE_ARMED)
    done = gaitloop("make-safe", "--profile", "ankle", "--sim", "--out", "trial")
    assert "the running leg is disarmed" in done.stdout
    until_state(probe, states, ActuatorState.STATE_DISARMED, "make-safe")
    wait_until(lambda: is_safe(trial, for_s=1.2), 5)
    assert probe.call(SetBool, "actuator/arm", data=True).success
    wait_until(lambda: not is_safe(trial))
    running.stop()


def test_the_wearer_is_told_even_when_the_loop_hangs_or_dies(gaitloop, probe, trial):
    signs = ("--set", "safety.led_pin=13", "--set", "safety.buzzer_pin=22")
    running = gaitloop.start(*KNEE, *signs, "--set", "safety.input_timeout_s=0.5")
    control = running.pids(trial)["control"]

    def beeps():
        rows = read_rows(trial / "outputs.csv")
        return sum((row["output"], row["value"]) == ("buzzer", "1") for row in rows)

    def armed_and_quiet():
        last = read_rows(trial / "outputs.csv")[-1]
        steady = time.monotonic() - float(last["time"]) > 0.3
        return steady and pins(trial) == {"valve": 0, "led": 1, "buzzer": 0}

    for number in (signal.SIGSTOP, signal.SIGKILL):
        wait_until(armed_and_quiet)
        least = beeps() + 3
        os.kill(control, number)
        wait_until(lambda: beeps() >= least, 10)  # noqa: B023
        assert pins(trial)["valve"] == 1
        if number == signal.SIGSTOP:
            os.kill(control, signal.SIGCONT)
    running.wait(status=1)
    assert pins(trial) == {"valve": 1, "led": 0, "buzzer": 0}


def intrude(probe, topic):
    """Publishes as a bag that is played would, with stamps from now on."""
    publisher = probe.node.create_publisher(TOPICS[topic].message_type, topic, 10)

    def publish():
        sample = Sample(time.time_ns(), dict.fromkeys(imu_columns("shank"), 5.0))
        publisher.publish(Intent(stumble=True) if topic == "intent" else TOPICS[topic].pack(sample))

    return publisher, probe.node.create_timer(0.01, publish)


def test_a_composed_leg_and_its_trial_ignore_a_second_publisher(gaitloop, probe, trial):
    for topic in ("imu/shank", "intent"):
        intrude(probe, topic)
    running = gaitloop.start(*KNEE, *PATIENT, "--duration", 3)
    probe.until(lambda: running.process.poll() is not None)
    running.wait()
    (warning,) = (one for one in read_summary(trial)["warnings"] if "imu/shank" in one)
    assert warning.startswith("a second publisher is on imu/shank, intent")
    assert abs(read_recording(trial).columns["shank_gyro_y"]).max() < 0.1
    assert {(row["fault"], row["stumble"]) for row in read_rows(trial / "samples.csv")} == {
        ("0", "0")
    }


def test_a_second_publisher_that_reaches_the_leg_is_a_fault(gaitloop, probe, states, trial):
    running = gaitloop.start(*KNEE, *PATIENT, "--processes")
    until_state(probe, states, ActuatorState.STATE_ARMED)
    publisher = probe.node.create_publisher(Imu, "imu/thigh", 10)
    until_state(probe, states, ActuatorState.STATE_FAULT, "a second publisher is on imu/thigh")
    probe.until(lambda: is_safe(trial, for_s=1.5), 10)
    probe.node.destroy_publisher(publisher)
    until_state(probe, states, ActuatorState.STATE_ARMED)
    running.stop()
    assert "a second publisher" in str(read_summary(trial)["warnings"])


@pytest.mark.parametrize(
    ("stuck", "topics", "options"),
    [
        ("imu/shank", ("imu/shank", "imu/thigh"), ["--processes"]),
        ("imu/thigh", ("imu/shank", "imu/thigh"), []),
        ("imu/thigh", ("imu/thigh",), []),  # so that no sample ever comes through the loop
    ],
)
@pytest.mark.sweep_except(options=[])
def test_a_driver_that_sends_zero_stamps_is_named(stuck, topics, options, gaitloop, probe, states):
    senders = {t: probe.node.create_publisher(Imu, t, qos_profile_sensor_data) for t in topics}
    recorded, sent = list(Walker("stand").record().samples(topics)), count()

    def publish():
        for _ in topics:
            n = next(sent)
            topic, sample = recorded[n % len(recorded)]
            stamp_ns = 0 if topic == stuck else 10**9 + n // 2 * 10**7
            senders[topic].publish(TOPICS[topic].pack(replace(sample, stamp_ns=stamp_ns)))

    probe.node.create_timer(0.01, publish)
    gaitloop.start(*KNEE, "--set", "sensors.source=topics", *options)
    until_state(probe, states, ActuatorState.STATE_FAULT, f"{stuck} has zero stamps")


def test_a_trial_that_recorded_nothing_is_a_failure(gaitloop, probe, states):
    running = gaitloop.start(*KNEE, "--set", "sensors.source=topics")
    probe.until(lambda: states)
    running.process.terminate()
    (line,) = running.wait(status=1).stderr.splitlines()
    assert "recorded no sample: check that your driver publishes imu/shank, imu/thigh" in line

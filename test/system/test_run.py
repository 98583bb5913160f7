import ipaddress
import sys
import time
from dataclasses import replace
from itertools import groupby

import psutil
from diagnostic_msgs.msg import DiagnosticArray
from gait_msgs.msg import ActuatorState
from rcl_interfaces.srv import GetParameters
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu
from std_srvs.srv import SetBool

from commands import note_middleware_at_import
from gait_core.ros.topics import TOPICS
from gait_io import read_recording
from gate_states import PATIENT
from tables import edited, pins, read_rows, read_summary, write_table
from trial_tools.simulator import Walker

# A busy test machine can stall a process for longer than a leg should put up with.
KNEE = ("run", "--profile", "knee", "--sim", "--out", "trial", *PATIENT)
STANDING = ("--set", "sim.scenario=stand", "--set", "knee.strategy=reactive")  # so it stays open


def test_the_demo_shows_stumbles_and_the_valves_answer_without_a_fault(gaitloop, trial):
    lines = gaitloop("demo", "--out", "trial", *PATIENT).stdout.splitlines()
    assert any("stumble detected" in line for line in lines)
    assert any("valve told to close" in line for line in lines)
    assert lines[-1] == f"Report: {trial / 'report.html'}"
    assert not [warning for warning in read_summary(trial)["warnings"] if "fault" in warning]
    closures = [row["value"] for row in read_rows(trial / "outputs.csv")]
    # It opens less far after a high swing, but always further than it does to brake one.
    openings = sum(is_open for is_open, _ in groupby(float(one) < 0.4 for one in closures))
    released = [row["released"] == "1" for row in read_rows(trial / "strides.csv")]
    assert all(released[:3])  # before the stumbles
    assert released[-1]  # and after them
    assert openings >= sum(released) >= 7  # twelve steps, less those just after a stumble
    assert "1" in closures[closures.index("0") : -4]
    assert pins(trial) == {"valve": 1}


def test_separate_sensor_processes_watch_one_walk_and_drive_the_ankle(gaitloop, trial):
    options = (
        "--sim",
        "--arm",
        "--processes",
        "--duration",
        8,
        "--set",
        "sensors.piezo.channels=1",
        "--set",
        "sensors.piezo.inputs=8",
    )
    running = gaitloop.start("run", "--profile", "ankle", *options, *PATIENT, "--out", "trial")
    sensors = {"imu", "fsr", "piezo", "pressure", "potentiometer"}
    assert running.pids(trial).keys() >= sensors | {"gait_state", "intent", "actuator", "recorder"}
    running.wait()
    writes = {(row["output"], row["value"]) for row in read_rows(trial / "outputs.csv")}
    assert {("plantarflex", "1"), ("dorsiflex", "1")} <= writes
    assert pins(trial) == {"plantarflex": 0, "dorsiflex": 0}
    fsr = read_recording(trial).streams["fsr"]
    strikes = [row for row in read_rows(trial / "events.csv") if row["event"] == "heel_strike"]
    for strike in strikes[:3]:
        index = fsr.stamps_ns.searchsorted(float(strike["time"]) * 1e9)
        assert fsr.columns["fsr_heel"][index - 15] < 0.3 < fsr.columns["fsr_heel"][index + 10]
    assert len(strikes) >= 3


def test_outputs_stay_safe_until_the_service_arms_them(gaitloop, probe, trial):
    states = probe.listen(ActuatorState, "left/actuator/state")
    running = gaitloop.start(*KNEE, *STANDING, "--namespace", "left")
    probe.until(lambda: states and states[-1].command.valve_closure == 0)
    assert states[-1].state == ActuatorState.STATE_DISARMED
    assert {row["value"] for row in read_rows(trial / "outputs.csv")} == {"1"}
    for arm, closure in ((True, 0), (False, 1)):
        assert probe.call(SetBool, "left/actuator/arm", data=arm).success
        assert pins(trial) == {"valve": closure}
    answer = probe.call(
        GetParameters, "left/actuator/get_parameters", names=["knee.servo.open_deg"]
    )
    assert answer.values[0].double_value == 60
    running.stop()


def test_a_best_effort_driver_runs_the_leg_and_its_silence_is_a_fault(gaitloop, probe, trial):
    states = probe.listen(ActuatorState, "actuator/state")
    reports = probe.listen(DiagnosticArray, "/diagnostics")
    options = ("--sim", "--arm", *STANDING, "--set", "sensors.source=topics", "--out", "trial")
    running = gaitloop.start("run", "--profile", "knee", *options)
    probe.until(lambda: states)
    assert not probe.call(SetBool, "actuator/arm", data=True).success

    topics = ("imu/shank", "imu/thigh")
    senders = {t: probe.node.create_publisher(Imu, t, qos_profile_sensor_data) for t in topics}
    recorded = list(Walker("stand").record().samples(topics))
    sent = iter(range(10**9))

    def publish():
        for _ in topics:
            n = next(sent)
            topic, sample = recorded[n % len(recorded)]
            senders[topic].publish(TOPICS[topic].pack(replace(sample, stamp_ns=n // 2 * 10**7)))

    timer = probe.node.create_timer(0.01, publish)
    probe.until(lambda: states[-1].command.valve_closure == 0)
    probe.until(lambda: probe.call(SetBool, "actuator/arm", data=True).success)
    probe.until(lambda: pins(trial) == {"valve": 0})
    timer.cancel()
    probe.until(lambda: states[-1].reason.startswith("input stopped"))
    assert (states[-1].state, pins(trial)) == (ActuatorState.STATE_FAULT, {"valve": 1})
    reports.clear()
    probe.until(lambda: any("imu/shank is silent" in r.status[0].message for r in reports))
    running.stop()


def test_every_socket_is_on_loopback_and_nothing_is_kept_about_the_machine(gaitloop, trial):
    home, notes = gaitloop.folder / "home", note_middleware_at_import(gaitloop)
    home.mkdir()
    for name in ("CI", "ORT_DISABLE_TELEMETRY", "XDG_CACHE_HOME"):
        gaitloop.environment.pop(name, None)
    gaitloop.environment["HOME"] = str(home)
    gaitloop.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"  # listens everywhere
    running = gaitloop.start(*KNEE, "--processes")
    for role, pid in running.pids(trial).items():
        connections = psutil.Process(pid).net_connections()
        hosts = {end.ip for one in connections for end in (one.laddr, one.raddr) if end}
        assert bool(hosts) is (role != "guard")  # which does without ROS
        assert all(ipaddress.ip_address(host).is_loopback for host in hosts), hosts
    running.stop()
    assert list(home.rglob("*")) == []
    assert notes.read_text().split() == ["rmw_fastrtps_cpp"] * 5


def test_a_middleware_that_cannot_be_confined_is_refused(gaitloop, trial):
    """The pip wheels can load only Fast DDS, so gaitloop is told to expect another."""
    script = (
        "import bringup.cli as cli, bringup.network.ros_process as ros;"
        "ros.MIDDLEWARE = 'rmw_other'; cli.main()"
    )
    (line,) = gaitloop.spawn(sys.executable, "-c", script, *KNEE).wait(2).stderr.splitlines()
    assert "has loaded rmw_fastrtps_cpp" in line
    assert "set RMW_IMPLEMENTATION=rmw_other" in line
    assert not trial.exists()


def test_a_replay_does_not_reach_a_run_and_a_second_run_is_refused(gaitloop, probe, walk, trial):
    heard = probe.listen(Imu, "imu/shank")
    running = gaitloop.start(*KNEE, *STANDING, "--processes")
    running.pids(trial)
    write_table(gaitloop.folder / "walk.csv", edited(walk, slice(600)))
    replay = gaitloop.start("replay", "walk.csv", "--profile", "knee", "--rate", 3, "--out", "desk")
    namespaces = set()

    def replay_is_over():
        namespaces.update(space for _, space in probe.node.get_node_names_and_namespaces())
        return replay.process.poll() is not None

    probe.until(replay_is_over, timeout_s=120)
    replay.wait()
    second = ("run", "--profile", "knee", "--sim", "--out", "second")
    assert "already running" in gaitloop.refusal(*second)
    running.stop()
    assert read_rows(gaitloop.folder / "desk/events.csv")
    assert namespaces == {"/"}
    assert min(message.header.stamp.sec for message in heard) > time.time() - 600
    assert {row["event"] for row in read_rows(trial / "events.csv")} <= {"disarmed", "fault"}
    assert abs(read_recording(trial).columns["shank_gyro_y"]).max() < 0.1


def test_a_serial_link_runs_one_leg_and_publishes_the_other(gaitloop, probe, trial):
    columns = "time,shank_gyro_y,shank_accel_x,shank_accel_z,other.shank_gyro_y"
    settings = (f"serial.columns={columns}", "imu.segments=shank", "fsr.channels=", "emg.channels=")
    options = [word for setting in settings for word in ("--set", f"sensors.{setting}")]
    other = probe.listen(Imu, "/other/imu/shank")
    running = gaitloop.start(
        "run", "--profile", "insole", "--sim", *options, "--duration", 5, "--out", "trial"
    )
    probe.until(lambda: len(other) > 10)
    running.wait()
    assert "heel_strike" in (trial / "events.csv").read_text()

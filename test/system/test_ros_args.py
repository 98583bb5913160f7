"""A running leg does what `--ros-args` asked, and logs to /rosout."""

import ast
import re
import sys
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest
import yaml
from rcl_interfaces.msg import Log
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter, parameter_dict_from_yaml_file, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosbags.rosbag2 import Reader
from sensor_msgs.msg import Imu, JointState

from bringup.profiles import load_profile
from bringup.ros_options.parameters import overrides
from bringup.ros_options.requests import RosOptions
from commands import GAITLOOP
from gait_core.ros.topics import TOPICS
from gait_io import read_recording
from tables import pins, read_summary
from trial_tools.simulator import Walker

ROOT = Path(__file__).parents[2]
RUN = ("run", "--sim", "--arm", "--out", "trial", "--set", "safety.input_timeout_s=2")


def listen_to_rosout(probe):
    lines = []
    qos = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    probe.node.create_subscription(
        Log, "/rosout", lambda one: lines.append((one.level, one.name, one.msg)), qos
    )
    return lines


def drive(probe, streams):
    """Publishes a standing wearer under /driver, as a lab's own driver would."""
    senders = {
        s: probe.node.create_publisher(TOPICS[s].message_type, f"/driver/{s}", 10) for s in streams
    }
    recorded, sent = list(Walker("stand").record().samples(streams)), count()

    def publish():
        for _ in streams:
            n = next(sent)
            stream, sample = recorded[n % len(recorded)]
            stamp_ns = 10**9 + n // len(streams) * 10**7
            senders[stream].publish(TOPICS[stream].pack(replace(sample, stamp_ns=stamp_ns)))

    probe.node.create_timer(0.01, publish)


@pytest.mark.parametrize("options", [[], ["--processes"]])
@pytest.mark.sweep_except(options=["--processes"])
def test_remapped_sensors_are_read_guarded_recorded_and_logged(options, gaitloop, probe, tmp_path):
    streams = tuple(load_profile("knee").sensors.columns())
    drive(probe, streams)
    log = listen_to_rosout(probe)
    probe.node.create_publisher(Imu, "/left/imu/shank", 10)  # no longer the leg's
    running = gaitloop.start(
        *(*RUN, "--profile", "knee", *options, "--ros-args", "-r", "__ns:=/left"),
        *("-p", "sensors.source:=topics", "-p", "knee.swing_closure:=0.25"),
        *(word for stream in streams for word in ("-r", f"{stream}:=/driver/{stream}")),
    )
    probe.until(lambda: (20, "left.actuator", "armed: armed at start") in log)
    clock = Parameter("use_sim_time", value=True).to_parameter_msg()
    (result,) = probe.call(
        SetParameters, "/left/actuator/set_parameters", parameters=[clock]
    ).results
    assert (result.successful, "use_sim_time" in result.reason) == (False, True)

    probe.node.create_publisher(Imu, "/driver/imu/thigh", 10)
    for level in (40, 30):  # as a fault, and as a warning
        probe.until(
            lambda level=level: any(
                one[:2] == (level, "left.actuator") and "publisher is on imu/thigh:" in one[2]
                for one in log
            )
        )
    running.stop()
    assert (running.stdout.count("armed at start"), running.stderr) == (1, "")
    trial = tmp_path / "trial"
    assert read_summary(trial)["profile"]["knee"]["swing_closure"] == 0.25
    assert {"shank_gyro_y", "thigh_gyro_y"} <= read_recording(trial).columns.keys()
    with Reader(trial / "bag") as bag:
        assert bag.topics["/left/imu/shank"].msgcount > 0


@pytest.mark.parametrize("options", [[], ["--processes"]])
@pytest.mark.sweep_except(options=[])
def test_the_reference_goes_where_it_is_remapped(options, gaitloop, probe, tmp_path):
    heard, log = probe.listen(JointState, "/motor/goal"), listen_to_rosout(probe)
    running = gaitloop.start(
        *(*RUN, "--ros-args", "-r", "ankle/reference:=/motor/goal", "--log-level", "error", "--"),
        *("--profile", "ankle", *options),
    )
    probe.until(lambda: len(heard) > 20)
    assert probe.node.count_publishers("/ankle/reference") == 0
    probe.node.create_publisher(JointState, "/motor/goal", 10)
    probe.until(lambda: any("a second publisher is on ankle/reference" in one[2] for one in log))
    assert {level for level, *_ in log} == {40}
    running.stop()
    with Reader(tmp_path / "trial/bag") as bag:
        assert bag.topics["/ankle/reference"].msgcount > 0


def test_a_refusal_comes_before_the_trial(gaitloop, tmp_path):
    line = gaitloop.refusal(*RUN, "--profile", "knee", "--ros-args", "-r", "gait/state:=x")
    assert "gait/state:=x is refused" in line
    assert not (tmp_path / "trial").exists()


def test_make_safe_does_its_work_before_it_names_a_parameter(gaitloop, tmp_path):
    line = gaitloop.refusal(
        "make-safe", "--profile", "knee", "--sim", "--ros-args", "-p", "use_sim_time:=true"
    )
    assert "use_sim_time" in line
    assert pins(tmp_path) == {"valve": 1}


def test_the_script_for_ros2_run_starts_the_command_of_its_own_install(gaitloop, tmp_path):
    for link, target in (
        ("lib/bringup/gaitloop", ROOT / "src/bringup/scripts/gaitloop"),
        ("bin/gaitloop", GAITLOOP),
    ):
        (path := tmp_path / "an install" / link).parent.mkdir(parents=True)
        path.symlink_to(target)
    script = tmp_path / "an install/lib/bringup/gaitloop"
    done = gaitloop.spawn(script, "profile", "no such", "--ros-args").wait(status=2)
    assert "there is no profile 'no such'" in done.stderr


# Names of modules that rosdep installs under another key, and of those that it does not install.
KEYS = {
    name: f"python3-{name}"
    for name in "jinja2 joblib numpy psutil pydantic rich scipy serial typer yaml".split()  # noqa: SIM905
} | {"pydantic_core": "python3-pydantic"}
FROM_PIP = {"c3d", "mcap", "onnxruntime", "periphery", "plotly", "rosbags", "vqf", "zstandard"}
FROM_PIP |= {"google"}  # protobuf, which comes with onnxruntime
EXTRAS = {"h5py", "mujoco", "openpyxl", "pandas", "pyarrow", "statsmodels"}
EXTRAS |= {"cmaes", "onnx", "skl2onnx", "sklearn", "torch"}


@pytest.mark.parametrize("path", sorted(ROOT.glob("src/*/setup.cfg")), ids=lambda p: p.parent.name)
def test_a_package_declares_to_rosdep_what_it_imports(path):
    package, imported = path.parent, set()
    for file in (package / package.name).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    needed = imported - sys.stdlib_module_names - FROM_PIP - EXTRAS - {package.name}
    declared = re.findall(r"<exec_depend>(.*)<", (package / "package.xml").read_text())
    assert {KEYS.get(name, name) for name in needed} - set(declared) == set()


def test_what_ros2_param_dump_writes_can_be_loaded_and_started_from(gaitloop, probe, tmp_path):
    running = gaitloop.start(*RUN, "--profile", "ankle")
    running.pids(tmp_path / "trial")
    dumped, path = {}, tmp_path / "dump.yaml"
    for node in ("/imu", "/fsr", "/pressure", "/gait_state", "/intent", "/actuator"):
        names = probe.call(ListParameters, f"{node}/list_parameters").result.names
        values = probe.call(GetParameters, f"{node}/get_parameters", names=names).values
        plain = zip(names, map(parameter_value_to_python, values), strict=True)
        dumped[node] = {"ros__parameters": dict(plain)}
    path.write_text(yaml.safe_dump(dumped))
    # As `ros2 param load` does.
    loaded = parameter_dict_from_yaml_file(str(path), target_nodes=["/actuator"])
    answer = probe.call(SetParameters, "actuator/set_parameters", parameters=list(loaded.values()))
    running.stop()
    assert dict(zip(loaded, answer.results, strict=True))["ankle.push_off_end_percent"].successful
    again = load_profile("ankle", overrides(RosOptions(parameters=[path]), "/"))
    assert again == load_profile("ankle", ["safety.input_timeout_s=2"])

import http.client
import math
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest
import yaml
from playwright.sync_api import expect
from rclpy.serialization import deserialize_message
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import JointState
from visualization_msgs.msg import Marker, MarkerArray

from gait_core.samples import Sample
from gait_core.states import ActuatorState, Command, GaitState, GateState, Intent, Mode, Phase
from gait_views.rviz import messages
from gait_views.rviz.messages import marker_array
from gait_views.scene import SceneMaker
from tables import edited, write_table
from trial_tools.nodes.recorded_topics import WEARER_MARKERS

BRINGUP = Path(__file__).parents[2] / "src/bringup"
URDF = ElementTree.parse(BRINGUP / "urdf/leg.urdf")


def numbers(element, name="xyz"):
    return np.array(element.get(name).split(), float)


def joint_state(scene):
    return deserialize_message(messages.joint_state(scene), JointState)


def urdf_outline(joints):
    """The hip, knee, ankle, heel and toe, forward and up, by the URDF's own joints."""
    angles_rad, points = dict(zip(joints.name, joints.position, strict=True)), []
    at, turn = np.zeros(3), Rotation.identity()
    for joint in URDF.findall("joint"):
        at = at + turn.apply(numbers(joint.find("origin")))
        turn *= Rotation.from_rotvec(
            angles_rad.pop(joint.get("name")) * numbers(joint.find("axis"))
        )
        points.append(at)
    assert not angles_rad
    foot = URDF.find("link[@name='foot']/visual")
    centre, size = numbers(foot.find("origin")), numbers(foot.find("geometry/box"), "size")
    points += [at + turn.apply(centre + size * (side, 0, -1) / 2) for side in (-1, 1)]
    return np.array(points)[:, ::2]


def by_name(array):
    return {marker.ns: marker for marker in array.markers if marker.action == Marker.ADD}


def outline(array):
    return np.array([(point.x, point.z) for point in by_name(array)["leg"].points[:5]])


def scene_of(**latest):
    maker = SceneMaker()
    for topic, value in latest.items():
        maker.take(topic.replace("_", "/"), value)
    return maker.scene()


@pytest.mark.skipif(not shutil.which("check_urdf"), reason="liburdfdom-tools is not installed")
def test_the_urdf_is_a_chain_from_pelvis_to_foot():
    tree = subprocess.check_output(["check_urdf", BRINGUP / "urdf/leg.urdf"], text=True, timeout=30)
    assert re.findall(r"(?:Link:|child\(1\):) +(\w+)", tree) == ["pelvis", "thigh", "shank", "foot"]


def test_a_leg_that_sits_has_its_thigh_forward_and_its_foot_flat():
    gait = GaitState(
        stamp_ns=1, shank_pitch_rad=0.0, knee_angle_rad=math.pi / 2, foot_pitch_rad=0.0
    )
    scene = scene_of(gait_state=gait)
    expected = np.array([(0, 0), (0.42, 0), (0.42, -0.42), (0.36, -0.49), (0.61, -0.49)])
    assert outline(marker_array(scene)) == pytest.approx(expected)
    assert urdf_outline(joint_state(scene)) == pytest.approx(expected)


def test_markers_and_the_urdf_agree_on_any_pose_and_a_measured_ankle_comes_first():
    for shank, knee, foot, ankle in np.random.default_rng(0).uniform(-2, 2, (20, 4)).tolist():
        gait = GaitState(
            stamp_ns=1, shank_pitch_rad=shank, knee_angle_rad=knee, foot_pitch_rad=foot
        )
        measured = {"potentiometer": Sample(1, {"potentiometer_ankle": ankle})}
        for sensors, ankle_rad in (({}, shank - foot), (measured, ankle)):
            scene = scene_of(gait_state=gait, **sensors)
            assert list(joint_state(scene).position) == [knee - shank, knee, ankle_rad]
            assert outline(marker_array(scene)) == pytest.approx(urdf_outline(joint_state(scene)))


def test_markers_show_phase_load_socket_stumble_and_valve_only_when_known():
    assert by_name(marker_array(scene_of(gait_state=GaitState(stamp_ns=-5)))).keys() == {
        "leg",
        "phase",
    }
    maker, shut = SceneMaker(), Command(valve_closure=1.0)
    maker.take("gait/state", GaitState(stamp_ns=1, phase=Phase.MID_SWING, gait_percent=80.0))
    maker.take("intent", Intent(stamp_ns=1, stumble=True))
    maker.take(
        "actuator/state",
        ActuatorState(stamp_ns=1, state=GateState.ARMED, reason="", command=shut, output=shut),
    )
    for volts in (0.0, 2.0):
        maker.take("fsr", Sample(1, {"fsr_heel": volts, "fsr_toe": 0.0}))
        maker.take("piezo", Sample(1, {"socket_1": 0.0, "socket_2": volts, "socket_3": math.nan}))
        markers = by_name(marker_array(maker.scene()))
    assert (markers["phase"].text, markers["stumble"].text) == ("mid_swing\n80%", "STUMBLE")
    (heel, toe), (quiet, active) = markers["foot_load"].colors, markers["socket"].colors
    assert heel.g > toe.g + 0.3
    assert active.r > quiet.r + 0.3
    assert markers["foot_load"].points[0].x < 0 < markers["foot_load"].points[1].x
    assert markers["valve"].colors[0].r > 0.9


def test_a_stumble_with_the_foot_in_the_air_is_not_called_standing_on_the_level():
    gait = GaitState(stamp_ns=1, walking=False)
    words = [
        by_name(marker_array(scene_of(gait_state=gait, intent=intent)))["phase"].text
        for intent in (Intent(stamp_ns=1, stumble=one, mode=Mode.LEVEL) for one in (True, False))
    ]
    assert words == ["not_walking", "not_walking\nlevel"]  # rviz2 cannot draw a space


def test_a_leg_that_is_drawn_straight_for_want_of_angles_is_grey():
    known, unknown = (
        by_name(marker_array(scene_of(gait_state=gait)))["leg"].color
        for gait in (GaitState(stamp_ns=1, stance=True, shank_pitch_rad=one) for one in (0.0, None))
    )
    assert known.b > known.r
    assert unknown.r == unknown.g == unknown.b


@pytest.mark.parametrize("driven", [True, False])
def test_a_disarmed_valve_is_drawn_shut_whatever_its_controller_asks(driven):
    asked, held = Command(valve_closure=0.0), Command(valve_closure=1.0)
    state = ActuatorState(
        stamp_ns=1, state=GateState.DISARMED, reason="", command=asked, output=held
    )
    scene = scene_of(gait_state=GaitState(stamp_ns=1), actuator_state=state)
    markers = by_name(marker_array(scene, driven))
    assert (markers["valve"].colors[0].r > 0.9) == driven
    assert (markers["gate"].text == "disarmed") if driven else ("gate" not in markers)


def test_a_run_publishes_the_topics_and_frames_that_the_rviz_file_shows(gaitloop, probe):
    manager = yaml.safe_load((BRINGUP / "rviz/leg.rviz").read_text())["Visualization Manager"]
    displays = {one["Name"]: one for one in manager["Displays"]}
    assert displays["Leg"]["Description Topic"]["Value"] == "robot_description"
    assert displays["Gait"]["Topic"]["Depth"] == 1  # or a slow screen lags behind the model
    assert displays["Simulated wearer"]["Topic"]["Value"] == WEARER_MARKERS
    arrays = probe.listen(MarkerArray, f"left/{displays['Gait']['Topic']['Value']}")
    joints = probe.listen(JointState, "left/joint_states")
    running = gaitloop.start(
        "run", "--profile", "knee", "--sim", "--namespace", "left", "--out", "t"
    )
    probe.until(lambda: any(one.position[1] > 0.8 for one in joints))  # a swing
    running.stop()
    frames = {marker.header.frame_id for array in arrays for marker in array.markers}
    assert (
        frames
        == {manager["Global Options"]["Fixed Frame"], URDF.find("link").get("name")}
        == {"pelvis"}
    )
    at = {repr(one.header.stamp): one for one in joints}
    pairs = [(a, at[stamp]) for a in arrays if (stamp := repr(a.markers[0].header.stamp)) in at]
    assert len(pairs) > 10
    for array, joint_message in pairs:
        assert outline(array) == pytest.approx(urdf_outline(joint_message))


def test_watch_waits_for_a_replay_shows_it_and_takes_nothing_in(gaitloop, page, walk, tmp_path):
    watching = gaitloop.start("watch", "trial", "--port", 0)
    address = re.search(r"http://\S+", watching.process.stdout.readline())[0]
    page.goto(address)
    expect(page.locator("#link")).to_have_text("No samples are arriving")

    write_table(tmp_path / "w.csv", edited(walk, slice(400, 950)))
    options = (
        "--profile",
        "knee",
        "--set",
        "name=<i>mine</i>",
        "--set",
        "sensors.fsr.channels=heel",
    )
    replay = gaitloop.start("replay", "w.csv", *options, "--loop", "--out", "trial")
    for selector, text in (
        ("#title", "trial: replay with profile <i>mine</i>"),
        ("#link", "Live"),
        ("#gate", "replay"),
        ("#signals", "Knee flexion"),
        ("#signals", "Foot load"),
        ("#intent", "stumble"),
        ("#phase", "stance"),
        ("#health", "gait_state: ok"),
    ):
        page.wait_for_function(
            "([id, text]) => document.querySelector(id).textContent.includes(text)",
            arg=[selector, text],
            timeout=60_000,
        )
    expect(page.locator("#shank")).not_to_have_attribute(
        "points", page.get_attribute("#shank", "points")
    )

    sockets = psutil.Process(watching.process.pid).net_connections()
    assert {one.laddr.ip for one in sockets} == {"127.0.0.1"}
    port = int(address.split(":")[2].strip("/"))
    for method, path, host, status in (
        ("POST", "/state", "localhost", 501),
        ("GET", "/server.py", "localhost", 404),
        ("GET", "/state", "elsewhere.invalid", 403),
    ):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=10)
        connection.request(method, path, headers={"Host": host})
        assert connection.getresponse().status == status
    assert "another --port" in gaitloop.refusal("watch", "trial", "--port", port)

    replay.stop()
    expect(page.locator("#link")).to_have_text("No samples are arriving")
    expect(page.locator("#reason")).to_have_text("the replay has ended")
    watching.stop()
    expect(page.locator("#link")).to_have_text("gaitloop watch has stopped")
    assert "is over" in gaitloop.refusal("watch", "trial")

"""Other people's tools read our bags, and `convert` mends those of earlier versions."""

import math
import shutil
from collections import Counter
from pathlib import Path

import pytest
import yaml
from gait_msgs.msg import ActuatorState, GaitState
from mcap.reader import make_reader
from mcap.records import Channel, DataEnd, Message, Metadata, Schema
from mcap.stream_reader import StreamReader
from mcap.writer import CompressionType, Writer
from rclpy.serialization import deserialize_message
from rosbags.highlevel import AnyReader, AnyReaderError

from commands import GAITLOOP, wait_until
from gait_io import read_recording
from gait_io.bags.copying import copy_bag
from tables import assert_same, edited, read_rows, write_table
from trial_tools.simulator import Walker

ROOT = Path(__file__).parents[2]
PROFILES = sorted(path.stem for path in (ROOT / "src/bringup/bringup/profiles").glob("*.yaml"))
STORED_TRIAL = ROOT / "test/promises/stored/trial"
GROWN = {"/gait/state": GaitState, "/actuator/state": ActuatorState}
GAINED = ("length_m", "speed_m_s", "load_share", "knee_state", "knee_cause")
PATIENT = ("--set", "safety.input_timeout_s=2")


def decoded(bag):
    """How many messages of each topic rosbags has decoded. It raises at any that it cannot."""
    counts = Counter()
    with AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            reader.deserialize(data, connection.msgtype)
            counts[connection.topic] += 1
    return counts


def assert_rosbags_converts(gaitloop, bag):
    """To ROS 1, for which it must decode every message."""
    ros1 = gaitloop.folder / "ros1.bag"
    gaitloop.spawn(Path(GAITLOOP).with_name("rosbags-convert"), "--src", bag, "--dst", ros1).wait()
    assert decoded(ros1) == decoded(bag)


def custom_data(bag):
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())
    return metadata["rosbag2_bagfile_information"]["custom_data"]


def records(bag):
    with (bag / "bag_0.mcap").open("rb") as file:
        return [
            (channel.topic, message.log_time, message.data)
            for _, channel, message in make_reader(file).iter_messages(log_time_order=False)
        ]


def contents(bag):
    """Every byte. Of the messages that have gained fields, every field that they had."""
    with AnyReader([bag]) as reader:
        kinds, store = {one.topic: one.msgtype for one in reader.connections}, reader.typestore

    def older_fields(data, kind):
        fields = vars(store.deserialize_cdr(data, kind))
        return repr({name: value for name, value in fields.items() if name not in GAINED})

    return [
        (topic, time_ns, older_fields(data, kinds[topic]) if topic in GROWN else data)
        for topic, time_ns, data in records(bag)
    ]


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(
    "command", [("demo",), ("run", "--sim", "--arm", "--processes")], ids=["demo", "run"]
)
@pytest.mark.sweep_except(command=("demo",), profile="ankle")
def test_rosbags_reads_every_message_of_a_leg(command, profile, gaitloop, tmp_path):
    trial = tmp_path / "trial"
    running = gaitloop.start(*command, "--profile", profile, *PATIENT, "--out", trial)
    running.pids(trial)
    wait_until(lambda: len(read_rows(trial / "events.csv")) > 1)
    running.stop()
    expected = {"/joint_states", "/leg/markers", "/gait/state", "/gait/events", "/diagnostics"}
    assert expected <= decoded(trial / "bag").keys()
    assert_rosbags_converts(gaitloop, trial / "bag")


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.sweep_except(profile="knee_load")
def test_rosbags_reads_every_message_of_a_replay(profile, gaitloop, tmp_path):
    walk = Walker("walk", instrumented=True).record()
    write_table(tmp_path / "walk.csv", edited(walk, slice(600)))
    gaitloop("replay", "walk.csv", "--profile", profile, "--rate", 4, "--out", "trial")
    assert decoded(tmp_path / "trial/bag")["/gait/state"] == 600
    assert_rosbags_converts(gaitloop, tmp_path / "trial/bag")


def test_rosbags_reads_every_message_of_a_converted_table(gaitloop, walk, tmp_path):
    write_table(tmp_path / "walk.csv", edited(walk, slice(200)))
    gaitloop("convert", "walk.csv", "bag")
    assert decoded(tmp_path / "bag") == {f"/{stream}": 200 for stream in walk.streams}
    assert_rosbags_converts(gaitloop, tmp_path / "bag")


@pytest.fixture
def padded(tmp_path):
    """A stored trial whose /joint_states end in spare bytes, as an earlier recorder left them."""
    trial = shutil.copytree(STORED_TRIAL, tmp_path / "padded")
    with (
        (STORED_TRIAL / "bag/bag_0.mcap").open("rb") as old,
        (trial / "bag/bag_0.mcap").open("wb") as new,
    ):
        writer = Writer(new, chunk_size=50_000, compression=CompressionType.NONE)
        writer.start("ros2", "gaitloop")
        topics = {}
        for one in StreamReader(old).records:
            if isinstance(one, Metadata):
                writer.add_metadata(one.name, one.metadata)
            elif isinstance(one, Schema):
                writer.register_schema(one.name, one.encoding, one.data)
            elif isinstance(one, Channel):
                writer.register_channel(one.topic, "cdr", one.schema_id, one.metadata)
                topics[one.id] = one.topic
            elif isinstance(one, Message):
                spare = b"\xaa" * 8 * (topics[one.channel_id] == "/joint_states")
                writer.add_message(one.channel_id, one.log_time, one.data + spare, one.log_time)
            elif isinstance(one, DataEnd):
                break
        writer.finish()
    return trial


@pytest.mark.parametrize("within", ["", "bag", "bag/bag_0.mcap"])
@pytest.mark.sweep_except(within="")
def test_convert_mends_an_earlier_bag_and_keeps_all_of_it(within, padded, gaitloop, tmp_path):
    with pytest.raises(AnyReaderError, match="size mismatch"):
        decoded(padded / "bag")
    gaitloop("convert", padded / within, "mended")
    assert decoded(tmp_path / "mended") == decoded(STORED_TRIAL / "bag")
    assert contents(tmp_path / "mended") == contents(STORED_TRIAL / "bag")
    assert custom_data(tmp_path / "mended") == custom_data(STORED_TRIAL / "bag")
    assert_same(read_recording(padded), read_recording(tmp_path / "mended"))
    assert_rosbags_converts(gaitloop, tmp_path / "mended")


def test_convert_mends_a_bag_that_was_cut_off(padded, gaitloop, tmp_path):
    (padded / "bag/metadata.yaml").unlink()
    cut = padded / "bag/bag_0.mcap"
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size // 2])
    assert "was cut off" in gaitloop("convert", padded, "mended").stdout
    kept, whole = contents(tmp_path / "mended"), contents(STORED_TRIAL / "bag")
    assert len(kept) == decoded(tmp_path / "mended").total() > len(whole) // 3
    assert kept == whole[: len(kept)]


@pytest.mark.parametrize("old", [STORED_TRIAL, STORED_TRIAL.parent / "second/trial"])
def test_ros_reads_an_earlier_versions_states_once_they_are_converted(old, gaitloop, tmp_path):
    def states(bag, topic):
        kept = (data for name, _, data in records(bag) if name == topic)
        return [deserialize_message(data, GROWN[topic]) for data in kept]

    for topic in GROWN:
        with pytest.raises(RuntimeError):
            states(old / "bag", topic)
    gaitloop("convert", old, "new")
    gaits, actuators = (states(tmp_path / "new", topic) for topic in GROWN)
    rates = [float(row["shank_rate"]) for row in read_rows(old / "samples.csv")]
    assert [gait.shank_rate_rad_s for gait in gaits] == pytest.approx(rates, abs=1e-5)
    assert all(math.isnan(gait.length_m) and math.isnan(gait.load_share) for gait in gaits)
    assert {(one.knee_state, one.knee_cause) for one in actuators} == {("", "")}
    assert decoded(tmp_path / "new") == Counter(topic for topic, _, _ in records(old / "bag"))
    copy_bag(tmp_path / "new", tmp_path / "again")
    assert records(tmp_path / "again") == records(tmp_path / "new")

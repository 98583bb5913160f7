import numpy as np
import pytest
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from gait_core.errors import UserError
from trial_tools.recordings import read_recording

STORE = get_typestore(Stores.ROS2_JAZZY)


def imu(time_ms):
    def make(name, *fields):
        return STORE.types[name.replace("/", "/msg/")](*fields)

    header = make("std_msgs/Header", make("builtin_interfaces/Time", 7, time_ms * 10**6), "")
    unknown = np.zeros(9)
    gyro, accel = make("geometry_msgs/Vector3", 0, 1.5, 0), make("geometry_msgs/Vector3", 0, 0, 9.8)
    turn = make("geometry_msgs/Quaternion", 0, 0, 0, 1)
    return make("sensor_msgs/Imu", header, turn, unknown, gyro, unknown, accel, unknown)


def write_bag(path, topics=("/left/imu/shank",), times_ms=(0, 10), storage=StoragePlugin.MCAP):
    with Writer(path, version=8, storage_plugin=storage) as writer:
        for topic in topics:
            connection = writer.add_connection(topic, "sensor_msgs/msg/Imu", typestore=STORE)
            for received_ns, time_ms in enumerate(times_ms):
                data = STORE.serialize_cdr(imu(time_ms), connection.msgtype)
                writer.write(connection, received_ns, data)
    return path


@pytest.mark.parametrize("storage", StoragePlugin)
def test_another_tools_bag_is_read_by_header_stamp_in_any_namespace(storage, tmp_path):
    recording = read_recording(write_bag(tmp_path / "b", storage=storage))
    assert list(recording.lead.stamps_ns) == [7_000_000_000, 7_010_000_000]
    assert list(recording.columns["shank_gyro_y"]) == [1.5, 1.5]


@pytest.mark.parametrize(
    ("contents", "says"),
    [
        ({"topics": ["/imu/data"]}, "no sensor topic such as imu/shank, only /imu/data"),
        ({"topics": ["/a/imu/shank", "/b/imu/shank"]}, "choose one leg"),
        ({"topics": ["/fsr"]}, "must be Channels"),
        ({"times_ms": [10, 0]}, "time runs backwards"),
        ({"times_ms": [0, 0]}, "time repeats"),
        ({"times_ms": []}, "no sensor samples"),
    ],
)
def test_an_unusable_bag_is_refused_with_its_cause(contents, says, tmp_path):
    with pytest.raises(UserError, match=says):
        read_recording(write_bag(tmp_path / "b", **contents))


def test_a_damaged_bag_and_a_plain_folder_are_refused(tmp_path):
    bag = write_bag(tmp_path / "b")
    (bag / "b.mcap").write_bytes(b"\x89MCAP0\r\n")
    with pytest.raises(UserError, match="damaged"):
        read_recording(bag)
    with pytest.raises(UserError, match="no metadata"):
        read_recording(tmp_path)

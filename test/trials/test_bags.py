import numpy as np
import pytest
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from exports import DEG, ROWS, assert_is_walk, read, said
from exports import imu as walk
from gait_core.errors import UserError
from gait_io import read_recording

STORE = get_typestore(Stores.ROS2_JAZZY)


TIMES_MS = np.arange(ROWS) * 10


def make(name, *fields):
    return STORE.types[name.replace("/", "/msg/")](*fields)


def header_at(time_ms):
    time = make("builtin_interfaces/Time", *divmod(round((7000 + time_ms) * 10**6), 10**9))
    return make("std_msgs/Header", time, "")


def imu(time_ms, values=(0, 1.5, 0, 0, 0, 9.8)):
    header, unknown = header_at(time_ms), np.zeros(9)
    gyro, accel = (make("geometry_msgs/Vector3", *three) for three in (values[:3], values[3:]))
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
        ({"topics": ["/imu1", "/imu2"]}, "say which is where, as in --map shank=/imu1"),
        ({"topics": ["/a/imu/shank", "/b/imu/shank"]}, "choose one leg"),
        ({"topics": ["/fsr"]}, "must be Channels"),
        ({"times_ms": [10, 0]}, "time runs backwards"),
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


def bag_of(path, **topics):
    """Each topic's messages arrive 10 ms apart. Two underscores in its name are a slash."""
    with Writer(path, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        for topic, messages in topics.items():
            messages = list(messages)
            name, kind = f"/{topic.replace('__', '/')}", messages[0].__msgtype__
            connection = writer.add_connection(name, kind, typestore=STORE)
            for row, message in enumerate(messages):
                writer.write(connection, (700 + row) * 10**7, STORE.serialize_cdr(message, kind))
    return path


def test_a_lone_imu_in_degrees_is_the_shank_and_a_map_gives_its_unit(tmp_path):
    bag = bag_of(tmp_path / "b", imu__data=map(imu, TIMES_MS, walk("shank", DEG)))
    assert_is_walk(guessed := read(bag), start_s=7)
    assert "deg/s" in said(guessed)
    assert "column" not in said(guessed)
    assert_is_walk(told := read(bag, "shank=/imu/data", "gyro_unit=deg/s"), start_s=7)
    assert not told.warnings


def test_a_part_of_a_topics_name_picks_it_and_an_absent_one_is_refused(tmp_path):
    imus = [map(imu, TIMES_MS, walk(segment)) for segment in ("shank", "thigh")]
    bag = bag_of(tmp_path / "b", imu__data=imus[0], imu2__data=imus[1])
    assert_is_walk(read(bag, "shank=/imu/data", "thigh=imu2"), "thigh", start_s=7)
    for pairs in (("shank=/imu1/data", "thigh=imu2"), ("shank=/imu/data", "thigh=/imu3/data")):
        with pytest.raises(UserError, match="choose from /imu/data, /imu2/data"):
            read(bag, *pairs)


def test_topics_whose_clocks_do_not_overlap_are_named(tmp_path):
    bag = bag_of(tmp_path / "b", a=map(imu, TIMES_MS), b=map(imu, TIMES_MS + 37_000))
    with pytest.raises(UserError, match="/a and /b do not overlap: the second starts 37 s later"):
        read(bag, "shank=/a", "thigh=/b")


@pytest.mark.parametrize(
    ("times_ms", "lost", "says"),
    [
        (np.where(TIMES_MS == 7000, 6990, TIMES_MS), [700], "repeated stamp"),
        (np.where(TIMES_MS == 7000, -7000, TIMES_MS), [700], "stray stamp"),
        (np.where(TIMES_MS == 7000, 1e12, TIMES_MS), [700], "stray stamp"),
        (TIMES_MS // 50 * 50 + 40, [], "240 bunches"),
        (0 * TIMES_MS - 7000, [], "times of arrival"),
        (TIMES_MS % 7000, None, "runs backwards"),
    ],
)
def test_a_bags_stamps_are_mended_as_a_tables_are(times_ms, lost, says, tmp_path):
    bag = bag_of(tmp_path / "b", imu__shank=map(imu, times_ms, walk()))
    if lost is None:
        with pytest.raises(UserError, match=says):
            read(bag)
    else:
        assert_is_walk(read(bag), rows=np.delete(np.arange(ROWS), lost), start_s=7)
        assert says in said(read(bag))


def test_a_map_names_the_fields_of_any_topic(tmp_path):
    layout = make("std_msgs/MultiArrayLayout", [], 0)
    arrays = (make("std_msgs/Float64MultiArray", layout, row) for row in walk("shank", DEG))
    bag = bag_of(tmp_path / "b", raw=arrays)
    gyro, accel = (",".join(f"/raw.data.{n}" for n in three) for three in ("012", "345"))
    assert_is_walk(read(bag, f"shank_gyro={gyro} (deg/s)", f"shank_accel={accel}"), start_s=7)
    with pytest.raises(UserError, match=r"the topics /raw \(Float64MultiArray\)"):
        read(bag)


def test_a_gyro_and_an_accelerometer_on_topics_of_their_own(tmp_path):
    def vectors(values):
        for time_ms, three in zip(TIMES_MS, values, strict=True):
            vector = make("geometry_msgs/Vector3", *three)
            yield make("geometry_msgs/Vector3Stamped", header_at(time_ms), vector)

    bag = bag_of(tmp_path / "a", gyro=vectors(walk()[:, :3]), accel=vectors(walk()[:, 3:]))
    assert_is_walk(read(bag), start_s=7)
    bag = bag_of(tmp_path / "b", w=vectors(walk()[:, :3]), f=vectors(walk()[:, 3:]))
    assert_is_walk(read(bag, "shank_gyro=/w", "shank_accel=/f"), start_s=7)
    halves = (map(imu, TIMES_MS, values) for values in (walk(accel=0), walk(gyro=0)))
    bag = bag_of(tmp_path / "c", cam__gyro__sample=next(halves), cam__accel__sample=next(halves))
    assert_is_walk(read(bag), start_s=7)

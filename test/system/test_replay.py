"""The bag-replay tests: what goes through the nodes over DDS equals the desk analysis."""

from dataclasses import replace

import pytest
from rclpy.serialization import serialize_message
from rosbags.highlevel import AnyReader

from bringup.profiles import load_profile
from gait_core.ros.topics import TOPICS
from tables import edited, read_rows, read_summary, write_table
from trial_tools.recordings import Recording
from trial_tools.recordings.bag_writer import BagWriter
from trial_tools.simulator import Walker

MODES = {"composed": [], "processes": ["--processes"]}


def results(trial):
    return [read_rows(trial / name) for name in ("samples.csv", "events.csv")]


def check_replays(gaitloop, recording, profile, mode):
    folder, options = gaitloop.folder, ("--profile", profile)
    gaitloop("analyze", recording, *options, "--no-report", "--out", "desk")
    (desk,) = (folder / "desk").iterdir()
    gaitloop("replay", recording, *options, *MODES[mode], "--rate", 100, "--out", "trial")
    assert results(folder / "trial") == results(desk)
    gaitloop("replay", "trial/bag", *options, *MODES[mode], "--rate", 100, "--out", "again")
    assert results(folder / "again") == results(desk)
    return results(desk)


@pytest.mark.parametrize("mode", MODES)
def test_a_real_walk_and_its_bag_replay_as_analysed(mode, gaitloop, recordings):
    walk = recordings / "treadmill/s01_normal_a_right.csv.gz"
    samples, events = check_replays(gaitloop, walk, "knee", mode)
    assert len(samples) == 5950
    assert len(events) > 80


@pytest.mark.parametrize(("profile", "mode"), [("knee", "processes"), ("ankle", "composed")])
def test_a_faulty_walk_and_its_bag_replay_as_analysed(profile, mode, gaitloop, walk, tmp_path):
    faulty = edited(walk, [*range(900), *range(1000, 1300)])
    faulty.columns["shank_gyro_y"][[0, 400, *range(500, 520)]] = float("nan")
    early = {n: replace(s, stamps_ns=s.stamps_ns - 3 * 10**9) for n, s in faulty.streams.items()}
    table = write_table(tmp_path / "faulty.csv", Recording(early))
    samples, _ = check_replays(gaitloop, table, profile, mode)
    assert (len(samples), samples[0]["time"]) == (1200, "-3")
    assert {row["fault"] for row in samples} == {"0", "1"}


def test_a_bag_whose_imu_stops_replays_as_analysed_on_the_fsrs(gaitloop, tmp_path):
    steady = edited(Walker("walk").record(), slice(1200))
    profile = load_profile("ankle")
    types = {f"/{name}": TOPICS[name].message_type for name in profile.sensors.columns()}
    bag = BagWriter(tmp_path / "lost", types, profile)
    for name, sample in steady.samples(profile.sensors.columns()):
        if name != "imu/shank" or sample.stamp_ns < 8e9:
            bag.write(f"/{name}", sample.stamp_ns, serialize_message(TOPICS[name].encode(sample)))
    bag.close()
    samples, events = check_replays(gaitloop, "lost", "ankle", "processes")
    assert samples[-1]["time"] == "11.99"
    assert all(row["gait_percent"] for row in samples[-300:])
    assert sum(float(event["time"]) > 8.2 for event in events) >= 5
    assert "carrying on from the FSRs" in str(read_summary(tmp_path / "trial")["warnings"])


def test_the_bag_has_every_topic_and_its_definitions(gaitloop, walk, tmp_path):
    write_table(tmp_path / "w.csv", edited(walk, slice(500)))
    gaitloop("replay", "w.csv", "--profile", "ankle", "--rate", 3, "--out", "trial")
    assert not (tmp_path / "trial/outputs.csv").exists()
    with AnyReader([tmp_path / "trial/bag"]) as bag:  # given no types, so it needs the bag's own
        counts = {one.topic: one.msgcount for one in bag.connections}
        last = {one.topic: bag.deserialize(data, one.msgtype) for one, _, data in bag.messages()}
    assert counts.pop("/diagnostics") > 0
    assert counts.pop("/gait/events") == len(read_rows(tmp_path / "trial/events.csv")) > 0
    sensors = ("/imu/shank", "/fsr", "/pressure", "/potentiometer")
    assert counts == dict.fromkeys(
        (*sensors, "/ankle/reference", "/gait/state", "/intent", "/actuator/state"), 500
    )
    stamps = {(last[t].header.stamp.sec, last[t].header.stamp.nanosec) for t in counts}
    assert stamps == {(4, 990_000_000)}

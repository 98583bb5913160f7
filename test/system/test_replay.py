"""The bag-replay tests: what goes through the nodes over DDS equals the desk analysis."""

import os
import re
import signal
import sys
import termios
import time
from dataclasses import replace

import pytest
from rosbags.highlevel import AnyReader
from rosgraph_msgs.msg import Clock
from std_srvs.srv import SetBool

from bringup.analysis import analyze
from bringup.profiles import load_profile, profile_settings
from commands import GAITLOOP, wait_until
from gait_core.ros.node import PATIENT_WAIT_S
from gait_core.ros.sensor_messages import read_stamp
from gait_core.ros.topics import TOPICS
from gait_core.ros.wiring import QUEUE_DEPTH
from gait_io import Recording, Stream, read_recording
from gait_io.bags.writer import BagWriter
from gait_io.writing import write_recording
from probe import Probe
from tables import edited, read_rows, read_summary, write_table
from trial_tools.simulator import Walker

MODES = {"composed": [], "processes": ["--processes"]}


def results(trial):
    return [read_rows(trial / name) for name in ("samples.csv", "events.csv")]


def check_replays(gaitloop, recording, profile, mode):
    folder, options = gaitloop.folder, ("--profile", profile)
    analyze(folder / recording, desk := folder / "desk", profile_settings(profile), report=False)
    gaitloop("replay", recording, *options, *MODES[mode], "--rate", 100, "--out", "trial")
    assert results(folder / "trial") == results(desk)
    gaitloop("replay", "trial/bag", *options, *MODES[mode], "--rate", 100, "--out", "again")
    assert results(folder / "again") == results(desk)
    return results(desk)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.sweep_except(mode="composed")
def test_a_real_walk_and_its_bag_replay_as_analysed(mode, gaitloop, recordings):
    walk = read_recording(recordings / "treadmill/s01_normal_a_right.csv.gz")
    rows = 4 * QUEUE_DEPTH  # so that the player must wait for the nodes
    table = write_table(gaitloop.folder / "walk.csv", edited(walk, slice(rows)))
    samples, events = check_replays(gaitloop, table, "knee", mode)
    assert len(samples) == rows
    assert len(events) > 20


@pytest.mark.parametrize(("profile", "mode"), [("knee", "processes"), ("ankle", "composed")])
@pytest.mark.sweep_except(mode="composed")
def test_a_faulty_walk_and_its_bag_replay_as_analysed(profile, mode, gaitloop, walk, tmp_path):
    faulty = edited(walk, [*range(900), *range(1000, 1300)])
    faulty.columns["shank_gyro_y"][[0, 400, *range(500, 520)]] = float("nan")
    early = {n: replace(s, stamps_ns=s.stamps_ns - 3 * 10**9) for n, s in faulty.streams.items()}
    table = write_table(tmp_path / "faulty.csv", Recording(early))
    samples, _ = check_replays(gaitloop, table, profile, mode)
    assert (len(samples), samples[0]["time"]) == (1200, "-3")
    assert {row["fault"] for row in samples} == {"0", "1"}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.sweep_except(mode="composed")
def test_a_bag_whose_imu_stops_replays_as_analysed_on_the_fsrs(mode, gaitloop, tmp_path):
    steady = edited(Walker("walk").record(), slice(1200))
    profile = load_profile("ankle")
    types = {f"/{name}": TOPICS[name].message_type for name in profile.sensors.columns()}
    bag = BagWriter(tmp_path / "lost", types, profile)
    for name, sample in steady.samples(profile.sensors.columns()):
        if name != "imu/shank" or sample.stamp_ns < 8e9:
            bag.write(f"/{name}", sample.stamp_ns, TOPICS[name].pack(sample))
    bag.close()
    samples, events = check_replays(gaitloop, "lost", "ankle", mode)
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
    assert min(map(counts.pop, ("/diagnostics", "/joint_states", "/leg/markers"))) > 0
    assert counts.pop("/changes") == 0
    assert counts.pop("/gait/events") == len(read_rows(tmp_path / "trial/events.csv")) > 0
    sensors = ("/imu/shank", "/fsr", "/pressure", "/potentiometer")
    assert counts == dict.fromkeys(
        (*sensors, "/ankle/reference", "/gait/state", "/intent", "/actuator/state"), 500
    )
    stamps = {(last[t].header.stamp.sec, last[t].header.stamp.nanosec) for t in counts}
    assert stamps == {(4, 990_000_000)}


@pytest.mark.parametrize(("profile", "mode"), [("knee", "composed"), ("ankle", "processes")])
@pytest.mark.sweep_except(mode="composed")
def test_every_pass_of_a_loop_equals_the_first(profile, mode, gaitloop, walk, tmp_path):
    write_table(tmp_path / "w.csv", edited(walk, slice(300, 830)))  # it ends in a stumble
    options = ("--profile", profile, *MODES[mode], "--rate", 100, "--passes", 3)
    gaitloop("replay", "w.csv", *options, "--out", "trial")
    once = analyze(tmp_path / "trial", tmp_path / "desk", profile_settings(profile), report=False)
    assert results(tmp_path / "trial") == [3 * rows for rows in results(tmp_path / "desk")]
    assert read_summary(tmp_path / "trial") == once | {"source": "w.csv"}
    assert (once["samples"], len(once["stumbles"])) == (530, 1)


_LISTEN = """
import sys
from sensor_msgs.msg import Imu
from std_srvs.srv import SetBool
from probe import Probe

with Probe(int(sys.argv[1])) as probe:
    heard = [], []
    for name, own in zip(("shank", "thigh"), heard):
        probe.node.create_subscription(Imu, f"{sys.argv[2]}/imu/{name}", own.append, 400)
    probe.until(lambda: probe.node.count_publishers(f"{sys.argv[2]}/imu/thigh"))
    probe.call(SetBool, f"{sys.argv[2]}/replay/pause", data=False)
    probe.until(lambda: all(heard))
    print("listening", flush=True)
    probe.until(lambda: all(one[-1].header.stamp.sec == 3 for one in heard), 10)
"""


def test_the_last_samples_reach_a_listener_that_was_held_up(gaitloop, walk, tmp_path):
    """As the recorder can be. Its socket overflows, and only the player can send those again."""
    write_table(tmp_path / "w.csv", edited(walk, slice(301)))
    running = gaitloop.start("replay", "w.csv", "--profile", "knee", "--paused", "--out", "trial")
    address = re.search(r"domain (\d+), namespace (\S+)\)", running.process.stdout.readline())
    gaitloop.environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    listener = gaitloop.spawn(sys.executable, "-c", _LISTEN, *address.groups())
    assert listener.process.stdout.readline() == "listening\n", listener.process.stderr.read()
    listener.process.send_signal(signal.SIGSTOP)
    wait_until(lambda: (tmp_path / "trial/samples.csv").read_text().count("\n") == 302)
    time.sleep(0.5)
    listener.process.send_signal(signal.SIGCONT)
    listener.wait()
    running.wait()


def test_a_pause_stops_the_clock_and_changes_no_row(gaitloop, walk, tmp_path):
    streams = dict(edited(walk, slice(300, 700)).streams)
    slow = streams["pressure"]  # a row waits for its next sample, which the pause holds back
    streams["pressure"] = Stream(slow.stamps_ns[::4], {c: v[::4] for c, v in slow.columns.items()})
    write_recording(Recording(streams), tmp_path / "w.csv")
    options = ("--profile", "ankle", "--processes", "--paused", "--rate", 2, "--out", "trial")
    running = gaitloop.start("replay", "w.csv", *options)
    domain, namespace = re.search(
        r"domain (\d+), namespace (\S+)\)", running.process.stdout.readline()
    ).groups()
    with Probe(int(domain)) as probe:
        ticks = probe.listen(Clock, "/clock")

        def pause(paused, then_s):
            assert probe.call(SetBool, f"{namespace}/replay/pause", data=paused).success
            end_s = time.monotonic() + then_s
            probe.until(lambda: time.monotonic() > end_s)
            return len(ticks)

        assert pause(True, 1.5) == 0
        pause(False, 0)
        probe.until(lambda: len(ticks) > 20)
        assert pause(True, 0.5) == pause(True, PATIENT_WAIT_S)
        pause(False, 0)
        probe.until(lambda: running.process.poll() is not None)
    running.wait()
    stamps_ns = [read_stamp(tick.clock) for tick in ticks]
    assert stamps_ns == sorted(stamps_ns)
    assert stamps_ns[0] >= 3e9
    assert 6.9e9 < stamps_ns[-1] < 7e9
    analyze(tmp_path / "w.csv", tmp_path / "desk", profile_settings("ankle"), report=False)
    assert results(tmp_path / "trial") == results(tmp_path / "desk")


def test_space_plays_a_paused_replay_and_the_terminal_is_put_back(gaitloop, walk, tmp_path):
    write_table(tmp_path / "w.csv", edited(walk, slice(200)))
    keyboard, terminal = os.openpty()
    before = termios.tcgetattr(terminal)
    own_terminal = 'exec setsid --wait --ctty "$@" <"$0"'
    replay = (
        GAITLOOP,
        "replay",
        "w.csv",
        "--profile",
        "knee",
        "--paused",
        "--rate",
        9,
        "--out",
        "t",
    )
    running = gaitloop.spawn("sh", "-c", own_terminal, os.ttyname(terminal), *replay)
    wait_until(lambda: termios.tcgetattr(terminal) != before)
    os.write(keyboard, b" ")
    assert "Space plays it" in running.wait().stdout
    assert len(read_rows(tmp_path / "t/samples.csv")) == 200
    assert termios.tcgetattr(keyboard) == before
    os.close(keyboard)
    os.close(terminal)

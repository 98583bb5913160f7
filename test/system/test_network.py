"""A leg and a laptop, each in a network namespace made here, with a cable between them."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from bringup.profiles import load_profile
from commands import GAITLOOP, wait_until
from gait_core.errors import UserError
from tables import pins, read_rows, read_summary

LEG, LAPTOP = "192.0.2.1", "192.0.2.2"  # reserved for examples, and routed nowhere
STRANGER = "192.0.2.3"
RUN = ("run", "--profile", "knee", "--sim", "--set", "safety.input_timeout_s=2")
STANDING = ("--set", "sim.scenario=stand", "--set", "knee.strategy=reactive")  # open once armed
SHARED = ("--set", f"network.viewers={LAPTOP}")
FETCH = """
import sys
from urllib.request import ProxyHandler, build_opener
print(build_opener(ProxyHandler({})).open(sys.argv[1]).read().decode())
"""


def ip(*arguments):
    subprocess.run(["ip", *arguments], check=True, timeout=30, capture_output=True)


@pytest.fixture
def hosts():
    names = [f"gaitloop-{os.getpid()}-{host}" for host in ("leg", "laptop")]
    if (
        not shutil.which("ip")
        or subprocess.run(["ip", "netns", "add", names[0]], timeout=30).returncode
    ):
        pytest.skip("making network namespaces needs iproute2 and root")
    try:
        ip("netns", "add", names[1])
        ip(
            "-n",
            names[0],
            "link",
            "add",
            "cable",
            "type",
            "veth",
            "peer",
            "cable",
            "netns",
            names[1],
        )
        for name, address in zip(names, (LEG, LAPTOP), strict=True):
            ip("-n", name, "address", "add", f"{address}/24", "dev", "cable")
            for link in ("lo", "cable"):
                ip("-n", name, "link", "set", link, "up")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], timeout=30, check=False)


@pytest.fixture
def stranger(hosts):
    """A third machine on the same cable."""
    name = f"gaitloop-{os.getpid()}-stranger"
    ip("netns", "add", name)
    try:
        ip("-n", hosts[1], "link", "add", "tap", "link", "cable", "netns", name, "type", "macvlan")
        ip("-n", name, "address", "add", f"{STRANGER}/24", "dev", "tap")
        for link in ("lo", "tap"):
            ip("-n", name, "link", "set", link, "up")
        yield name
    finally:
        ip("netns", "delete", name)


@pytest.fixture
def on(gaitloop):
    return lambda host, *argv: gaitloop.spawn("ip", "netns", "exec", host, *argv)


def visit(on, host, *arguments):
    visitor = on(host, sys.executable, Path(__file__).parents[1] / "visitor.py", *arguments)
    return json.loads(visitor.wait().stdout)


@pytest.mark.parametrize("how", [(), ("--processes",)])
@pytest.mark.sweep_except(how=())
def test_by_default_another_machine_sees_nothing_and_cannot_arm(how, hosts, on, tmp_path):
    leg, laptop = hosts
    running = on(leg, GAITLOOP, *RUN, *STANDING, *how, "--out", "trial")
    running.pids(tmp_path / "trial")
    assert visit(on, laptop, LEG, "/") == {
        "nodes": [],
        "heard": [],
        "listened_to": [],
        "armed": False,
    }
    assert {row["value"] for row in read_rows(tmp_path / "trial/outputs.csv")} == {"1"}
    # The same visitor on the leg's own machine does get through, so the silence is the leg's doing.
    assert visit(on, leg, "", "/")["armed"]
    running.stop()


def test_a_named_machine_watches_and_cannot_arm_or_feed_the_leg(hosts, on, tmp_path):
    (leg, laptop), trial = hosts, tmp_path / "trial"
    running = on(leg, GAITLOOP, *RUN, *STANDING, *SHARED, "--processes", "--out", "trial")
    pids = running.pids(trial)
    assert visit(on, laptop, LEG, "/") == {
        "nodes": ["relay"],
        "heard": ["actuator/state", "gait/state", "leg/markers"],
        "listened_to": [],
        "armed": False,
    }
    sockets = on(leg, "ss", "--no-header", "-tuanp").wait().stdout.splitlines()
    for role, pid in pids.items():
        addresses = {line.split()[4].split(":")[0] for line in sockets if f"pid={pid}," in line}
        assert addresses == {"relay": {LEG}, "guard": set()}.get(role, {"127.0.0.1"})
    # Later rows may lack the valve, since the processes end in any order.
    before_stop = len(read_rows(trial / "samples.csv"))
    running.stop()
    assert {row["value"] for row in read_rows(trial / "outputs.csv")} == {"1"}
    rows = read_rows(trial / "samples.csv")[100:before_stop]
    assert {(row["stumble"], row["valve"]) for row in rows} == {("0", "0")}


@pytest.mark.parametrize("listed", [LAPTOP, f"{LAPTOP},{STRANGER}"])
@pytest.mark.sweep_except(listed=LAPTOP)
def test_only_the_machines_that_are_named_are_served(listed, hosts, stranger, on, tmp_path):
    leg, laptop = hosts
    running = on(leg, GAITLOOP, *RUN, "--set", f"network.viewers={listed}", "--out", "trial")
    relay = running.pids(tmp_path / "trial")["relay"]
    assert "gait/state" in visit(on, laptop, LEG, "/")["heard"]
    sockets = on(leg, "ss", "--no-header", "-uanp").wait().stdout.splitlines()
    ports = [line.split()[3].split(":")[1] for line in sockets if f"pid={relay}," in line]
    # It calls at the relay's own ports, so that their being unusual does not decide this.
    seen = visit(on, stranger, LEG, "/", *ports)
    if STRANGER in listed:
        assert "gait/state" in seen["heard"]
    else:
        assert (seen["nodes"], seen["heard"]) == ([], [])
    running.stop()


def test_two_legs_are_watched_apart_and_walk_on_when_the_link_is_lost(hosts, on, tmp_path):
    leg, laptop = hosts
    ip("-n", leg, "link", "set", "cable", "down")  # as when Wi-Fi comes up after the leg
    legs = {
        side: on(
            leg, GAITLOOP, *RUN, *SHARED, *options, "--arm", "--namespace", side, "--out", side
        )
        for side, options in (("left", ()), ("right", STANDING))
    }
    pids = {side: running.pids(tmp_path / side) for side, running in legs.items()}
    ip("-n", leg, "link", "set", "cable", "up")
    watching = on(laptop, GAITLOOP, "watch", "--leg", LEG, "--namespace", "left")
    address = re.search(r"http://\S+", watching.process.stdout.readline())[0]

    def state():
        return json.loads(on(laptop, sys.executable, "-c", FETCH, f"{address}state").wait().stdout)

    def walks_on():
        before = len(read_rows(tmp_path / "left/outputs.csv"))
        wait_until(lambda: len(read_rows(tmp_path / "left/outputs.csv")) > before + 3)

    wait_until(lambda: (seen := state())["live"] and seen["scene"]["gait"]["walking"])
    ip("-n", leg, "link", "set", "cable", "down")
    wait_until(lambda: not state()["live"])
    walks_on()
    ip("-n", leg, "link", "set", "cable", "up")
    wait_until(lambda: state()["live"])
    psutil.Process(pids["left"]["relay"]).kill()
    walks_on()
    assert pins(tmp_path / "right") == {"valve": 0}
    for running in legs.values():
        running.stop()
    warnings = read_summary(tmp_path / "left")["warnings"]
    assert f"there is no route to the viewer {LAPTOP}" in str(warnings)
    assert "the relay has ended" in str(warnings)
    assert "fault" not in str(warnings)
    events = {row["event"] for row in read_rows(tmp_path / "right/events.csv")}
    assert events - {"disarmed", "fault"} == {"armed"}


@pytest.mark.parametrize(
    "address", ["laptop", "127.0.0.1", "0.0.0.0", "239.255.0.1", "255.255.255.255"]
)
def test_a_viewer_must_be_one_other_machine(address):
    with pytest.raises(UserError, match=r"network\.viewers cannot be .*: give"):
        load_profile("knee", [f"network.viewers={address}"])

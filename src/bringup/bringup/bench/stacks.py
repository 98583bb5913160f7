"""Measures the bare chain, or a whole stack: armed, recording, on simulated chips and pins."""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bringup.assembly.devices import clear_up
from bringup.assembly.graph import ACTUATOR, PROCESS_ENVIRONMENT, Graph
from bringup.assembly.planning import open_trial, plan_demo
from bringup.bench import bare_chain, empty_loop, subscriber
from bringup.bench.measuring import Measured, Rig, rig
from bringup.network.isolation import desk_address
from bringup.profiles import load_profile
from gait_core.profile.computer import Realtime
from gait_core.ros.sensor_messages import read_stamp
from gait_core.ros.topics import ACTUATOR_STATE
from gait_io.bags.mcap_salvage import McapFile

_SOAK_READINGS = 10
_HEADER_BYTES = 2000  # samples.csv is longer once it has rows
_JOINING_S = 0.3
_GRACE_S = 5.0  # for a process with no report to write. Fast DDS can spin for ever as it ends.
_PYTHON = (sys.executable, "-P", "-m")


def measure_bare_chain(seconds: float) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        program = (*_PYTHON, bare_chain.__name__)
        arguments = [*map(str, (*desk_address(), folder, os.getpid()))]
        with rig(
            {role: (*program, role, *arguments) for role in bare_chain.ROLES}, "sink", _GRACE_S
        ) as running:
            running.settle(Path(folder, "flowing").exists)
            measured = running.measure(seconds)
        heard = json.loads(Path(folder, "heard.json").read_text())
    measured.rate_hz = bare_chain.RATE_HZ
    measured.latencies_s = [(end - start) / 1e9 for start, end in heard if measured.covers(start)]
    return measured


def measure_stack(
    profile: str, composed: bool, seconds: float, overrides: Sequence[str], outside_s: float = 0.0
) -> Measured:
    """For `outside_s` more, a subscriber listens. It comes last, since it gives the stack work."""
    with tempfile.TemporaryDirectory() as folder:
        graph = _plan(profile, composed, overrides, Path(folder))
        with _running(graph) as running:
            measured = running.measure(seconds)
            if outside_s:
                measured.outside_latencies_s = _listen(graph, outside_s)
        measured.rate_hz = graph.profile.sensors.imu.rate_hz
        measured.warnings = json.loads((graph.folder / "summary.json").read_text())["warnings"]
        bag = McapFile(graph.folder / "bag/bag_0.mcap")
        for topic, kind, data in bag.messages():
            if topic == f"/{ACTUATOR_STATE}":
                state = bag.deserialize(data, kind)
                read_ns = read_stamp(state.header.stamp) - graph.clock_offset_ns
                if math.isfinite(state.latency_s) and measured.covers(read_ns):
                    measured.latencies_s.append(state.latency_s)
    return measured


def _listen(graph: Graph, seconds: float) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        arguments = map(str, (graph.domain_id, graph.namespace, folder, os.getpid()))
        command = (*_PYTHON, subscriber.__name__, *arguments)
        with rig({"subscriber": command}, "subscriber", _GRACE_S) as running:
            running.settle(Path(folder, "flowing").exists, _JOINING_S)
            window = running.measure(seconds)
        heard = json.loads(Path(folder, "heard.json").read_text())
    timed = ((stamp_ns - graph.clock_offset_ns, end) for stamp_ns, end in heard)
    return [(end - start) / 1e9 for start, end in timed if window.covers(start)]


def empty_missed_share(rate_hz: float, seconds: float, realtime: Realtime) -> float:
    arguments = (str(rate_hz), str(seconds), realtime.model_dump_json())
    command = (*_PYTHON, empty_loop.__name__, *arguments)
    return float(subprocess.check_output(command, env=os.environ | PROCESS_ENVIRONMENT))


def soak(minutes: float, overrides: Sequence[str]) -> list[float]:
    """The composed knee's control process's memory, at the start and at even steps."""
    with (
        tempfile.TemporaryDirectory() as folder,
        _running(_plan("knee", True, overrides, Path(folder))) as running,
    ):
        readings_mb = [running.control_memory_mb()]
        for _ in range(_SOAK_READINGS):
            running.wait(60 * minutes / _SOAK_READINGS)
            readings_mb.append(running.control_memory_mb())
    return readings_mb


def _plan(profile: str, composed: bool, overrides: Sequence[str], folder: Path) -> Graph:
    demo = plan_demo(load_profile(profile, overrides), folder)
    return demo.model_copy(update={"composed": composed, "duration_s": None})


@contextmanager
def _running(graph: Graph) -> Iterator[Rig]:
    commands = {role: graph.command(role) for role in graph.processes()}
    control = next(role for role, nodes in graph.processes().items() if ACTUATOR in nodes)
    samples = graph.folder / "samples.csv"
    with open_trial(graph):
        try:
            with rig(commands, control) as running:
                running.settle(lambda: samples.exists() and samples.stat().st_size > _HEADER_BYTES)
                yield running
        finally:
            clear_up(graph)

"""Measures the bare chain, or a whole stack: armed, recording, on simulated chips and pins."""

import json
import math
import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bringup.assembly.devices import clear_up
from bringup.assembly.graph import ACTUATOR, Graph
from bringup.assembly.planning import open_trial, plan_demo
from bringup.bench import bare_chain, empty_loop
from bringup.bench.measuring import WARM_UP_S, Measured, Rig
from bringup.network.isolation import desk_address
from bringup.processes import PROCESS_ENVIRONMENT, module_command
from bringup.profiles import load_profile
from gait_core.profile.computer import Realtime
from gait_core.ros.sensor_messages import read_stamp
from gait_core.ros.topics import ACTUATOR_STATE
from gait_io.bags.mcap_salvage import McapFile

_SOAK_READINGS = 10
_HEADER_BYTES = 2000  # samples.csv is longer once it has rows
_JOINING_S = 0.3
_REPORT_TIME_S = 300.0


def measure_bare_chain(seconds: float) -> Measured:
    return _measure_nodes(bare_chain.ROLES, desk_address(), seconds, WARM_UP_S)


def _measure_nodes(
    roles: Sequence[str],
    address: tuple[int, str],
    seconds: float,
    warm_up_s: float,
    clock_offset_ns: int = 0,
) -> Measured:
    """The latencies are to the last of them."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = (*address, folder, os.getpid())
        commands = {role: module_command(bare_chain.__name__, role, *arguments) for role in roles}
        with Rig() as running:
            running.start_all(commands, roles[-1])
            running.settle(Path(folder, "flowing").exists, warm_up_s)
            measured = running.measure(seconds)
        heard = json.loads(Path(folder, "heard.json").read_text())
    timed = ((stamp_ns - clock_offset_ns, end) for stamp_ns, end in heard)
    measured.rate_hz = bare_chain.RATE_HZ
    measured.latencies_s = [(end - start) / 1e9 for start, end in timed if measured.covers(start)]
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
                address, offset_ns = (graph.domain_id, graph.namespace), graph.clock_offset_ns
                outside = _measure_nodes(["subscriber"], address, outside_s, _JOINING_S, offset_ns)
                measured.outside_latencies_s = outside.latencies_s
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


def empty_missed_share(rate_hz: float, seconds: float, realtime: Realtime) -> float:
    command = module_command(empty_loop.__name__, rate_hz, seconds, realtime.model_dump_json())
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
    demo = plan_demo(load_profile(profile, [*overrides, "sim.wearer=walker"]), folder)  # no physics
    return demo.model_copy(update={"composed": composed, "duration_s": None})


@contextmanager
def _running(graph: Graph) -> Iterator[Rig]:
    commands = {role: graph.command(role) for role in graph.processes()}
    control = next(role for role, nodes in graph.processes().items() if ACTUATOR in nodes)
    samples = graph.folder / "samples.csv"
    with open_trial(graph), ExitStack() as ending:
        ending.callback(clear_up, graph)
        running = ending.enter_context(Rig(_REPORT_TIME_S))
        running.start_all(commands, control)
        running.settle(lambda: samples.exists() and samples.stat().st_size > _HEADER_BYTES)
        yield running

"""Starts a graph's processes, records in this one, and ends them all."""

import errno
import json
import os
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bringup.assembly.devices import GUARD_PID, clear_up
from bringup.assembly.graph import PLAYER, PROCESS_ENVIRONMENT, RECORDER, Graph
from bringup.assembly.planning import open_trial
from bringup.deployment import systemd
from bringup.host import PAUSE_SIGNAL, RESUME_SIGNAL, Host, nothing_recorded
from bringup.supervision.hang_watch import HangWatch
from bringup.supervision.keyboard import keys
from bringup.supervision.late_reports import leave_report, reports_are_left
from bringup.supervision.reaping import reap
from bringup.supervision.ros_process import check_middleware
from bringup.supervision.status import Status
from gait_core.saving import save_text
from trial_tools.trials.disk_space import room_at

if TYPE_CHECKING:
    from trial_tools.nodes.recorder_node import RecorderNode

_LEAST_TO_START_BYTES = 5e6
_MEMORY = "/dev/shm"


class TrialError(Exception):
    """A process ended early, or no sample came. Outputs are safe, and the folder is kept."""


class _Children:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def start(self) -> None:
        for role in self._graph.processes():
            if role != RECORDER:
                # In a session of its own, so that Ctrl-C reaches only this process, which
                # stops the others in order.
                self.processes[role] = subprocess.Popen(
                    self._graph.command(role),
                    env=os.environ | PROCESS_ENVIRONMENT,
                    stdin=subprocess.DEVNULL,
                    start_new_session=True,
                )

    def ended(self) -> dict[str, int]:
        codes = {role: process.poll() for role, process in self.processes.items()}
        return {role: code for role, code in codes.items() if code is not None}

    def pids(self) -> dict[str, int]:
        pids = {RECORDER: os.getpid()} | {role: child.pid for role, child in self.processes.items()}
        guard = self._graph.folder / GUARD_PID
        return pids | ({"guard": int(guard.read_text())} if guard.exists() else {})

    def write_pids(self, **others: int) -> None:
        with suppress(OSError):  # a full disk, which the recorder reports
            save_text(self._graph.folder / "pids.json", json.dumps(self.pids() | others) + "\n")

    def terminate(self) -> None:
        for process in self.processes.values():
            process.terminate()


def run_trial(graph: Graph) -> dict[str, Any]:
    """Runs until the trial ends or a signal stops it, and returns its summary."""
    check_middleware()  # before there is a folder
    if graph.kind == "run" and _is_full(graph.folder):
        # The leg runs all the same, with the few files that its processes share in memory.
        with tempfile.TemporaryDirectory(prefix="gaitloop-", dir=_MEMORY) as folder:
            failure, _ = _run(graph.model_copy(update={"folder": Path(folder)}), recording=False)
        full = f"nothing was recorded, since the disk of {graph.folder} is full"
        raise TrialError(f"{failure}; {full}" if failure else f"{full}: make room on it")
    failure, recorder = _run(graph)
    if failure:
        raise TrialError(f"{failure}; what was recorded is in {graph.folder}")
    if failure := nothing_recorded(graph, recorder):
        raise TrialError(failure)
    assert recorder.summary is not None
    return recorder.summary


def _is_full(folder: Path) -> bool:
    with suppress(OSError):  # making the folder will say what is wrong with it
        return room_at(folder).spare_bytes < _LEAST_TO_START_BYTES
    return False


def _run(graph: Graph, recording: bool = True) -> tuple[str, "RecorderNode"]:
    """Returns what went wrong, if anything, and the closed recorder."""
    children, failure = _Children(graph), ""
    report_later = graph.kind == "run" and reports_are_left()
    try:
        with open_trial(graph), Host(graph, batching=True) as host:
            try:
                children.start()
                recorder = host.add_recorder()
                if not recording or report_later:
                    recorder.report = None
                with Status(graph) as status:
                    recorder.on_row, recorder.on_warning = status.add, status.warn
                    if not recording:
                        recorder.stop_recording(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)))
                    _supervise(graph, host, children, recorder, status)
                    systemd.notify("STOPPING=1")
                    failure = _wind_up(graph, host, children, recorder)
            finally:
                reap(children.processes)
                clear_up(graph)
    except OSError as error:
        if not failure:
            raise
        # Not as a user's mistake, after which a service would not start again.
        failure = f"{failure}, and then: {error}"
    if report_later and recorder.summary and recorder.summary["samples"]:
        leave_report(graph.folder)
    return failure, recorder


def _supervise(
    graph: Graph, host: Host, children: _Children, recorder: "RecorderNode", status: Status
) -> None:
    recording, paused = False, graph.paused
    hang_watch = HangWatch(graph, lambda: recorder.actuator)

    def is_over() -> bool:
        nonlocal recording, paused
        status.show(hang_watch.actuator())
        if not recording and recorder.actuator and recorder.first_row_s is not None:
            recording = True
            children.write_pids(**({"relay": host.sharer.process.pid} if host.sharer else {}))
        # Until the player is a node, the signal would end it. The key waits in the terminal.
        if typed and PLAYER in recorder.get_node_names() and b" " in typed():
            paused = not paused
            children.processes[PLAYER].send_signal(PAUSE_SIGNAL if paused else RESUME_SIGNAL)
            status.warn("paused" if paused else "playing")
        return host.should_stop() or bool(children.ended())

    with keys(graph.kind == "replay") as typed:
        host.spin(is_over)


def _wind_up(graph: Graph, host: Host, children: _Children, recorder: "RecorderNode") -> str:
    """Returns what went wrong, if anything."""
    ended = children.ended()
    failure = "" if host.stop_requested else _describe_failure(ended)
    if failure:
        recorder.warn(failure)
    elif graph.kind == "replay" and PLAYER not in ended and not recorder.repeating:
        recorder.warn("the replay was stopped before the end of the recording")
    children.terminate()
    host.spin(recorder.drained())
    for role in reap(children.processes):
        failure = f"the {role} process hung, and was killed"
        recorder.warn(failure)
    return failure


def _describe_failure(ended: dict[str, int]) -> str:
    for role, code in ended.items():
        if code < 0:
            return f"the {role} process was killed ({signal.strsignal(-code)})"
        if code or role != PLAYER:
            return f"the {role} process ended early, with status {code}"
    return ""

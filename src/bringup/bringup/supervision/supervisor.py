"""Starts a graph's processes, records in this one, and ends them all."""

import json
import os
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from std_srvs.srv import SetBool

from bringup.assembly.devices import GUARD_PID, clear_up
from bringup.assembly.graph import PLAYER, RECORDER, Graph
from bringup.assembly.hang_watch import HangWatch
from bringup.assembly.planning import open_trial
from bringup.deployment import systemd
from bringup.host import Host, nothing_recorded
from bringup.network.ros_process import check_middleware
from bringup.processes import Processes, TrialError
from bringup.supervision.keyboard import keys
from bringup.supervision.late_reports import leave_report, reports_are_left
from bringup.supervision.status import Status
from gait_core.ros.topics import PAUSE
from gait_core.saving import save_text
from trial_tools.trials.disk_space import room_at

if TYPE_CHECKING:
    from trial_tools.nodes.recorder_node import RecorderNode

_LEAST_TO_START_BYTES = 5e6
_MEMORY = "/dev/shm"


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
    failure = ""
    report_later = graph.kind == "run" and reports_are_left()
    try:
        with open_trial(graph), Host(graph, batching=True) as host:
            with ExitStack() as ending:
                ending.callback(clear_up, graph)
                children = ending.enter_context(Processes())
                for role in filter(RECORDER.__ne__, graph.processes()):
                    # So that Ctrl-C reaches only this process, which stops the others in order.
                    children.start(role, graph.command(role), start_new_session=True)
                recorder = host.add_recorder()
                if not recording or report_later:
                    recorder.report = None
                status = ending.enter_context(Status(graph))
                recorder.on_row, recorder.on_warning = status.add, status.warn
                recorder.watchers.append(lambda: status.is_live)
                if not recording:
                    recorder.disk.stop_as_full()
                _supervise(graph, host, children, recorder, status)
                systemd.notify("STOPPING=1")
                failure = _wind_up(graph, host, children, recorder)
            recorder.sign_off(failure)
    except OSError as error:
        if not failure:
            raise
        # Not as a user's mistake, after which a service would not start again.
        failure = f"{failure}, and then: {error}"
    if report_later and recorder.summary and recorder.summary["samples"]:
        leave_report(graph.folder)
    return failure, recorder


def _supervise(
    graph: Graph, host: Host, children: Processes, recorder: "RecorderNode", status: Status
) -> None:
    recording, paused = False, graph.paused
    hang_watch = HangWatch(graph, lambda: recorder.actuator)
    pause = recorder.create_client(SetBool, PAUSE) if graph.kind == "replay" else None

    def is_over() -> bool:
        nonlocal recording, paused
        status.show(hang_watch.actuator())
        if not recording and recorder.actuator and recorder.first_row_s is not None:
            recording = True
            _write_pids(graph, {**children, **host.helpers})
        # Until the player is there, the key waits in the terminal.
        if typed and pause and pause.service_is_ready() and b" " in typed():
            paused = not paused
            pause.call_async(SetBool.Request(data=paused))
            status.warn("paused" if paused else "playing")
        return host.should_stop() or bool(children.ended())

    with keys(pause is not None) as typed:
        host.spin(is_over)


def _write_pids(graph: Graph, processes: Mapping[str, Any]) -> None:
    pids = {RECORDER: os.getpid()} | {role: one.pid for role, one in processes.items()}
    if (guard := graph.folder / GUARD_PID).exists():
        pids["guard"] = int(guard.read_text())
    with suppress(OSError):  # a full disk, which the recorder reports
        save_text(graph.folder / "pids.json", json.dumps(pids) + "\n")


def _wind_up(graph: Graph, host: Host, children: Processes, recorder: "RecorderNode") -> str:
    """Returns what went wrong, if anything."""
    failure = "" if host.stop_requested else children.failure(may_finish=[PLAYER])
    if failure:
        recorder.warn(failure)
    elif graph.kind == "replay" and not (PLAYER in children.ended() or recorder.replay.repeating):
        recorder.warn("the replay was stopped before the end of the recording")
    children.terminate()
    host.spin(recorder.drained())
    for role in children.reap():
        failure = f"the {role} process hung, and was killed"
        recorder.warn(failure)
    return failure

"""Starts a graph's processes, records in this one, and ends them all."""

import json
import os
import signal
import subprocess
import time
from contextlib import suppress
from typing import Any

from bringup.devices import GUARD_PID, clear_up
from bringup.graph import PLAYER, RECORDER, Graph
from bringup.host import Host
from bringup.nodes import make_recorder
from bringup.planning import open_trial
from bringup.status import Status

_GRACE_S = 5.0


class TrialError(Exception):
    """A process ended before its time. Outputs are safe, and what was recorded is kept."""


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
                    self._graph.command(role), stdin=subprocess.DEVNULL, start_new_session=True
                )

    def ended(self) -> dict[str, int]:
        codes = {role: process.poll() for role, process in self.processes.items()}
        return {role: code for role, code in codes.items() if code is not None}

    def pids(self) -> dict[str, int]:
        pids = {RECORDER: os.getpid()} | {role: child.pid for role, child in self.processes.items()}
        guard = self._graph.folder / GUARD_PID
        return pids | ({"guard": int(guard.read_text())} if guard.exists() else {})

    def terminate(self) -> None:
        for process in self.processes.values():
            process.terminate()

    def reap(self) -> list[str]:
        """Returns the roles that had hung."""
        self.terminate()
        deadline_s = time.monotonic() + _GRACE_S
        hung = []
        for role, process in self.processes.items():
            try:
                process.wait(max(0.0, deadline_s - time.monotonic()))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
                hung.append(role)
        return hung


def run_trial(graph: Graph) -> dict[str, Any]:
    """Runs until the trial ends or a signal stops it, and returns its summary."""
    children = _Children(graph)
    pids_path = graph.folder / "pids.json"
    failure = ""
    with open_trial(graph), Host(graph) as host:
        try:
            children.start()
            recorder = host.add(make_recorder(graph, host.wiring))
            with Status(graph) as status:
                recorder.on_row, recorder.on_warning = status.add, status.warn

                def is_over() -> bool:
                    status.show(recorder.actuator)
                    if (
                        recorder.actuator
                        and recorder.first_row_s is not None
                        and not pids_path.exists()
                    ):
                        draft = pids_path.with_suffix(".draft")
                        with suppress(OSError):  # a full disk, which the recorder reports
                            draft.write_text(json.dumps(children.pids()) + "\n")
                            draft.rename(pids_path)
                    return host.should_stop() or bool(children.ended())

                host.spin(is_over)
                ended = children.ended()
                if not host.stop_requested:
                    failure = _describe_failure(ended)
                if failure:
                    recorder.warn(failure)
                elif graph.kind == "replay" and PLAYER not in ended:
                    recorder.warn("the replay was stopped before the end of the recording")
                children.terminate()
                host.spin(recorder.drained())
                for role in children.reap():
                    failure = f"the {role} process hung, and was killed"
                    recorder.warn(failure)
        finally:
            children.reap()
            clear_up(graph)
    if failure:
        raise TrialError(f"{failure}; what was recorded is in {graph.folder}")
    assert recorder.summary is not None
    return recorder.summary


def _describe_failure(ended: dict[str, int]) -> str:
    for role, code in ended.items():
        if code < 0:
            return f"the {role} process was killed ({signal.strsignal(-code)})"
        if code or role != PLAYER:
            return f"the {role} process ended early, with status {code}"
    return ""

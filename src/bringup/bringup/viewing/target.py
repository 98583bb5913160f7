"""Finds the trial that a viewer is to watch."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from bringup.assembly.graph import HOST_MODULE, Graph
from bringup.network.isolation import live_domain_id, live_namespace
from gait_core.errors import UserError
from gait_core.profile.computer import other_machine


@dataclass(frozen=True)
class Target:
    title: str
    domain_id: int
    namespace: str
    peers: tuple[str, ...] = ()  # none for this machine
    replaying: bool = False
    has_ended: Callable[[], bool] = bool
    remaps: Mapping[str, str] = field(default_factory=dict, hash=False)


def target_of(graph: Graph, has_ended: Callable[[], bool] = bool) -> Target:
    title = f"{graph.folder.name}: {graph.kind} with profile {graph.profile.name}"
    replaying = graph.kind == "replay"
    return Target(title, graph.domain_id, graph.namespace, (), replaying, has_ended, graph.remaps)


def find_target(trial: Path | None, namespace: str | None, leg: str | None) -> Target | None:
    """A live leg by its address, or else a running trial. None is for when none runs yet."""
    if namespace is None and leg is None:
        return _running_trial(trial)
    if trial is not None:
        raise UserError(
            "a trial's folder already says where that trial runs: leave out the namespace and the "
            "leg's address"
        )
    try:
        peers = () if leg is None else (other_machine(leg),)
    except ValueError as error:
        raise UserError(f"the leg cannot be at {leg!r}: {error}") from None
    namespace = live_namespace(namespace or "")
    title = f"the leg in namespace {namespace} of {leg or 'this machine'}"
    return Target(title, live_domain_id(), namespace, peers)


def _running_trial(folder: Path | None) -> Target | None:
    running: dict[Path, Target] = {}
    for process in psutil.process_iter(["cmdline"]):
        words = process.info["cmdline"] or []
        if HOST_MODULE in words[:-1]:
            with suppress(OSError, ValueError):  # somebody else's, or just ended
                graph = Graph.load(Path(words[words.index(HOST_MODULE) + 1]))
                if folder is None or graph.folder.resolve() == folder.resolve():
                    running[graph.folder] = target_of(graph, _end_of(process))
    if len(running) > 1:
        raise UserError(f"several trials are running: name one of {', '.join(map(str, running))}")
    return next(iter(running.values()), None)


def _end_of(process: psutil.Process) -> Callable[[], bool]:
    return lambda: not process.is_running()

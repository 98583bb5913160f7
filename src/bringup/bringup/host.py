"""Runs the nodes of one process: `python -m bringup.host GRAPH.json ROLE`."""

import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from actuator_control.safety.guard import GuardedOutputs
from bringup.assembly.devices import GUARD_PID, RING, claim_pins, open_outputs, wait_for_wearer
from bringup.assembly.graph import ACTUATOR, PLAYER, RECORDER, STAGES, Graph
from bringup.assembly.nodes import compose, make_player, make_recorder, make_sensor, make_stage
from bringup.deployment import systemd
from bringup.deployment.realtime import PacedCollector, apply_realtime, give_way
from bringup.network.ros_process import NodeT, RosProcess
from gait_core.clock import StampClock
from gait_core.errors import UserError
from gait_core.ros.node import LoopNode
from gait_core.ros.outbox import Outbox
from gait_core.ros.parcels import Parcels
from gait_core.ros.topics import DIAGNOSTICS
from gait_core.ros.wiring import Wiring

if TYPE_CHECKING:
    from trial_tools.nodes.recorder_node import RecorderNode

_QUIET_SHARE = 0.55  # of the time between two samples
_PARCEL_S = 0.05  # the live views are drawn no more often than parcels come
_REPLAY_BATCH_S = 0.01  # the player waits for the recorder, so this limits its speed


class Host(RosProcess):
    """A graph's nodes in one process. However it ends, every node is closed before ROS is."""

    def __init__(self, graph: Graph, batching: bool = False) -> None:
        super().__init__(graph.domain_id, batching=batching, remaps=graph.remaps)
        clock, live = StampClock(graph.clock_offset_ns), graph.kind != "replay"
        self._parcels = Parcels(_recorder_address(graph), clock.now_ns)
        self._outbox = Outbox(graph.composed and live, self._parcels.send)
        self.wiring = Wiring(
            graph.profile,
            graph.namespace,
            clock,
            replaying=graph.kind == "replay",
            absent=graph.absent,
            changes=graph.changes,
            # The one absolute topic would otherwise leave a desk trial's namespace.
            diagnostics_topic=DIAGNOSTICS if graph.kind == "run" else DIAGNOSTICS.lstrip("/"),
            outbox=self._outbox,
            parcels=self._parcels if live else None,
        )
        self.cleanup.callback(self._parcels.close)
        self.helpers: Mapping[str, Any] = {}  # the processes that it has started, by role
        self._graph, self._batching = graph, batching
        self._nodes: list[LoopNode] = []

    def add(self, node: NodeT) -> NodeT:
        super().add(node)
        if isinstance(node, LoopNode):
            # Even after a crash, once the node has made its outputs safe.
            self.cleanup.callback(self._parcels.send)
            self.cleanup.callback(node.close)
            self._nodes.append(node)
        return node

    def add_recorder(self) -> "RecorderNode":
        """With what else needs every message, and must stay off the loop: the views."""
        from bringup.relay import Sharer
        from gait_views.rviz.node import ViewNode, WearerNode
        from trial_tools.simulator.ring import Ring

        graph = self._graph
        if graph.kind != "replay":
            give_way()
        recorder = self.add(make_recorder(graph, self.wiring))
        view = self.add(ViewNode(self.wiring))
        recorder.on_value, recorder.on_time = view.take, view.draw
        recorder.watchers.append(view.is_watched)
        if graph.wearer:
            ring = Ring(graph.profile, graph.folder / RING)
            self.add(WearerNode(self.wiring, ring, recorder.warn_once))
        if graph.kind == "run" and graph.profile.network.viewers:
            sharer = self.cleanup.enter_context(closing(Sharer(graph, recorder.warn_once)))
            recorder.on_message, self.helpers = sharer.send, sharer.processes
        return recorder

    def spin(self, until: Callable[[], bool]) -> None:
        """Runs callbacks until the condition holds. It is checked at every tick."""
        sent_s = 0.0

        def tick() -> bool:
            nonlocal sent_s
            for node in self._nodes:
                node.tick(time.monotonic())
            # Only a composed leg's outbox has bursts to send them after. A tick may come early.
            if not self._graph.composed and time.monotonic() - sent_s >= _PARCEL_S / 2:
                sent_s = time.monotonic()
                self._parcels.send()
            return until()

        period_s = min(node.tick_period_s for node in self._nodes)
        if self.wiring.replaying:
            self.run(_REPLAY_BATCH_S if self._batching else period_s, tick)
        elif self._graph.composed and not self._batching:
            self.run(period_s, tick)
        else:  # between samples, when no other process is hurrying one on
            phase_s = _QUIET_SHARE / self.wiring.profile.sensors.imu.rate_hz
            self.run(min(period_s, _PARCEL_S), tick, phase_s)
        self._outbox.flush()

    def should_stop(self) -> bool:
        return self.stop_requested or any(node.finished for node in self._nodes)

    def is_over(self) -> bool:
        """For a process that somebody else started, and which must not outlive them."""
        return self.should_stop() or os.getppid() != self._graph.owner_pid

    def _after_callbacks(self) -> None:
        self._outbox.send(self._executor.spare_s)

    def _unhurried(self) -> Sequence[Any]:
        # Nodes in one process share their subscriptions, so one cannot speak for the rest.
        return self._nodes[0].unhurried() if len(self._nodes) == 1 else ()


def _recorder_address(graph: Graph) -> str:
    """No other trial has this one."""
    return f"\0gaitloop/recorder/{graph.owner_pid}/{graph.clock_offset_ns}"


def main() -> None:
    graph, role = Graph.load(Path(sys.argv[1])), sys.argv[2]
    try:
        if role == RECORDER:
            _record(graph)
        elif role == PLAYER:
            with Host(graph) as host:
                host.add(make_player(graph, host.wiring))
                host.spin(host.is_over)
        else:
            _control(graph, graph.processes()[role])
    except UserError as error:
        print(f"gaitloop: {error}", file=sys.stderr)
        sys.exit(2)


def _record(graph: Graph) -> None:
    with Host(graph, batching=True) as host:
        recorder = host.add_recorder()
        recorder.rosout.echo = _print  # launch shows it, in place of the command's status
        host.spin(host.is_over)
        if not recorder.finished:  # the loop is stopping too, so let its last rows arrive
            host.spin(recorder.drained())
    if failure := nothing_recorded(graph, recorder):
        sys.exit(f"gaitloop: {failure}")


def _print(line: str) -> None:
    with suppress(OSError, UnicodeError):  # a trial goes on when its reader leaves
        print(line, flush=True)


def nothing_recorded(graph: Graph, recorder: "RecorderNode") -> str:
    if recorder.summary is None or recorder.summary["samples"]:
        return ""
    if graph.kind == "run" and graph.profile.sensors.source == "topics":
        topics = (graph.remaps.get(topic, topic) for topic in graph.profile.sensors.columns())
        return (
            "the trial recorded no sample: check that your driver publishes "
            f"{', '.join(topics)} in namespace {graph.namespace} "
            f"of ROS domain {graph.domain_id}, on loopback"
        )
    mend = "" if graph.sim or graph.kind != "run" else ": `gaitloop doctor` checks the sensors"
    return f"the trial recorded no sample{mend}"


def _control(graph: Graph, names: Sequence[str]) -> None:
    guarded = claims = None
    if graph.wearer and set(names) - set(STAGES):
        wait_for_wearer(graph)
    with ExitStack() as stack:
        # The guard is forked before ROS starts any thread.
        if ACTUATOR in names and (outputs := open_outputs(graph)):
            guarded = stack.enter_context(GuardedOutputs(outputs, graph.profile.safety))
            (graph.folder / GUARD_PID).write_text(str(guarded.guard_pid))
            claims = stack.enter_context(claim_pins(graph))  # which the guard must not share
        host = stack.enter_context(Host(graph))
        nodes = [host.add(make_sensor(n, graph, host.wiring)) for n in names if n not in STAGES]
        stages = [
            host.add(make_stage(name, graph, host.wiring, guarded, claims))
            for name in names
            if name in STAGES
        ]
        if graph.composed:
            compose(stages)
        elif stages:
            stages[0].listen()
        collector = PacedCollector()
        watchdog = systemd.Watchdog(feeding=ACTUATOR in names)
        if graph.kind != "replay":  # which takes all the time that it can get
            guard_pid = guarded.guard_pid if guarded else None
            [*nodes, *stages][-1].notices = apply_realtime(graph.profile.realtime, guard_pid)

        def between_samples() -> bool:
            collector.tick()
            watchdog.tick()
            return host.is_over()

        host.spin(between_samples)
        if ACTUATOR in names:
            stages[-1].sign_off("" if host.stop_requested else "the command that ran it has died")


if __name__ == "__main__":
    main()

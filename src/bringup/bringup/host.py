"""Runs the nodes of one process: `python -m bringup.host GRAPH.json ROLE`."""

import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self, TypeVar

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import try_shutdown

from actuator_control.guard import GuardedOutputs
from bringup.devices import GUARD_PID, open_outputs
from bringup.graph import ACTUATOR, RECORDER, Graph
from bringup.nodes import make_actuator, make_node, make_recorder
from gait_core.clock import StampClock
from gait_core.ros.network import confine_to_loopback
from gait_core.ros.node import LoopNode, Wiring
from gait_core.ros.topics import DIAGNOSTICS

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

NodeT = TypeVar("NodeT", bound=LoopNode)


class Host:
    """One ROS context and executor. However it ends, every node is closed before ROS is."""

    def __init__(self, graph: Graph) -> None:
        self.stop_requested = False
        self.wiring = Wiring(
            graph.profile,
            graph.namespace,
            StampClock(graph.clock_offset_ns),
            replaying=graph.kind == "replay",
            absent=graph.absent,
            # The one absolute topic would otherwise leave a desk trial's namespace.
            diagnostics_topic=DIAGNOSTICS if graph.kind == "run" else DIAGNOSTICS.lstrip("/"),
        )
        self._domain_id = graph.domain_id
        self._nodes: list[LoopNode] = []
        self._exit = ExitStack()

    def __enter__(self) -> Self:
        # rclpy's own handlers end the context under running callbacks, and ignore SIGHUP.
        for number in _STOP_SIGNALS:
            self._exit.callback(signal.signal, number, signal.signal(number, self._request_stop))
        confine_to_loopback(os.environ)
        rclpy.init(
            args=["--ros-args", "--disable-external-lib-logs"],
            domain_id=self._domain_id,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self._exit.callback(try_shutdown)
        self._executor = SingleThreadedExecutor()
        return self

    def __exit__(self, *_: object) -> None:
        self._exit.close()

    def add(self, node: NodeT) -> NodeT:
        self._exit.callback(node.destroy_node)
        self._exit.callback(node.close)
        self._nodes.append(node)
        self._executor.add_node(node)
        return node

    def spin(self, until: Callable[[], bool]) -> None:
        """Runs callbacks until the condition holds. It is checked at every tick."""
        done = False

        def tick() -> None:
            nonlocal done
            for node in self._nodes:
                node.tick(time.monotonic())
            done = until()

        timer = self._nodes[0].every(min(node.tick_period_s for node in self._nodes), tick)
        while not done:
            self._executor.spin_once()
        self._nodes[0].destroy_timer(timer)

    def should_stop(self) -> bool:
        return self.stop_requested or any(node.finished for node in self._nodes)

    def _request_stop(self, *_: object) -> None:
        self.stop_requested = True


def main() -> None:
    graph, role = Graph.load(Path(sys.argv[1])), sys.argv[2]
    names, guarded = graph.processes()[role], None
    with ExitStack() as stack:
        # The guard is forked before ROS starts any thread.
        if ACTUATOR in names and (outputs := open_outputs(graph)):
            guarded = stack.enter_context(GuardedOutputs(outputs, graph.profile.safety))
            (graph.folder / GUARD_PID).write_text(str(guarded.guard_pid))
        host = stack.enter_context(Host(graph))

        def should_stop() -> bool:
            return host.should_stop() or os.getppid() != graph.owner_pid

        if role == RECORDER:
            recorder = host.add(make_recorder(graph, host.wiring))
            host.spin(should_stop)
            if not recorder.finished:  # the loop is stopping too, so let its last rows arrive
                host.spin(recorder.drained())
        else:
            for name in names:
                if name == ACTUATOR:
                    host.add(make_actuator(graph, host.wiring, guarded))
                else:
                    host.add(make_node(name, graph, host.wiring))
            host.spin(should_stop)


if __name__ == "__main__":
    main()

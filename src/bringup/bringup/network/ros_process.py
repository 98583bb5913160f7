"""One process's use of ROS."""

import os
import signal
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, Self, TypeVar

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import get_rmw_implementation_identifier, try_shutdown

from bringup.network.senders import hear_only
from gait_core.errors import UserError
from gait_core.ros.executor import LeanExecutor
from gait_core.ros.leaving import stop_discovery
from gait_core.ros.network import MIDDLEWARE, reach_only

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
# A tick that is nearly due follows a sample's work at once, so it does not hold up the next sample.
_EARLY_TICK_SHARE = 0.4

NodeT = TypeVar("NodeT", bound=Node)


def check_middleware() -> None:
    if (loaded := get_rmw_implementation_identifier()) != MIDDLEWARE:
        raise UserError(
            f"ROS has loaded {loaded}, which gaitloop cannot keep off the network: "
            f"set RMW_IMPLEMENTATION={MIDDLEWARE} before anything imports rclpy"
        )


class RosProcess:
    """A context and its executor. It is on loopback, or else hears only its `peers`."""

    def __init__(
        self,
        domain_id: int,
        peers: Sequence[str] = (),
        batching: bool = False,
        remaps: Mapping[str, str] | None = None,
        unlisted: bool = False,
    ) -> None:
        """`remaps` give topics of all its nodes other names. `unlisted` is as for `reach_only`."""
        self._rules = [f"{usual}:={new}" for usual, new in (remaps or {}).items()]
        self.stop_requested = False
        self.cleanup = ExitStack()  # runs before any node is destroyed
        self._destroying = ExitStack()
        self._domain_id, self._peers, self._unlisted = domain_id, peers, unlisted
        self._executor = LeanExecutor(self._after_callbacks, batching, self._unhurried)

    def __enter__(self) -> Self:
        check_middleware()
        reach_only(os.environ, self._peers, unlisted=self._unlisted)
        # rclpy's own handlers end the context under running callbacks, and ignore SIGHUP.
        for number in _STOP_SIGNALS:
            self.cleanup.callback(signal.signal, number, signal.signal(number, self._request_stop))
        remapping = [word for rule in self._rules for word in ("--remap", rule)]
        rclpy.init(
            args=["--ros-args", "--disable-external-lib-logs", *remapping],
            domain_id=self._domain_id,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.cleanup.callback(try_shutdown)
        self.cleanup.push(self._destroying)
        self.cleanup.callback(stop_discovery, self._domain_id)
        return self

    def __exit__(self, *_: object) -> None:
        self.cleanup.close()

    def add(self, node: NodeT) -> NodeT:
        self._destroying.callback(node.destroy_node)
        if self._peers:
            hear_only(self._peers)
        self._executor.add_node(node)
        return node

    def run(self, period_s: float, tick: Callable[[], bool], phase_s: float | None = None) -> None:
        """Runs callbacks until `tick`, which is called at least that often, returns true.

        With a `phase_s`, ticks come that long after each multiple of the period.
        """
        done, early_s = False, _EARLY_TICK_SHARE * period_s if phase_s is None else 0.0
        while not done:
            now_s = time.monotonic()
            due_s = now_s + period_s - (0 if phase_s is None else (now_s - phase_s) % period_s)
            self._executor.run_once(due_s)
            while time.monotonic() < due_s - early_s:
                self._executor.run_once(due_s)
            done = tick()
            self._executor.serve()
            self._after_callbacks()

    def _after_callbacks(self) -> None:
        """For work that must wait until the urgent part of a round is over."""

    def _unhurried(self) -> Collection[Any]:
        """The subscriptions whose messages can wait for another's."""
        return ()

    def _request_stop(self, *_: object) -> None:
        self.stop_requested = True

"""Runs nodes' callbacks at a fraction of the cost of rclpy's executor.

That one builds a wait set of every entity of every node for each callback, which takes longer than
all of the loop's arithmetic. This one waits only for subscriptions, and looks at services when
told. It serves no clients, actions or coroutines, and a timer ends by being destroyed.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, cast

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation as rcl
from rclpy.node import Node
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from gait_core.samples import NS_PER_S

_MAX_DRAIN_S = 0.02  # so that a flood of messages cannot starve the timers
_SLOW_TURN_S = 0.5
_SLOW_SERVICE_PACKAGES = ("rcl_interfaces", "type_description_interfaces")
_WITH_INFO = Subscription.CallbackType.WithMessageInfo
# For a subscription that is looked at only twice a second, as parameters are.
IN_NO_HURRY = ReentrantCallbackGroup()


@dataclass(slots=True)
class _Alarm:
    period_ns: int
    callback: Any
    due_ns: int = 0

    def wind(self) -> None:
        self.due_ns = (time.monotonic_ns() // self.period_ns + 1) * self.period_ns


class LeanExecutor:
    """Timers fall on multiples of their periods, so sensors in any process are read together.

    With `batching`, a message does not wake it: all that has come is taken at the next deadline.
    Nor does one for the subscriptions that are `unhurried` at the time.
    `after` is called when a round of callbacks is over.
    """

    def __init__(
        self,
        after: Callable[[], None],
        batching: bool = False,
        unhurried: Callable[[], Collection[Subscription]] = tuple,
    ) -> None:
        self._after, self._batching, self._unhurried = after, batching, unhurried
        self._nodes: list[Node] = []
        self._stale = False  # whether a node has made or destroyed something since `_gather`
        self._alarms: dict[Timer, _Alarm] = {}
        self._next_s = math.inf  # when the first of them is due
        self._subscriptions: list[Subscription] = []
        self._services: list[Any] = []
        self._slow: dict[Node, tuple[list[Any], list[Subscription]]] = {}
        self._turns: deque[tuple[float, Node]] = deque()  # when to look at what it has of those
        self._wait_sets: dict[int, Any] = {}
        self._backlog = False

    def add_node(self, node: Node) -> None:
        """One that has an executor of its own is left to it."""
        if node.executor is None and node not in self._nodes:
            self._nodes.append(node)
            self._turns.appendleft((0.0, node))
            node.executor = cast(Any, self)  # which calls this again, and from then on `wake`
            self.wake()

    def remove_node(self, node: Node) -> None:
        self._nodes.remove(node)
        self._turns = deque(turn for turn in self._turns if turn[1] is not node)
        self.wake()

    def wake(self) -> None:
        self._stale = True

    def run_once(self, until_s: float) -> None:
        """Waits for a timer, a message or that monotonic time, and runs what is ready."""
        if self._stale:
            self._gather()
        wait_s = min(until_s, self._next_s) - time.monotonic()
        if self._backlog or wait_s < 0:
            wait_s = 0.0
        if (subscriptions := self._subscriptions) and not self._batching:
            unhurried = self._unhurried()
            self._wait(wait_s, [one for one in subscriptions if one not in unhurried])
        else:
            time.sleep(wait_s)
        if subscriptions or self._backlog:
            self._drain(subscriptions)
        if self._alarms:
            self._ring()
        self._after()

    def serve(self) -> None:
        """Answers the requests that wait. Those for parameters and types are in no hurry."""
        if self._stale:
            self._gather()
        # One node at a time, since all together would cost a sample at 500 Hz.
        if self._turns and self._turns[0][0] <= (now_s := time.monotonic()):
            _, node = self._turns.popleft()
            self._turns.append((now_s + _SLOW_TURN_S, node))
            services, subscriptions = self._slow[node]
            for service in services:
                _answer(service)
            for subscription in subscriptions:
                _take(subscription)
        for service in self._services:
            _answer(service)

    def spare_s(self) -> float:
        """The time until the next timer."""
        return self._next_s - time.monotonic()

    def _gather(self) -> None:
        self._stale, self._subscriptions, self._services = False, [], []
        known, self._alarms = self._alarms, {}
        for node in self._nodes:
            slow_services, slow_subscriptions = self._slow[node] = [], []
            for service in node.services:
                slow = service.srv_type.__module__.startswith(_SLOW_SERVICE_PACKAGES)
                (slow_services if slow else self._services).append(service)
            for one in node.subscriptions:
                slow = one.callback_group is IN_NO_HURRY
                (slow_subscriptions if slow else self._subscriptions).append(one)
            for timer in node.timers:
                if timer not in known:
                    known[timer] = _Alarm(int(timer.timer_period_ns), timer.callback)
                    known[timer].wind()
                self._alarms[timer] = known[timer]
        self._subscriptions.reverse()  # so a stage's lead, which it subscribes to first, is last
        first_ns = min((alarm.due_ns for alarm in self._alarms.values()), default=math.inf)
        self._next_s = first_ns / NS_PER_S

    def _ring(self) -> None:
        now_ns, first_ns = time.monotonic_ns(), math.inf
        for alarm in self._alarms.values():
            if alarm.due_ns <= now_ns:
                alarm.wind()
                alarm.callback()
            if alarm.due_ns < first_ns:
                first_ns = alarm.due_ns
        self._next_s = first_ns / NS_PER_S

    def _wait(self, wait_s: float, subscriptions: list[Subscription]) -> None:
        if (size := len(subscriptions)) not in self._wait_sets:
            self._wait_sets[size] = rcl.WaitSet(size, 0, 0, 0, 0, 0, self._nodes[0].context.handle)
        wait_set = self._wait_sets[size]
        wait_set.clear_entities()
        for one in subscriptions:
            wait_set.add_subscription(one.handle)
        wait_set.wait(math.ceil(wait_s * NS_PER_S))

    def _drain(self, subscriptions: list[Subscription]) -> None:
        """One message of each topic in turn, so that none gets far ahead."""
        end_s = time.monotonic() + _MAX_DRAIN_S
        while subscriptions and time.monotonic() < end_s:
            subscriptions = [one for one in subscriptions if _take(one)]
            self._after()
        self._backlog = bool(subscriptions)


def _take(subscription: Subscription) -> bool:
    taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    if taken is not None:
        subscription.callback(*(taken if subscription._callback_type is _WITH_INFO else taken[:1]))
    return taken is not None


def _answer(service: Any) -> None:
    request, header = service.handle.service_take_request(service.srv_type.Request)
    if header is not None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)

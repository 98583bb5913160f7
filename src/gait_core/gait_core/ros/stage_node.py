"""The shell that makes a node of one stage of the loop."""

import json
import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticStatus

from gait_core.matching import Match, Matcher
from gait_core.parts.plug_ins import plug_in_columns
from gait_core.ros.diagnostics import PENDING, TUNED
from gait_core.ros.node import HEALTH_PERIOD_S, PATIENT_WAIT_S, LoopNode
from gait_core.ros.parameters import LIVE_KEYS, STARTING_PROFILE, declare, take_changes
from gait_core.ros.state_messages import mounting_of
from gait_core.ros.topics import CHANGES, GAIT_STATE, MOUNTING
from gait_core.ros.wiring import Wiring
from gait_core.samples import streams_of
from gait_core.screening import Screen
from gait_core.tuning.changes import Tuning

# A live loop goes on without a late sensor. A replay would rather wait than differ.
_LIVE_WAIT_S = 0.04


class StageNode(LoopNode):
    """Its `update` is its stage's, and also publishes the result.

    In a process of its own, the node is told to `listen`. On a composed leg, a loop calls `update`.
    """

    upstream: ClassVar[tuple[str, ...]] = ()  # the topics of what `update` takes after the frame
    update: Callable[..., Any]

    def __init__(self, name: str, wiring: Wiring, prefixes: tuple[str, ...]) -> None:
        """`prefixes` are the starts of the profile keys to show as parameters."""
        super().__init__(name, wiring)
        self.uses: tuple[str, ...] = ()
        self.stand_in: str | None = None
        self._matcher: Matcher | None = None
        self._on_match: Callable[[Match], object] = bool
        self._companions: list[Any] = []
        self.restart()
        live = [] if wiring.replaying else self._tuning.keys()
        declare(self, wiring.profile, prefixes, live)
        take_changes(self, wiring.profile, live, self._ask)
        self._send_change = self.sender(CHANGES)
        self._expected = self._inputs()
        wiring.heard_s.update(dict.fromkeys(self._expected, time.monotonic()))

    def list_parameters(self, prefixes: list[str], depth: int) -> Any:
        """Only settings, so that what `ros2 param dump` writes can be loaded again."""
        found = super().list_parameters(prefixes, depth)
        found.names = [name for name in found.names if name not in (LIVE_KEYS, STARTING_PROFILE)]
        return found

    def restart(self) -> None:
        """Makes the stage anew, so that each pass of a looped replay is as the first."""
        self._tuning = Tuning(self.wiring.changes)
        self._tuned: dict[str, float | bool] = {}
        self._make_stage(self._tuning)

    def listen(self) -> None:
        """Matches and screens for itself what other processes send."""
        screen, topics = Screen(self.wiring.profile.calibration), self._inputs()

        def take(match: Match) -> None:
            items = match.items
            if GAIT_STATE in items:  # which comes in two messages
                items[GAIT_STATE].mounting = mounting_of(items.pop(MOUNTING, None))
            match.news.pop(MOUNTING, None)
            self.update(screen.frame(match), *map(items.get, self.upstream))

        self.match(topics, take, [self])
        # A later stage also wakes for the last message but one, and takes all that has come by
        # then while the stage before it is still at work.
        waking = 2 if self.upstream else 1
        later = (topic for topic in topics[waking:] if topic != self.stand_in)
        self._companions = [self.subscribed[topic] for topic in later]

    def match(
        self,
        topics: Sequence[str],
        on_match: Callable[[Match], object],
        stages: Sequence["StageNode"],
    ) -> None:
        """Calls `on_match` for each message of the first topic, with the others' for its stamp.

        `stages` are the nodes that it feeds, which restart when a replay does.
        """
        wiring, last_ns = self.wiring, -math.inf
        topics = [topic for topic in topics if topic not in wiring.absent]
        wait_s = PATIENT_WAIT_S if wiring.replaying else _LIVE_WAIT_S
        self._matcher = matcher = Matcher(topics, wait_s, self.stand_in, wiring.slower_periods_ns())

        def in_passes(match: Match) -> None:
            nonlocal last_ns
            if match.stamp_ns < last_ns:
                for stage in stages:
                    stage.restart()
            last_ns = match.stamp_ns
            on_match(match)

        def push(topic: str, value: Any) -> None:
            for match in matcher.push(topic, value, time.monotonic()):
                self._on_match(match)

        self._on_match = in_passes if wiring.replaying else on_match
        for topic in topics:
            self.receive(topic, partial(push, topic))

    def unhurried(self) -> Sequence[Any]:
        if self._matcher is None or self._matcher.is_waiting or self.wiring.replaying:
            return ()
        return self._companions

    def tick(self, now_s: float) -> None:
        if self._matcher is not None:
            for match in self._matcher.poll(now_s):
                self._on_match(match)
        super().tick(now_s)

    def health(self, now_s: float) -> tuple[bytes, str]:
        problems = [
            f"{topic} is silent"
            for topic in self._expected
            if now_s - self.wiring.heard_s[topic] > HEALTH_PERIOD_S
        ]
        if self._matcher is not None:
            problems += [f"{topic} has zero or repeated stamps" for topic in self._matcher.dropped]
            self._matcher.dropped.clear()
        if self.warning:
            problems.append(self.warning)
        return (DiagnosticStatus.WARN, "; ".join(problems)) if problems else super().health(now_s)

    def facts(self) -> list[tuple[str, str]]:
        return [
            (kind, f"{key}={json.dumps(value)}")
            for kind, values in ((TUNED, self._tuned), (PENDING, self._tuning.pending()))
            for key, value in values.items()
        ]

    def _ask(self, values: dict[str, Any]) -> None:
        self._tuning.ask(values)
        self.report_soon()

    def _make_stage(self, tuning: Tuning) -> None:
        """Also sets `uses`, and any `stand_in`."""
        raise NotImplementedError

    def _inputs(self) -> list[str]:
        """The topics that its stage reads. The first sets the pace."""
        wiring = self.wiring
        topics = [*reversed(self.upstream), *streams_of(self.uses)]
        topics += streams_of(plug_in_columns(wiring.profile))
        if GAIT_STATE in topics and GAIT_STATE not in wiring.sent:
            topics.append(MOUNTING)
        return [topic for topic in dict.fromkeys(topics) if topic not in wiring.absent]

    def _send_changes(self) -> None:
        for change in self._tuning.made():
            self._send_change(change)
            self._tuned.update(change.values)
            self.report_soon()

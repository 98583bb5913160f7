"""Shows a running trial: a live panel on a terminal, and plain lines anywhere else."""

import math
import time
from contextlib import suppress
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from bringup.assembly.graph import Graph
from bringup.deployment import systemd
from bringup.supervision.keyboard import has_keyboard
from gait_core.samples import NS_PER_S
from gait_core.states import ActuatorState, EventKind, GateState
from gait_pipeline import Row

_LIVE_PERIOD_S, _PLAIN_PERIOD_S = 0.1, 3.0
_BAR_WIDTH = 30
_GATE_STYLES = {GateState.DISARMED: "yellow", GateState.ARMED: "green", GateState.FAULT: "bold red"}


def _valve_words(closure: float | None) -> str:
    return {0.0: "open", 1.0: "locked", None: "unknown"}.get(closure) or f"{closure:.0%} closed"


def _beside(done: str, wanted: str) -> str:
    return done if done == wanted else f"{done} (controller: {wanted})"


class _Console(Console):
    def on_broken_pipe(self) -> None:
        self.quiet = True  # a trial goes on when its reader leaves


class Status:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._drives = graph.kind != "replay" and graph.profile.board.outputs
        self._console = _Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self.is_live = self._console.is_terminal
        self._row: Row | None = None
        self._rows = self._steps = self._first_ns = 0
        self._unanswered_ns: int | None = None
        self._gate: GateState | None = None
        self._printed_s = time.monotonic()

    def __enter__(self) -> Self:
        graph = self._graph
        self._say(
            f"Starting the {graph.kind} with profile {graph.profile.name} "
            f"(ROS domain {graph.domain_id}, namespace {graph.namespace}). Ctrl-C stops it."
        )
        if graph.simulation:
            self._say(graph.simulation)
        if graph.kind == "replay" and has_keyboard():
            self._say("It is paused: Space plays it." if graph.paused else "Space pauses it.")
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._live.stop()

    def add(self, row: Row) -> None:
        stamp_ns = row.gait.stamp_ns
        self._first_ns = self._first_ns if self._rows else stamp_ns
        self._row = row
        self._rows += 1
        for event in row.events:
            self._steps += event.kind is EventKind.HEEL_STRIKE
            if event.kind is EventKind.STUMBLE:
                self._unanswered_ns = stamp_ns
                self._note("stumble detected", "bold red")
        if row.intent is not None and row.intent.stumble is False:
            self._unanswered_ns = None
        closed = row.actuator is not None and row.actuator.command.valve_closure == 1.0
        if closed and self._unanswered_ns is not None:
            delay_ms = (stamp_ns - self._unanswered_ns) / 1e6
            if self._drives and self._gate is not GateState.ARMED:
                self._note("the valve was locked already, since the leg is not armed", "yellow")
            else:
                self._note(f"valve told to close, {delay_ms:.0f} ms after detection", "green")
            self._unanswered_ns = None

    def warn(self, text: str) -> None:
        self._note(text, "yellow")
        systemd.notify(f"STATUS={' '.join(text.split())}")

    def show(self, actuator: ActuatorState | None) -> None:
        if actuator is not None and actuator.state is not self._gate:
            self._gate = actuator.state
            self._note(f"{actuator.state}: {actuator.reason}", _GATE_STYLES[actuator.state])
        period_s = _LIVE_PERIOD_S if self._console.is_terminal else _PLAIN_PERIOD_S
        if time.monotonic() - self._printed_s < period_s:
            return
        self._printed_s, lines = time.monotonic(), self._lines(actuator)
        if self._console.is_terminal:
            panel = Table.grid(padding=(0, 2))
            for label, (text, share) in lines.items():
                bar = "" if share is None else ProgressBar(1, share, _BAR_WIDTH, finished_style="")
                panel.add_row(Text(label, "dim"), Text(f"{text:<24}"), bar)
            with suppress(OSError):  # the terminal has hung up
                self._live.update(panel, refresh=True)
        else:
            self._note(", ".join(f"{label} {text}" for label, (text, _) in lines.items()))

    def _lines(self, actuator: ActuatorState | None) -> dict[str, tuple[str, float | None]]:
        """Each line's text, and how full its bar is. In a fault, the last row's command is old."""
        if self._row is None:
            return {"waiting": ("for the first sample", None)}
        graph, gait = self._graph, self._row.gait
        lines: dict[str, tuple[str, float | None]] = {}
        if graph.samples or graph.duration_s:
            done = ((self._rows - 1) % graph.samples + 1) / graph.samples if graph.samples else None
            done = done or min(self._elapsed_s() / (graph.duration_s or math.inf), 1.0)
            lines["progress"] = (f"{done:.0%}", done)
        lines["heel strikes"] = (str(self._steps), None)
        activity = {True: "walking", False: "not walking", None: "unknown"}[gait.walking]
        lines["gait"] = ((gait.phase or activity).replace("_", " "), (gait.gait_percent or 0) / 100)
        if gait.knee_angle_rad is not None:
            knee_deg = math.degrees(gait.knee_angle_rad)
            lines["knee"] = (f"{round(knee_deg)}°", max(knee_deg, 0) / 90)
        return lines | (self._output_lines(actuator) if actuator else {})

    def _output_lines(self, actuator: ActuatorState) -> dict[str, tuple[str, float | None]]:
        """What the outputs do. Only a trial that drives none shows its commands in their place."""
        profile, wanted = self._graph.profile, actuator.command
        done = actuator.output if self._drives else wanted
        lines: dict[str, tuple[str, float | None]] = {}
        if profile.knee.strategy != "none":
            text = _beside(_valve_words(done.valve_closure), _valve_words(wanted.valve_closure))
            lines["valve"] = (text, done.valve_closure)
        if profile.ankle.strategy != "none":
            text = _beside(done.solenoid or "unknown", wanted.solenoid or "unknown")
            lines["solenoid"] = (text, None)
        return lines

    def _elapsed_s(self) -> float:
        return (self._row.gait.stamp_ns - self._first_ns) / NS_PER_S if self._row else 0.0

    def _note(self, text: str, style: str = "") -> None:
        self._say(f"{self._elapsed_s():6.2f} s  {text}", style)

    def _say(self, text: str, style: str = "") -> None:
        with suppress(OSError):
            self._console.print(text, style=style)

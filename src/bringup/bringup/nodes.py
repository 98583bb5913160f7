"""Makes each node of a graph. Imports are local, so that a process loads only what it runs."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from bringup.devices import open_source
from bringup.graph import PLAYER, RECORDER, STAGES, Graph
from gait_core.ros.node import LoopNode, Wiring

if TYPE_CHECKING:
    from actuator_control.guard import GuardedOutputs
    from trial_tools.recorder_node import RecorderNode


def make_node(name: str, graph: Graph, wiring: Wiring) -> LoopNode:
    if name in _MAKERS:
        return _MAKERS[name](graph, wiring)
    from sensor_drivers.node import SensorNode

    peers = (*graph.sensor_nodes(), *STAGES, RECORDER)
    # The other leg's topics would leave a desk trial's namespace, so they go beneath it there.
    other = graph.profile.sensors.serial.other_namespace.strip("/")
    beneath = "" if graph.kind == "run" else graph.namespace
    return SensorNode(name, wiring, open_source(graph, name), peers, f"{beneath}/{other}")


def _gait_state(_: Graph, wiring: Wiring) -> LoopNode:
    from gait_estimation.node import GaitStateNode

    return GaitStateNode(wiring)


def _intent(_: Graph, wiring: Wiring) -> LoopNode:
    from intent_classifier.node import IntentNode

    return IntentNode(wiring)


def make_actuator(graph: Graph, wiring: Wiring, guarded: "GuardedOutputs | None") -> LoopNode:
    from actuator_control.node import ActuatorNode

    return ActuatorNode(wiring, guarded, graph.arm)


def _player(graph: Graph, wiring: Wiring) -> LoopNode:
    from trial_tools.player_node import PlayerNode
    from trial_tools.recordings import SensorMap, read_recording

    assert graph.recording is not None
    recording = read_recording(graph.recording, sensor_map=SensorMap(graph.sensor_map))
    return PlayerNode(wiring, recording, graph.rate, (*STAGES, RECORDER))


def make_recorder(graph: Graph, wiring: Wiring) -> "RecorderNode":
    from trial_tools.recorder_node import RecorderNode

    source = "Simulated walk" if graph.sim and graph.sensor_nodes() else "Live trial"
    return RecorderNode(
        wiring,
        graph.folder,
        source=graph.recording.name if graph.recording else source,
        warnings=graph.warnings,
        bag_namespace=graph.namespace if graph.kind == "run" else "/",
        duration_s=graph.duration_s,
    )


_MAKERS: dict[str, Callable[[Graph, Wiring], LoopNode]] = {
    "gait_state": _gait_state,
    "intent": _intent,
    PLAYER: _player,
    RECORDER: make_recorder,
}

"""Opens the sensors and outputs of a graph."""

from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from actuator_control.outputs import Outputs
from actuator_control.simulated_pins import SimulatedPins
from bringup.graph import Graph
from sensor_drivers.sensor import Sensor

if TYPE_CHECKING:
    from trial_tools.simulator import Walker

WALKER_START = ".walker_start"


def open_outputs(graph: Graph) -> Outputs | None:
    """Opening makes them safe, and needs no ROS."""
    if not graph.sim:
        return None
    return Outputs(graph.profile, SimulatedPins(graph.profile, graph.folder / "outputs.csv"))


def open_sensors(graph: Graph, node: str) -> dict[str, Sensor]:
    from trial_tools.simulator import SimulatedSensor

    walker = _walker(graph.profile.sim.scenario, graph.profile.sim.seed)
    agree_start = partial(_first_to_propose, graph.folder / WALKER_START)
    return {
        topic: SimulatedSensor(walker, columns, agree_start)
        for topic, columns in graph.sensor_nodes()[node].items()
    }


@cache
def _walker(scenario: str, seed: int) -> "Walker":
    from trial_tools.simulator import Walker

    return Walker(scenario, seed)


def _first_to_propose(path: Path, stamp_ns: int) -> int:
    """Lets sensors in separate processes watch the same walk: the first line written wins."""
    with path.open("a") as file:
        file.write(f"{stamp_ns}\n")
    return int(path.read_text().partition("\n")[0])

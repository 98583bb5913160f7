"""The `bench` subcommand."""

import json
import math
import sys
from typing import Annotated, Any

import typer

from bringup.cli.options import Overrides
from bringup.cli.output import one_line
from bringup.cli.tables import print_table
from gait_core.errors import UserError

# By key of the result.
_RATIOS = {
    "composed_median_ratio": "Composed, median latency",
    "composed_p99_ratio": "Composed, p99 latency",
    "composed_cpu_ratio": "Composed, CPU",
    "processes_median_ratio": "Separate processes, median latency",
    "processes_p99_ratio": "Separate processes, p99 latency",
}


def bench(
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    seconds: Annotated[
        float,
        typer.Option(
            metavar="S", help="How long each stack is measured in all, in up to three short runs."
        ),
    ] = 7.5,
    soak: Annotated[
        float, typer.Option(metavar="MINUTES", help="Then watch the loop's memory for this long.")
    ] = 0,
    overrides: Overrides = None,
) -> None:
    """Measure latency, CPU and memory beside a bare ROS chain. Needs no hardware."""
    from bringup.bench.running import run_bench

    if not (1 <= seconds < math.inf and 0 <= soak < math.inf):
        raise UserError("give --seconds of 1 or more, and a --soak of 0 minutes or more")
    result = run_bench(
        seconds, overrides or (), soak, lambda step: print(f"Measuring: {step}", file=sys.stderr)
    )
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        _print_result(result)


def _print_result(result: dict[str, Any]) -> None:
    print_table(
        "From a sensor's read to the pins, at 100 Hz unless stated",
        (
            "run",
            "median ms",
            "p99 ms",
            "worst ms",
            "missed %",
            "CPU %",
            "control %",
            "MB",
            "control MB",
        ),
        [
            (name, *(100 * v if key == "missed_share" else v for key, v in figures.items()))
            for name, figures in result["runs"].items()
        ],
    )
    print(
        "From a sensor's read to another node that subscribes to the composed knee: median "
        "{median_ms:.2f} ms, p99 {p99_ms:.2f} ms".format_map(result["outside_subscriber"])
    )
    print(
        "At 500 Hz, a loop that does nothing misses "
        f"{result['empty_missed_share_500hz']:.2%} of its turns"
    )
    print_table(
        "Divided by the bare chain's",
        ("figure", "ratio", "spread"),
        [(name, f"{result[key]:.2f}", _spread(result, key)) for key, name in _RATIOS.items()],
    )
    print_table(
        "Each stage's cost a sample",
        ("stage", "method", "µs", "× default"),
        [
            (stage, name, cost_us, cost_us / next(iter(costs_us.values())))
            for stage, costs_us in result["stage_costs_us"].items()
            for name, cost_us in costs_us.items()
        ],
    )
    for length, speed in result["analyze_times_real_time"].items():
        print(f"analyze, on {length} of walking: {speed:.0f} times faster than real time")
    if readings_mb := result.get("soak_control_memory_mb"):
        print(
            f"Control process through the soak, MB: {', '.join(f'{mb:.1f}' for mb in readings_mb)}"
        )
    for warning in result["warnings"]:
        print(one_line(f"warning: {warning}"))


def _spread(result: dict[str, Any], key: str) -> str:
    ends = result["spread"][key] if result["rounds"] > 1 else ()
    return " to ".join(f"{end:.2f}" for end in ends)

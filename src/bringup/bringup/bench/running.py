"""Measures the stacks beside a bare rclpy chain, in one run."""

import os
import platform
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from bringup.bench.desk import analysis_speed, stage_costs
from bringup.bench.measuring import Measured, pooled
from bringup.bench.stacks import measure_bare_chain, measure_stack, soak
from bringup.profiles import load_profile

FORMAT_VERSION = 1
_PROFILES = ("knee", "ankle")
_FAST_HZ = 500


def run_bench(
    seconds: float,
    overrides: Sequence[str] = (),
    soak_minutes: float = 0.0,
    announce: Callable[[str], None] = lambda _: None,
) -> dict[str, Any]:
    """Each ratio is the worse of the two profiles'."""
    for profile in _PROFILES:  # a mistake is named before anything is run
        load_profile(profile, overrides)
    chains: list[Measured] = []
    stacks: dict[str, dict[str, Measured]] = {"composed": {}, "processes": {}}
    for profile in _PROFILES:  # the chain is run beside each, since a machine's load changes
        announce("bare chain")
        chains.append(measure_bare_chain(seconds))
        for way, runs in stacks.items():
            announce(f"{profile}, {way}")
            runs[profile] = measure_stack(profile, way == "composed", seconds, overrides)
    announce(f"knee at {_FAST_HZ} Hz")
    fast = measure_stack("knee", True, seconds, [*overrides, f"sensors.imu.rate_hz={_FAST_HZ}"])
    announce("stages and analyze")
    bare, fast_figures = pooled(chains).figures(), fast.figures()
    figures = {way: {p: run.figures() for p, run in runs.items()} for way, runs in stacks.items()}
    composed, processes = figures["composed"].values(), figures["processes"].values()
    result = {
        "format_version": FORMAT_VERSION,
        "machine": {"processor": platform.machine(), "cores": os.cpu_count()},
        "seconds": seconds,
        "composed_p99_ratio": max(one.p99_ms for one in composed) / bare.p99_ms,
        "processes_p99_ratio": max(one.p99_ms for one in processes) / bare.p99_ms,
        "composed_cpu_ratio": max(one.cpu_percent for one in composed) / bare.cpu_percent,
        "missed_share_500hz": fast_figures.missed_share,
        "composed_control_memory_mb": max(one.control_memory_mb for one in composed),
        "runs": {"bare chain": asdict(bare)}
        | {f"{p}, {way}": asdict(one) for way, runs in figures.items() for p, one in runs.items()}
        | {f"knee at {_FAST_HZ} Hz, composed": asdict(fast_figures)},
        "stage_costs_us": stage_costs(),
        "analyze_times_real_time": analysis_speed(),
        "warnings": sorted(
            {w for runs in stacks.values() for r in runs.values() for w in r.warnings}
        ),
    }
    if soak_minutes:
        announce(f"soak of {soak_minutes:g} minutes")
        result["soak_control_memory_mb"] = soak(soak_minutes, overrides)
    return result

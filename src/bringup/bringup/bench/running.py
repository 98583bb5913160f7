"""Measures the stacks and a bare rclpy chain in turn, since a machine's load keeps changing."""

import os
import platform
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from statistics import fmean, median
from typing import Any

from bringup.bench.desk import analysis_speed, stage_costs
from bringup.bench.measuring import Measured, pooled
from bringup.bench.stacks import empty_missed_share, measure_bare_chain, measure_stack, soak
from bringup.profiles import load_profile

FORMAT_VERSION = 1
_PROFILES = ("knee", "ankle")
_WAYS = ("composed", "processes")
_FAST_HZ = 500
_FAST = f"knee at {_FAST_HZ} Hz, composed"
_MOST_ROUNDS, _SHORTEST_RUN_S = 3, 2.0  # each run also has to start and warm up
_BUSY_MISSED_SHARE = 0.02
_BUSY = (
    "the bare chain itself missed samples, so this machine is too busy for the ratios to mean "
    "much: stop other programs and measure again"
)
_OUTSIDE_SHARE = 0.5  # of a run's length
# By key of the result: which stacks, and which of their figures.
_RATIOS = {
    "composed_median_ratio": ("composed", "median_ms"),
    "composed_p99_ratio": ("composed", "p99_ms"),
    "processes_median_ratio": ("processes", "median_ms"),
    "processes_p99_ratio": ("processes", "p99_ms"),
    "composed_cpu_ratio": ("composed", "cpu_percent"),
}


def run_bench(
    seconds: float,
    overrides: Sequence[str] = (),
    soak_minutes: float = 0.0,
    announce: Callable[[str], None] = lambda _: None,
) -> dict[str, Any]:
    """Each stack is measured for `seconds` in all, which are shared out between the rounds."""
    knee, _ = (load_profile(name, overrides) for name in _PROFILES)  # a mistake is named at once
    rounds = min(max(int(seconds / _SHORTEST_RUN_S), 1), _MOST_ROUNDS)
    run_s, empty_shares = seconds / rounds, []
    runs: dict[str, list[Measured]] = defaultdict(list)
    for number in range(1, rounds + 1):
        of_round = f"(round {number} of {rounds})"
        for way in _WAYS:
            for profile in (_PROFILES[0], "bare chain", _PROFILES[1]):  # so it is next to both
                announce(f"{profile}{f', {way}' * (profile in _PROFILES)} {of_round}")
                runs[f"{profile}, {way}"].append(_measure(profile, way, run_s, overrides))
        announce(f"knee at {_FAST_HZ} Hz, and an empty loop {of_round}")
        fast = [*overrides, f"sensors.imu.rate_hz={_FAST_HZ}"]
        runs[_FAST].append(measure_stack("knee", True, run_s, fast))
        empty_shares.append(empty_missed_share(_FAST_HZ, run_s, knee.realtime))
    announce("stages and analyze")
    result = {
        "format_version": FORMAT_VERSION,
        "machine": {"processor": platform.machine(), "cores": os.cpu_count()},
        "seconds": seconds,
        "rounds": rounds,
        **_summary(runs, empty_shares),
        "stage_costs_us": stage_costs(),
        "analyze_times_real_time": analysis_speed(),
    }
    if soak_minutes:
        announce(f"soak of {soak_minutes:g} minutes")
        result["soak_control_memory_mb"] = soak(soak_minutes, overrides)
    return result


def _measure(profile: str, way: str, seconds: float, overrides: Sequence[str]) -> Measured:
    if profile not in _PROFILES:
        return measure_bare_chain(seconds)
    composed = way == "composed"
    outside_s = _OUTSIDE_SHARE * seconds if composed and profile == _PROFILES[0] else 0.0
    return measure_stack(profile, composed, seconds, overrides, outside_s)


def _summary(
    runs: Mapping[str, Sequence[Measured]], empty_shares: Sequence[float]
) -> dict[str, Any]:
    """A ratio is the median of its rounds, for the profile where that is worse."""
    ratios = {
        key: max((_ratios(runs, profile, way, figure) for profile in _PROFILES), key=median)
        for key, (way, figure) in _RATIOS.items()
    }
    shares = {
        "missed_share_500hz": [run.figures().missed_share for run in runs[_FAST]],
        "empty_missed_share_500hz": empty_shares,
    }
    stacks = {f"{p}, {way}": pooled(runs[f"{p}, {way}"]) for way in _WAYS for p in _PROFILES}
    chain = pooled([run for way in _WAYS for run in runs[f"bare chain, {way}"]])
    every = {"bare chain": chain, **stacks, _FAST: pooled(runs[_FAST])}
    is_busy = chain.figures().missed_share > _BUSY_MISSED_SHARE
    listened = stacks[f"{_PROFILES[0]}, composed"]
    outside = replace(listened, latencies_s=listened.outside_latencies_s).figures()
    return {
        **{key: median(values) for key, values in ratios.items()},
        **{key: fmean(values) for key, values in shares.items()},
        "spread": {key: [min(values), max(values)] for key, values in (ratios | shares).items()},
        "composed_control_memory_mb": max(
            stacks[f"{profile}, composed"].control_memory_mb for profile in _PROFILES
        ),
        "outside_subscriber": {
            key: getattr(outside, key) for key in ("median_ms", "p99_ms", "worst_ms")
        },
        "runs": {name: asdict(run.figures()) for name, run in every.items()},
        "warnings": pooled(list(stacks.values())).warnings + [_BUSY] * is_busy,
    }


def _ratios(
    runs: Mapping[str, Sequence[Measured]], profile: str, way: str, figure: str
) -> list[float]:
    """Of each run of a stack to the run of the bare chain that was next to it."""
    pairs = zip(runs[f"{profile}, {way}"], runs[f"bare chain, {way}"], strict=True)
    return [getattr(run.figures(), figure) / getattr(bare.figures(), figure) for run, bare in pairs]

"""The topics on which a knee's strategy drives a simulated knee, under a recorded wearer."""

from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from gait_core.profile import Profile
from gait_core.samples import NS_PER_S, Frame
from gait_io.recording import Floats
from gait_training.evaluation.running import Figures, Measures, Topic, mean, median
from gait_training.evaluation.valves import KNEE_STRATEGIES, is_prosthetic_walk, valve_controller
from trial_tools.simulator.loaded_knee import SEAT_RAD, Build, Response, respond
from trial_tools.simulator.mishaps import MISHAPS, TRIPS
from trial_tools.simulator.recorded_drive import (
    RATE_HZ,
    Drive,
    Stride,
    can_drive,
    rate,
    recorded_walk,
)
from trial_tools.studies.catalog import Trial
from trial_tools.studies.scoring import VALVE_SHUT

_BUCKLED_DEG = 30.0
_COLLAPSING_DEG_S = 150.0
_HALF_LOAD = 0.5
_STRAIGHT_DEG = 5.0
_SWING_DEG = (55.0, 70.0)
_SITTING_FROM_DEG = 10.0

_OPEN, _TIMED, _BLIND = "always open", "open for swing", "default_stance, no detector"
_WEAKEST = Build(120, 0.5, 0.36)
_CORNERS = {"usual": Build(), "stiffest": Build(45, 2), "weakest": _WEAKEST}
_BUILDS = {
    "usual": Build(),
    "damper ×0.5": Build(damper=0.5),
    "damper ×2": Build(damper=2),
    "servo 0.36 s": Build(servo_s=0.36),
    "45 kg": Build(mass_kg=45),
    "120 kg": Build(mass_kg=120),
    "120 kg, damper ×0.5, servo 0.36 s": _WEAKEST,
}
_SETTINGS = KNEE_STRATEGIES | dict.fromkeys(
    (_OPEN, _TIMED, _BLIND), KNEE_STRATEGIES["default_stance"]
)


def _applies(trial: Trial) -> bool:
    return is_prosthetic_walk(trial) and can_drive(trial.recording)


def _controller(strategy: str, profile: Profile) -> Callable[[Frame], float]:
    return (lambda _: 0.0) if strategy == _OPEN else valve_controller(profile, strategy != _BLIND)


def _timed(walk: Drive, strides: list[Stride]) -> Callable[[Frame], float]:
    """Open from a third of each stride until the recorded knee's peak, with hindsight."""
    closures = np.ones(len(walk))
    for stride in strides:
        peak = stride.strike + np.argmax(walk.knee_rad[stride.strike : stride.end])
        closures[(2 * stride.strike + stride.end) // 3 : peak] = 0
    return lambda frame: float(closures[frame.stamp_ns * RATE_HZ // NS_PER_S])


def _loaded_deg(response: Response, rows: slice) -> float:
    return float(
        np.degrees(response.knee_rad[rows][response.load[rows] > _HALF_LOAD].max(initial=0))
    )


def _walk(trial: Trial, method: str, profile: Profile) -> Measures:
    strategy, build = method.split(": ")
    walk, strides = recorded_walk(trial.recording)
    control = _timed(walk, strides) if strategy == _TIMED else _controller(strategy, profile)
    response = respond(walk, _BUILDS[build], control)
    knee_deg = np.degrees(response.knee_rad)
    return {
        "peak": [knee_deg[stride.toe_off : stride.end].max() for stride in strides],
        "landing": [knee_deg[stride.end] for stride in strides],
        "loaded": [_loaded_deg(response, slice(one.strike, one.end)) for one in strides],
        "off": (knee_deg - np.degrees(walk.knee_rad))[strides[0].strike : strides[-1].end],
    }


def _percent(flags: NDArray[np.bool_]) -> float:
    return mean(flags.astype(float), 100)


def _walk_figures(pooled: Mapping[str, Floats]) -> Figures:
    peaks_deg, (low_deg, high_deg) = pooled["peak"], _SWING_DEG
    return {
        "strides": len(peaks_deg),
        "peak flexion, median °": median(peaks_deg),
        "under 55° %": _percent(peaks_deg < low_deg),
        "over 70° %": _percent(peaks_deg > high_deg),
        "straight at landing %": _percent(pooled["landing"] < _STRAIGHT_DEG),
        "buckles": int(np.sum(pooled["loaded"] > _BUCKLED_DEG)),
        "most under load °": pooled["loaded"].max(),
        "from the recorded knee, RMS °": np.sqrt(mean(pooled["off"] ** 2)),
    }


def _mishaps(trial: Trial, method: str, profile: Profile) -> Measures:
    strategy, kind = method.split(": ")
    walk, strides = recorded_walk(trial.recording)
    stride = strides[1]
    found: dict[str, list[float]] = defaultdict(list)
    for mishap in (make(walk, stride) for make in {**MISHAPS, **TRIPS}[kind]):
        for name, build in _CORNERS.items():
            response = respond(mishap.drive, build, _controller(strategy, profile))
            rows = slice(stride.strike, None)
            knee_deg, load = np.degrees(response.knee_rad[rows]), response.load[rows]
            bent = (knee_deg > _BUCKLED_DEG) & (load > _HALF_LOAD)
            found[f"{name} bent"].append(bool(bent.any()))
            found["loaded"].append(_loaded_deg(response, rows))
            collapsing = bent & (rate(knee_deg) > _COLLAPSING_DEG_S)
            found[f"{name} collapse"].append(bool(collapsing.any()))
            if mishap.rest_row is not None:
                still_open = np.flatnonzero(response.commanded[mishap.rest_row :] < 0.5)
                found["open"].append((still_open.max(initial=-1) + 1) / RATE_HZ)
            if mishap.trip_row is not None and name == "usual":
                shut = np.flatnonzero(response.closure[mishap.trip_row :] >= VALVE_SHUT)
                found["shut"].append(shut[0] / RATE_HZ if len(shut) else np.inf)
            if kind == "sitting":
                found["sitting"].append(_sitting_s(knee_deg))
    return found


def _sitting_s(knee_deg: Floats) -> float:
    seated = np.flatnonzero(knee_deg >= np.degrees(SEAT_RAD))
    if not len(seated):
        return np.inf
    upright = np.flatnonzero(knee_deg[: seated[0]] < _SITTING_FROM_DEG)
    return float(seated[0] - upright.max(initial=0)) / RATE_HZ


def _mishap_figures(pooled: Mapping[str, Floats]) -> Figures:
    def extreme(name: str, pick: Callable[[Floats], float]) -> float:
        return pick(pooled[name]) if len(pooled[name]) else np.nan

    return {
        "runs of each": len(pooled["usual bent"]),
        **{f"past 30°, {name}": pooled[f"{name} bent"].sum() for name in _CORNERS},
        **{f"collapses, {name}": pooled[f"{name} collapse"].sum() for name in _CORNERS},
        "most under load °": extreme("loaded", np.max),
        "told open at rest, worst ms": 1000 * extreme("open", np.max),
        "sitting, least s": extreme("sitting", np.min),
        "most s": extreme("sitting", np.max),
        "90 % shut, median ms": median(pooled["shut"], 1000),
    }


def _methods(*groups: tuple[tuple[str, ...], tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    return {
        f"{strategy}: {case}": _SETTINGS[strategy]
        for strategies, cases in groups
        for strategy in strategies
        for case in cases
    }


CLOSED_LOOP_TOPICS = (
    Topic(
        "closed-loop",
        "A simulated knee under the recorded thigh and force, on the level",
        _applies,
        _methods(((*KNEE_STRATEGIES,), (*_BUILDS,)), ((_OPEN, _TIMED), ("usual",))),
        lambda *_: {},
        _walk_figures,
        simulate=_walk,
        by_subject=False,
    ),
    Topic(
        "mishaps",
        "That knee in made-up mishaps, in its usual, stiffest and weakest builds",
        _applies,
        _methods(((*KNEE_STRATEGIES, _OPEN), (*MISHAPS, *TRIPS)), ((_BLIND,), (*TRIPS,))),
        lambda *_: {},
        _mishap_figures,
        simulate=_mishaps,
        by_subject=False,
    ),
)

"""The topics on which the controllers are scored, open loop on real recordings."""

from collections.abc import Mapping

import numpy as np

from gait_core.profile.actuator import Ankle
from gait_core.states import Solenoid
from trial_tools.catalog import Trial
from trial_tools.evaluation.running import Figures, Measures, Topic, mean, median, row_times_s
from trial_tools.onsets import stumble_onsets
from trial_tools.pipeline import Row
from trial_tools.recordings.recording import Floats
from trial_tools.scoring import VALVE_SHUT, gait_percent
from trial_tools.simulator.plants import valve_closures
from trial_tools.steps import find_steps

_ON_TIME_PERCENT = 3.0
_INTENT = ("intent.stumble=learned", "intent.mode=learned")
_KNEE = (*_INTENT, "sensors.imu.segments=shank,thigh")


def _is_normal_walking(trial: Trial) -> bool:
    return "ref_force" in trial.recording.references and trial.activity in ("", "normal")


def _valve_measures(trial: Trial, rows: list[Row]) -> Measures:
    time_s = row_times_s(rows)
    commands = [row.actuator.command.valve_closure if row.actuator else None for row in rows]
    closure = valve_closures(time_s, np.array(commands, float))
    shut_s = [
        time_s[(time_s >= onset_s) & (closure >= VALVE_SHUT)].min(initial=np.inf) - onset_s
        for onset_s in stumble_onsets(trial)
    ]
    toe_offs_s = find_steps(trial).toe_offs_s[1:] if _is_normal_walking(trial) else np.empty(0)
    return {"shut": shut_s, "open": np.interp(toe_offs_s, time_s, closure) < 0.5}


def _push_off_measures(trial: Trial, rows: list[Row]) -> Measures:
    time_s, strikes_s = row_times_s(rows), find_steps(trial).strikes_s
    on = np.array(
        [bool(r.actuator and r.actuator.command.solenoid is Solenoid.PLANTARFLEX) for r in rows]
    )
    starts_s = time_s[1:][on[1:] & ~on[:-1]] + Ankle().valve_delay_s
    errors = np.abs(gait_percent(starts_s, strikes_s) - Ankle().push_off_start_percent)
    strides = [errors[np.searchsorted(strikes_s, starts_s) == n] for n in range(1, len(strikes_s))]
    return {
        "once": [len(found) == 1 for found in strides],
        "on time": [len(found) == 1 and found[0] <= _ON_TIME_PERCENT for found in strides],
        "error": errors[np.isfinite(errors)],
    }


def _push_off_figures(pooled: Mapping[str, Floats]) -> Figures:
    return {
        "exactly one %": mean(pooled["once"], 100),
        "one, within 3 % of its setting %": mean(pooled["on time"], 100),
        "mean error %": mean(pooled["error"]),
    }


CONTROL_TOPICS = (
    Topic(
        "valve",
        "The knee's valve, counting 0.24 s of servo travel",
        lambda trial: _is_normal_walking(trial) or bool(stumble_onsets(trial)),
        {name: (*_KNEE, f"knee.strategy={name}") for name in ("default_stance", "reactive")},
        _valve_measures,
        lambda pooled: {
            "90 % shut after a trip, median ms": median(pooled["shut"], 1000),
            "over half open at toe off %": mean(pooled["open"], 100),
        },
    ),
    Topic(
        "push-off",
        "The ankle's push-offs, by stride of normal walking",
        _is_normal_walking,
        {
            "gait_percent": (*_INTENT, "ankle.strategy=gait_percent"),
            "direct_event": (
                *_INTENT,
                "ankle.strategy=direct_event",
                "sensors.fsr.channels=heel,toe",
            ),
        },
        _push_off_measures,
        _push_off_figures,
    ),
)

"""The whole pipeline driving a simulated knee, whose motion it then senses."""

from dataclasses import dataclass

import numpy as np

from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_pipeline import Pipeline
from trial_tools.simulator.inertial import knee_acceleration, shank_signals
from trial_tools.simulator.motion import RATE_HZ
from trial_tools.simulator.plants import HydraulicKnee, ServoValve
from trial_tools.simulator.walker import Walker

_STEPS_A_SAMPLE = 10
_GROUND_RAD_S = 60.0  # how firmly the ground holds the knee to the walker's own angle in stance


@dataclass(frozen=True)
class Swing:
    peak_flexion_deg: float
    closure_at_toe_off: float


def walk_on_knee(walker: Walker, profile: Profile) -> list[Swing]:
    """The walker moves the thigh. The ground moves the knee in stance, and the plant in swing."""
    motion, signals, step_s = walker.motion, walker.signals, 1 / RATE_HZ
    thigh_rad_s2 = np.gradient(signals["thigh_gyro_y"], step_s)
    felt, own_rad_s = knee_acceleration(signals), np.gradient(motion.knee_flexion_rad, step_s)
    toe_offs = set(np.rint(np.array(motion.toe_offs_s) * RATE_HZ).astype(int).tolist())
    strikes = set(np.rint(np.array(motion.heel_strikes_s) * RATE_HZ).astype(int).tolist())
    pipeline, valve, knee = Pipeline(profile), ServoValve(), HydraulicKnee()
    noise = np.random.default_rng(walker.seed)
    swings, commanded, last_rad_s, swing = [], 1.0, 0.0, None
    for step in range(len(motion.time_s)):
        valve.step(commanded, step_s)
        if step in toe_offs:
            swing = Swing(0.0, valve.closure)
        elif step in strikes and swing is not None:
            swings.append(swing)
            swing = None
        if swing is None:
            lag_rad = motion.knee_flexion_rad[step] - knee.angle_rad
            pull = _GROUND_RAD_S * (
                _GROUND_RAD_S * lag_rad + 2 * (own_rad_s[step] - knee.rate_rad_s)
            )
            knee.rate_rad_s += pull * step_s
            knee.angle_rad += knee.rate_rad_s * step_s
        else:
            knee.swing(valve.closure, thigh_rad_s2[step], felt[step], step_s)
            swing = Swing(
                max(swing.peak_flexion_deg, np.degrees(knee.angle_rad)), swing.closure_at_toe_off
            )
        if step % _STEPS_A_SAMPLE == 0:
            rate_rad_s = signals["thigh_gyro_y"][step] + knee.rate_rad_s
            turning_rad_s2 = (rate_rad_s - last_rad_s) / (_STEPS_A_SAMPLE * step_s)
            last_rad_s = rate_rad_s
            values = {c: v[step] for c, v in signals.items() if c.startswith(("thigh", "shank"))}
            values |= shank_signals(felt[step], knee.angle_rad, rate_rad_s, turning_rad_s2)
            values = {column: value + noise.normal(0, 0.01) for column, value in values.items()}
            row = pipeline.update(Frame(step * 10**9 // RATE_HZ, values))
            commanded = row.actuator.command.valve_closure or 0.0 if row.actuator else 1.0
    return swings

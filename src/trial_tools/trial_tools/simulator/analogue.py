"""What the walker's sensors other than its IMUs would read."""

from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from gait_core.samples import LOAD_AXIAL, LOAD_MOMENT
from gait_io.recording import Floats
from trial_tools.simulator.motion import RATE_HZ, Motion
from trial_tools.simulator.plants import CHAMBER_FILL_S, fsr_v
from trial_tools.studies.scoring import gait_percent

SOCKET_FRONT_CHANNELS = 8
SOCKET_CHANNELS = 15
BODY_WEIGHT_N = 700.0

_HEEL_BEHIND_M, _BALL_AHEAD_M = 0.05, 0.13  # of the shank's axis
_PIEZO_V_S = 0.06  # volts for each body weight a second
_EMG_REST_V = 0.03
_AIR_SUPPLY_PA = 262_000.0  # 38 psig


def _lag(values: ArrayLike, time_constant_s: float) -> Floats:
    """Not by scipy.signal, whose import would add most of a second to every simulated start."""
    weight = 1 / (1 + time_constant_s * RATE_HZ)
    steps = (weight * np.asarray(values, float)).tolist()
    return np.fromiter(accumulate(steps, lambda last, step: (1 - weight) * last + step), float)


def instrumented_signals(motion: Motion) -> dict[str, Floats]:
    """Of a prosthesis with encoders at its joints and a load cell in its shank."""
    heel_n, forefoot_n = BODY_WEIGHT_N * motion.heel_load, BODY_WEIGHT_N * motion.forefoot_load
    shank_pitch_rad = motion.thigh_pitch_rad + motion.knee_flexion_rad
    return {
        "encoder_knee": motion.knee_flexion_rad,
        "encoder_ankle": shank_pitch_rad - motion.foot_pitch_rad,
        LOAD_AXIAL: (heel_n + forefoot_n) * np.cos(shank_pitch_rad),
        LOAD_MOMENT: forefoot_n * _BALL_AHEAD_M - heel_n * _HEEL_BEHIND_M,
    }


def analogue_signals(motion: Motion) -> dict[str, Floats]:
    heel, forefoot = motion.heel_load, motion.forefoot_load
    percent = gait_percent(motion.time_s, np.array(motion.heel_strikes_s))

    def burst(centre_percent: float, width_percent: float) -> Floats:
        away = (percent - centre_percent + 50) % 100 - 50
        return _lag(np.nan_to_num(np.exp(-((away / width_percent) ** 2))), 0.01)

    pressed = np.zeros_like(heel)
    for onset_s in motion.stumbles_s:  # a researcher is a little late
        pressed[np.abs(motion.time_s - onset_s - 0.45) < 0.1] = 1

    # Load reaches the outer edge of the forefoot first, and leaves by the inner edge.
    inner_share = np.clip(1 - 1.6 * heel, 0, 1)
    shank_pitch_rad = motion.thigh_pitch_rad + motion.knee_flexion_rad
    signals: dict[str, Floats] = {
        "fsr_heel": fsr_v(heel),
        "fsr_metatarsal_5": fsr_v(forefoot * (1 - 0.7 * inner_share)),
        "fsr_metatarsal_1": fsr_v(forefoot * 0.7 * inner_share),
        "fsr_toe": fsr_v(forefoot * inner_share),
        "potentiometer_ankle": shank_pitch_rad - motion.foot_pitch_rad,
        "emg_tibialis": _EMG_REST_V + 0.8 * burst(3, 8) + 0.4 * burst(72, 10),
        "emg_gastrocnemius": _EMG_REST_V + burst(42, 10),
        "marker": pressed,
        # An orthosis that keeps to the published windows. The stack's commands do not act on it.
        "pressure_plantarflex": _AIR_SUPPLY_PA
        * _lag(1.0 * ((percent >= 48) & (percent < 62)), CHAMBER_FILL_S),
        "pressure_dorsiflex": _AIR_SUPPLY_PA
        * _lag(1.0 * ((percent < 7) | (percent >= 62)), CHAMBER_FILL_S),
    }
    for channel in range(SOCKET_CHANNELS):
        # Weight presses on every film. The hip's moment presses the front or the back, and
        # the other way at the socket's far end.
        side = 1 if channel < SOCKET_FRONT_CHANNELS else -1
        height = np.cos(np.pi * (channel % SOCKET_FRONT_CHANNELS) / (SOCKET_FRONT_CHANNELS - 1))
        moment = forefoot - heel + motion.thigh_pitch_rad
        force = 0.6 * (heel + forefoot) + 0.5 * side * height * moment
        signals[f"socket_{channel + 1}"] = _PIEZO_V_S * np.gradient(force, 1 / RATE_HZ)
    return signals

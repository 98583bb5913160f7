"""The default stumble detector: a small recurrent network, and a latch."""

import math

from gait_core.models import Model
from gait_core.networks.leg_input import SHANK, LegInput
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import GaitState
from intent_classifier.model_files import intent_model
from intent_classifier.protocols import Verdict
from intent_classifier.stumble.alarm import Alarm, Landing

_RATE, _ACCEL = 1 / 2.5, 1 / 10  # bring each segment's columns to about ±1
INPUT_SCALES = (*(_RATE, _ACCEL, _ACCEL) * 2, 1.0)

# Somebody who is not walking is less likely to trip, and does odd things like lying down.
_IDLE_DOUBT = 3.0  # in log-odds
_STILL_WALKING_NS = 1_000_000_000
_CALM_PROBABILITY = 0.3
_QUIET_RAD_S = 0.6
_STEADY_CONFIDENCE = 0.8
_SETTLING_NS = 400_000_000
_MAX_CALM_NS = 1_500_000_000  # on stairs, say, the gait never looks steady enough


class Latch:
    """Keeps a stumble on until the leg is at rest or walks steadily again."""

    def __init__(self) -> None:
        self._on = False
        self._alarmed_ns = self._unsettled_ns = 0

    def update(self, frame: Frame, gait: GaitState, alarm: bool, probability: float) -> bool:
        now_ns = frame.stamp_ns
        self._on = self._on or alarm
        if not self._on:
            return False
        if alarm or probability > _CALM_PROBABILITY:
            self._alarmed_ns = self._unsettled_ns = now_ns
        steady = gait.walking and (gait.confidence is None or gait.confidence > _STEADY_CONFIDENCE)
        if not steady and abs(frame.values[SHANK[0]]) > _QUIET_RAD_S:
            self._unsettled_ns = now_ns
        settled = now_ns - self._unsettled_ns >= _SETTLING_NS
        self._on = not settled and now_ns - self._alarmed_ns < _MAX_CALM_NS
        return self._on


def _scaled(leg: list[float]) -> list[float]:
    """By `INPUT_SCALES`, in a third of the time that a loop takes."""
    rate, x, z, thigh_rate, thigh_x, thigh_z, has_thigh = leg
    thigh = [thigh_rate * _RATE, thigh_x * _ACCEL, thigh_z * _ACCEL, has_thigh]
    return [rate * _RATE, x * _ACCEL, z * _ACCEL, *thigh]


class LearnedStumble:
    needs = SHANK

    def __init__(self, profile: Profile, model: Model) -> None:
        use_thigh = profile.intent.use_thigh
        self._leg = LegInput(model.card.rate_hz, use_thigh and model.card.parameters["thigh"])
        self._network = model.stream()
        self._alarm = Alarm(model.card.rate_hz, profile.intent.stumble_threshold)
        self._walking_until_ns = -math.inf
        self._landing, self._latch = Landing(), Latch()

    @staticmethod
    def prepare(profile: Profile) -> Model:
        return intent_model("stumble", profile)

    def update(self, frame: Frame, gait: GaitState) -> Verdict:
        alarm = False
        if gait.walking is not False:
            self._walking_until_ns = frame.stamp_ns + _STILL_WALKING_NS
        for leg in self._leg.update(frame):
            (logit,) = self._network(_scaled(leg))
            idle = frame.stamp_ns > self._walking_until_ns
            doubt = self._landing.doubt(leg[0], gait.gait_percent)
            alarm |= self._alarm.step(logit - _IDLE_DOUBT * idle, doubt)
        probability = self._alarm.probability
        return Verdict(self._latch.update(frame, gait, alarm, probability), probability)

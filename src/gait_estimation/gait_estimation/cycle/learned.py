"""The default estimator: a small recurrent network on the leg's motion in the walking plane."""

import math
from collections import deque

from gait_core.bounds import at_most, within
from gait_core.models import Model
from gait_core.networks.leg_input import LegInput
from gait_core.profile import Profile
from gait_core.samples import NS_PER_S, Frame, sagittal_columns, to_ns
from gait_core.states import Event, EventKind, GaitState, Phase
from gait_estimation.cycle import gait_network as net
from gait_estimation.cycle.familiarity import Familiarity
from gait_estimation.cycle.swing_watch import SwingWatch
from gait_estimation.cycle.trim import CycleTrim
from gait_estimation.model_files import gait_model

# Where their logits are in the network's output, and the phases.
_FIRST_SWING_LOGIT = net.PHASES.start + 4
_STANCE_PHASES = slice(net.PHASES.start, _FIRST_SWING_LOGIT), tuple(Phase)[:4]
_SWING_PHASES = slice(_FIRST_SWING_LOGIT, net.PHASES.stop), tuple(Phase)[4:7]
_WALKING_ON_LOGIT = 1.0
_WALKING_OFF_LOGIT = -0.5
# An event is told when it is this far past: later than the model first suspects it, and surer.
_EVENT_AGE_S = 0.006
# In a slow stance the model can suspect a toe off that does not come. A true one finds the shank
# turning fast, so with a quiet shank the model must stay sure for longer.
_QUIET_RAD_S, _QUIET_TOE_OFF_AGE_S = 0.8, 0.06
_MIN_STANCE_NS = 200_000_000
_MIN_SWING_NS = 150_000_000
_MAX_FIRST_TOE_OFF_AGE_NS = 800_000_000


class LearnedEstimator:
    def __init__(self, profile: Profile, model: Model) -> None:
        rate_only, use_thigh = profile.gait.estimator == "learned_rate_only", profile.gait.use_thigh
        self.needs = sagittal_columns("shank")[: 1 if rate_only else 3]
        use_thigh = use_thigh and not rate_only and model.card.parameters.get("thigh", False)
        self._leg = LegInput(model.card.rate_hz, use_thigh, rate_only)
        self._network = model.stream()
        self._has_accel, self._takes_thigh = float(not rate_only), "thigh" in model.card.parameters
        self._swings = SwingWatch(1 / model.card.rate_hz)
        self._step_ns = to_ns(1 / model.card.rate_hz)
        self._trim = CycleTrim()
        self._forecasts: deque[float] = deque(maxlen=net.FORECAST_STEPS)
        self._familiarity = Familiarity()
        self._output: list[float] = []
        self._cycle = 0.0
        self._walking = False
        self._stance = True
        self._changed_ns: int | None = None

    @staticmethod
    def prepare(profile: Profile) -> Model:
        return gait_model(profile, "gait", profile.gait.model)

    def update(self, frame: Frame) -> GaitState:
        now_ns = frame.stamp_ns
        steps = self._leg.update(frame)
        pending_ns = self._leg.resampler.pending_ns
        step_ns = now_ns - pending_ns - len(steps) * self._step_ns
        events: tuple[Event, ...] = ()
        for leg in steps:
            self._output = self._network(self._features(leg))
            step_ns += self._step_ns
            if found := self._step(leg[0], step_ns):
                events += (Event(*found, now_ns),)

        output, familiarity = self._output, self._familiarity.share
        state = GaitState(now_ns)
        state.walking, state.foot_pitch_rad = self._walking, output[net.FOOT_PITCH]
        if not self._walking:
            state.stance = True
            state.confidence = familiarity / (1 + math.exp(at_most(output[net.WALKING], 30)))
            return state
        state.stance, state.events = self._stance, events
        place, phases = _STANCE_PHASES if self._stance else _SWING_PHASES
        logits = output[place]
        state.phase = phases[logits.index(max(logits))]
        state.stride_period_s = period_s = math.exp(within(output[net.LOG_PERIOD], -1.0, 2.0))
        cycle = self._cycle + pending_ns / NS_PER_S / period_s
        state.gait_percent = at_most(100.0 * (cycle % 1.0), 99.999)
        state.confidence = familiarity * at_most(math.hypot(*output[net.TURN]), 1.0)
        return state

    def _features(self, leg: list[float]) -> list[float]:
        rate, accel, _ = net.INPUT_SCALES
        row = [leg[0] * rate, leg[1] * accel, leg[2] * accel, self._has_accel]
        if self._takes_thigh:
            row += (leg[3] * rate, leg[4] * accel, leg[5] * accel, leg[6])
        return row

    def _step(self, rate_rad_s: float, step_ns: int) -> tuple[EventKind, int] | None:
        output = self._output
        if len(self._forecasts) == net.FORECAST_STEPS:
            error = rate_rad_s * net.INPUT_SCALES[0] - self._forecasts[0]
            self._familiarity.update(error, rate_rad_s)
        self._forecasts.append(output[net.FORECAST])

        was_walking, swung = self._walking, self._swings.update(rate_rad_s)
        if was_walking:
            self._walking = output[net.WALKING] > _WALKING_OFF_LOGIT
        else:
            self._walking = swung and output[net.WALKING] > _WALKING_ON_LOGIT
        changed = self._follow_contact(output[net.EDGE] * net.EDGE_RANGE_S, rate_rad_s, step_ns)
        if not self._walking:
            self._trim.pause()
            self._familiarity.end_stride(followed=False)
            return None
        cosine, sine = output[net.TURN]
        self._cycle = self._trim.trimmed(step_ns, math.atan2(sine, cosine) / math.tau % 1.0)
        if self._changed_ns is None:
            return None
        # The first swing is under way before anybody can tell that it is a step.
        first = not was_walking and step_ns - self._changed_ns < _MAX_FIRST_TOE_OFF_AGE_NS
        if self._stance and changed:
            self._familiarity.end_stride(self._trim.strike(self._changed_ns))
            return EventKind.HEEL_STRIKE, self._changed_ns
        if not self._stance and (changed or first):
            return EventKind.TOE_OFF, self._changed_ns
        return None

    def _follow_contact(self, edge_s: float, rate_rad_s: float, step_ns: int) -> bool:
        age_s = -edge_s if self._stance else edge_s
        quiet = self._stance and abs(rate_rad_s) < _QUIET_RAD_S
        if age_s < (_QUIET_TOE_OFF_AGE_S if quiet else _EVENT_AGE_S):
            return False
        shortest_ns = _MIN_STANCE_NS if self._stance else _MIN_SWING_NS
        if self._changed_ns is not None and step_ns - self._changed_ns < shortest_ns:
            return False
        self._stance = not self._stance
        # Starting in mid-stride, the model finds its place without any event having happened.
        if len(self._forecasts) < net.FORECAST_STEPS:
            return False
        self._changed_ns = step_ns - round(age_s * NS_PER_S)
        return True

"""The intent stage: runs the methods that a profile chooses."""

from collections.abc import Sequence
from functools import partial
from itertools import repeat
from typing import Any

from gait_core.mounting import straightened
from gait_core.networks.leg_input import THIGH
from gait_core.parts.containment import PartError, PartSlot, sound
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import Event, EventKind, GaitState, Intent, Mode
from gait_core.tuning.changes import Tuning, is_between_strides
from intent_classifier.protocols import ModeVerdict, Verdict


def _verdict(value: Any, frame: Frame) -> Any:
    return None if value is None else sound(Verdict, value, frame)


def _mode_verdict(value: Any, frame: Frame) -> Any:
    verdict = sound(ModeVerdict, value, frame)
    if len(verdict.probabilities) > len(Mode):
        raise ValueError(f"it has more probabilities than the {len(Mode)} modes")
    return verdict


_CHECKS = {"stumble": _verdict, "mode": _mode_verdict}


def _method(kind: str, profile: Profile) -> PartSlot:
    return PartSlot(kind, getattr(profile.intent, kind), profile, _CHECKS[kind])


def _may_change(old: Any, new: Any, watched_ns: int, gait: GaitState) -> bool:
    alarmed = any(isinstance(one, Verdict) and one.stumble for one in (old, new))
    return not alarmed and is_between_strides(gait, watched_ns)


class IntentClassifier:
    """Takes any frames at all. What a frame does not allow comes back as None, with the reason."""

    def __init__(self, profile: Profile, tuning: Tuning | None = None) -> None:
        settings, fitted = profile.intent, profile.sensors.all_columns()
        tuning = tuning or Tuning()
        methods = {
            kind: tuning.hold(kind, profile, partial(_method, kind), _may_change)
            for kind in _CHECKS
            if getattr(settings, kind) != "none"
        }
        slots = [tuned.held for tuned in methods.values()]
        self.models = [model for slot in slots for model in slot.models]
        self.needs = tuple(dict.fromkeys(column for slot in slots for column in slot.needs))
        thigh_helps = settings.use_thigh and "learned" in (settings.stumble, settings.mode)
        self.uses = self.needs + tuple(c for c in THIGH if thigh_helps and c in fitted)
        self.uses += tuple(c for slot in slots for c in slot.uses)
        self._detector, self._classifier = methods.get("stumble"), methods.get("mode")
        self._stumbling = False

    def update(self, frame: Frame, gait: GaitState) -> Intent:
        frame = straightened(frame, gait.mounting)
        try:
            verdict = self._detector.update(frame, gait) if self._detector else None
            mode = self._classifier.update(frame, gait) if self._classifier else None
        except PartError as error:
            return Intent(stamp_ns=frame.stamp_ns, problem=str(error))
        return self._intent(frame, gait, verdict, mode)

    def update_all(self, frames: Sequence[Frame], gaits: Sequence[GaitState]) -> list[Intent]:
        """What `update` gives, a method at a time. No plug-in may be among them."""
        frames = list(map(straightened, frames, (gait.mounting for gait in gaits)))
        verdicts, modes = (
            list(map(method.update, frames, gaits)) if method else repeat(None)
            for method in (self._detector, self._classifier)
        )
        return list(map(self._intent, frames, gaits, verdicts, modes))

    def _intent(
        self, frame: Frame, gait: GaitState, verdict: Verdict | None, mode: ModeVerdict | None
    ) -> Intent:
        stamp_ns, detector = frame.stamp_ns, self._detector
        problem = frame.problem(self.needs)
        if detector and not verdict and not frame.problem(detector.held.needs):
            problem = gait.problem or "the gait state is incomplete"
        intent = Intent(stamp_ns, problem)
        if mode:
            intent.mode, intent.mode_probabilities = mode.mode, mode.probabilities
        if verdict:
            intent.stumble, intent.stumble_probability = verdict.stumble, verdict.probability
            if verdict.stumble and not self._stumbling:
                intent.events = (Event(EventKind.STUMBLE, stamp_ns, stamp_ns),)
            self._stumbling = verdict.stumble
        return intent

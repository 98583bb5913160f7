"""% gait cycle as the time since heel strike over the stride period (Wang 2016)."""

from collections.abc import Callable
from functools import partial

from gait_core.bounds import at_most
from gait_core.parts import KINDS
from gait_core.parts.containment import maker, sound
from gait_core.profile import Profile
from gait_core.samples import NS_PER_S, Frame
from gait_core.states import EventKind, GaitState
from gait_estimation.events.two_fsr import TwoFsr
from gait_estimation.events.zero_crossing import ZeroCrossing
from gait_estimation.protocols import Contact, EventDetector

NEW_STRIDE_WEIGHT = 0.2
LAST_PERCENT = 99.9  # held while a heel strike is late, so that 0 always marks one
OVERDUE_STRIDES = 1.5


class FractionalTime:
    def __init__(self, _: Profile, make_detector: Callable[[], EventDetector]) -> None:
        self._detector = make_detector()
        self.needs = self._detector.needs
        self._strike_ns: int | None = None
        self._period_s: float | None = None
        self._overdue = False

    @staticmethod
    def prepare(profile: Profile) -> Callable[[], EventDetector]:
        return maker(KINDS["events"], profile.gait.events, profile, partial(sound, Contact))

    def update(self, frame: Frame) -> GaitState:
        contact = self._detector.update(frame)
        if not contact.walking:
            self._strike_ns = self._period_s = None
        for event in contact.events:
            if event.kind is EventKind.HEEL_STRIKE:
                self._strike(event.occurred_ns)
        state = GaitState(frame.stamp_ns)
        state.walking, state.stance, state.events = contact.walking, contact.stance, contact.events
        state.gait_percent, state.stride_period_s = self._percent(frame.stamp_ns), self._period_s
        return state

    def _strike(self, strike_ns: int) -> None:
        last_ns, self._strike_ns = self._strike_ns, strike_ns
        if last_ns is None:
            return
        stride_s = (strike_ns - last_ns) / NS_PER_S
        if self._period_s is None:
            self._period_s = stride_s
        elif stride_s <= OVERDUE_STRIDES * self._period_s:
            self._period_s += NEW_STRIDE_WEIGHT * (stride_s - self._period_s)
            self._overdue = False
        else:
            # One long stride is a missed strike or a pause. Two in a row are a new pace.
            self._period_s = stride_s if self._overdue else self._period_s
            self._overdue = not self._overdue

    def _percent(self, now_ns: int) -> float | None:
        if self._strike_ns is None or self._period_s is None:
            return None
        strides = (now_ns - self._strike_ns) / NS_PER_S / self._period_s
        return at_most(100 * strides, LAST_PERCENT) if strides <= OVERDUE_STRIDES else None


def on_zero_crossings(profile: Profile) -> FractionalTime:
    return FractionalTime(profile, partial(ZeroCrossing, profile))


def on_two_fsrs(profile: Profile) -> FractionalTime:
    return FractionalTime(profile, partial(TwoFsr, profile))

"""% gait cycle counted on from the last event's usual percentage (Wang 2016)."""

from collections import Counter

from gait_core.profile import Profile
from gait_core.samples import NS_PER_S, Frame
from gait_core.states import Event, EventKind, GaitState
from gait_estimation.cycle.fractional_time import LAST_PERCENT, NEW_STRIDE_WEIGHT, OVERDUE_STRIDES
from gait_estimation.events.ten_event import TenEvent
from gait_estimation.protocols import EventDetector

_LEARNING_STRIDES = 50  # about the source's one minute


class ModifiedFractionalTime:
    """Percentages that it is not given, it learns from the wearer's first strides."""

    def __init__(self, profile: Profile, detector: EventDetector | None = None) -> None:
        """The calibrated percentages are used only with the profile's own sensors."""
        calibrated = profile.calibration.event_percents.get(profile.gait.sensor_set, {})
        percents = {} if detector else calibrated
        detector = detector or TenEvent(profile)
        self.needs = detector.needs
        self.percents = {**percents, EventKind.HEEL_STRIKE: 0.0}
        self._detector = detector
        self._counts = Counter(dict.fromkeys(self.percents, _LEARNING_STRIDES))
        self._last_ns: dict[EventKind, int] = {}
        self._anchor: Event | None = None
        self._period_s: float | None = None

    def update(self, frame: Frame) -> GaitState:
        contact = self._detector.update(frame)
        if not contact.walking:
            self._last_ns.clear()
            self._anchor = self._period_s = None
        for event in contact.events:
            self._take(event)
        percent = None
        if self._anchor is not None and self._period_s is not None:
            strides = (frame.stamp_ns - self._anchor.occurred_ns) / NS_PER_S / self._period_s
            percent = self.percents[self._anchor.kind] + 100 * strides
            percent = min(percent, LAST_PERCENT) if percent <= 100 * OVERDUE_STRIDES else None
        return GaitState(
            stamp_ns=frame.stamp_ns,
            walking=contact.walking,
            stance=contact.stance,
            gait_percent=percent,
            stride_period_s=self._period_s,
            events=contact.events,
        )

    def _take(self, event: Event) -> None:
        if event.kind in self._last_ns:
            stride_s = (event.occurred_ns - self._last_ns[event.kind]) / NS_PER_S
            period_s = self._period_s or stride_s
            if 0 < stride_s <= OVERDUE_STRIDES * period_s:  # longer, and one was missed
                self._period_s = period_s + NEW_STRIDE_WEIGHT * (stride_s - period_s)
                if event.kind is EventKind.HEEL_STRIKE:
                    self._learn(self._last_ns[event.kind], event.occurred_ns)
        self._last_ns[event.kind] = event.occurred_ns
        later = self._anchor is None or event.occurred_ns >= self._anchor.occurred_ns
        if event.kind is EventKind.HEEL_STRIKE or (later and event.kind in self.percents):
            self._anchor = event

    def _learn(self, start_ns: int, end_ns: int) -> None:
        for kind, at_ns in self._last_ns.items():
            if start_ns < at_ns < end_ns and self._counts[kind] < _LEARNING_STRIDES:
                self._counts[kind] += 1
                percent, usual = (
                    100 * (at_ns - start_ns) / (end_ns - start_ns),
                    self.percents.get(kind, 0),
                )
                self.percents[kind] = usual + (percent - usual) / self._counts[kind]

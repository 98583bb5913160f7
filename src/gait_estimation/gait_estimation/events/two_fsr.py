"""Heel strike and toe off from a heel and a toe FSR (Negi et al.).

The source takes heel on and toe off. This takes the first to load and the last to unload, which is
the same in normal gait and also holds for a forefoot landing.
"""

from gait_core.fsr import FSR_COLUMNS, Fsr
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import Event, EventKind
from gait_estimation.events.pace import LONGEST_NS, Patience
from gait_estimation.protocols import Contact

_MIN_SWING_NS = 60_000_000  # load can dip between heel and toe
_MIN_STANCE_NS = 250_000_000
_MAX_SWING_NS = 1_500_000_000
_MAX_STANCE_NS = 2_000_000_000
_MAX_STANCE_SWINGS = 3  # which shows a slow pace before any whole stance has been seen


class TwoFsr:
    needs = FSR_COLUMNS

    def __init__(self, profile: Profile) -> None:
        self._heel, self._toe = (Fsr(column, profile) for column in self.needs)
        self._stance: bool | None = None
        self._walking = False
        self._changed_ns = self._loaded_ns = self._stop_ns = 0
        self._swing_patience = Patience(_MAX_SWING_NS)
        self._stance_patience = Patience(_MAX_STANCE_NS)

    def update(self, frame: Frame) -> Contact:
        now_ns = frame.stamp_ns
        self._heel.update(frame)
        self._toe.update(frame)
        if not (self._heel.ready or self._toe.ready):
            return Contact(walking=False, stance=None)
        loaded = self._heel.on or self._toe.on
        if self._stance is None:
            self._stance, self._changed_ns, self._loaded_ns = loaded, now_ns, now_ns
        events: tuple[Event, ...] = ()
        lasted_ns = now_ns - self._changed_ns
        if loaded:
            self._loaded_ns = now_ns
            if not self._stance:
                self._walking = lasted_ns <= self._swing_patience.limit_ns
                self._swing_patience.took(lasted_ns)
                longest_ns = max(self._stance_patience.limit_ns, _MAX_STANCE_SWINGS * lasted_ns)
                self._stop_ns = now_ns + min(longest_ns, LONGEST_NS)
                self._stance, self._changed_ns = True, now_ns
                events = (Event(EventKind.HEEL_STRIKE, now_ns, now_ns),)
        elif (
            self._stance
            and now_ns - self._loaded_ns >= _MIN_SWING_NS
            and lasted_ns >= _MIN_STANCE_NS
        ):
            self._stance_patience.took(lasted_ns)
            self._stance, self._changed_ns = False, self._loaded_ns
            events = (Event(EventKind.TOE_OFF, self._loaded_ns, now_ns),)
        elif not self._stance and lasted_ns > self._swing_patience.limit_ns:
            self._walking = False
        if self._stance and now_ns > self._stop_ns:
            self._walking = False
        return Contact(self._walking, self._stance, events if self._walking else ())

"""The ankle's strategies (Wang 2016). `LimitedAnkle` stands between each of them and the pins."""

from gait_core.fsr import FSR_COLUMNS, Fsr
from gait_core.profile import Profile
from gait_core.profile.actuator import Ankle
from gait_core.samples import NS_PER_S, Frame
from gait_core.states import EventKind, GaitState, Intent, Solenoid

_WINDOWS = (Solenoid.DORSIFLEX, Solenoid.OFF, Solenoid.PLANTARFLEX, Solenoid.DORSIFLEX)
_PUSH_OFF = 2
_WRAP_PERCENT = 25.0
_LATEST_START_PERCENT = 5.0  # into the window; a later push would come as the foot leaves
_AGREEING_PERCENT = 8.0


def _window(settings: Ankle, percent: float) -> int:
    return (
        (percent >= settings.loading_end_percent)
        + (percent >= settings.push_off_start_percent)
        + (percent >= settings.push_off_end_percent)
    )


class GaitPercentAnkle:
    """Goes through the windows forwards only, so an estimate that wavers cannot push twice."""

    needs = ()

    def __init__(self, profile: Profile) -> None:
        self._settings = profile.ankle
        self._window: int | None = None
        self._too_late = False
        self._struck_ns: int | None = None

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> Solenoid:
        for event in gait.events:
            if event.kind is EventKind.HEEL_STRIKE:
                self._struck_ns = event.occurred_ns
        if gait.gait_percent is None:
            self._window = None
            return Solenoid.OFF
        lead_percent = 100 * self._settings.valve_delay_s / (gait.stride_period_s or 1.0)
        percent = self._steadied(gait.gait_percent, gait) + lead_percent
        window, last = _window(self._settings, percent), self._window
        wrapped = last is not None and last >= _PUSH_OFF and percent < _WRAP_PERCENT
        # Just after heel strike, the estimate can slip back to 99 for a moment.
        slipped = last is not None and last < _PUSH_OFF and percent > 100 - _WRAP_PERCENT
        if last is None or wrapped or (window > last and not slipped):
            self._window = last = window
            self._too_late = percent > self._settings.push_off_start_percent + _LATEST_START_PERCENT
        return Solenoid.OFF if last == _PUSH_OFF and self._too_late else _WINDOWS[last]

    def _steadied(self, percent: float, gait: GaitState) -> float:
        """Half way to the time since heel strike, which errs in other strides than the estimate."""
        if self._struck_ns is None or gait.stride_period_s is None:
            return percent
        timed = 100 * (gait.stamp_ns - self._struck_ns) / NS_PER_S / gait.stride_period_s
        return (percent + timed) / 2 if abs(timed - percent) < _AGREEING_PERCENT else percent


class DirectEventAnkle:
    needs = FSR_COLUMNS

    def __init__(self, profile: Profile) -> None:
        self._heel, self._toe = (Fsr(column, profile) for column in self.needs)

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> Solenoid:
        self._heel.update(frame)
        self._toe.update(frame)
        if self._heel.on == self._toe.on or not (self._heel.ready and self._toe.ready):
            return Solenoid.OFF
        return Solenoid.DORSIFLEX if self._heel.on else Solenoid.PLANTARFLEX


class BenchAnkle:
    """The same windows from a 1 Hz clock, for a rig with nobody in it."""

    needs = ()

    def __init__(self, profile: Profile) -> None:
        self._settings = profile.ankle
        self._start_ns: int | None = None

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> Solenoid:
        self._start_ns = frame.stamp_ns if self._start_ns is None else self._start_ns
        percent = 100 * ((frame.stamp_ns - self._start_ns) % NS_PER_S) / NS_PER_S
        return _WINDOWS[_window(self._settings, percent)]

"""Decides, pose by pose, whether the mounting is borne out, in doubt, or has changed."""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from statistics import median

import numpy as np

from gait_core.continuity import MAX_GAP_NS
from gait_core.mounting import Mounting
from gait_core.profile import Profile
from gait_core.samples import NS_PER_S, Frame, sagittal_columns
from gait_estimation.mounting import fit
from gait_estimation.mounting.poses import Array, Poses, Rest, Stride

_UNCHECKED = "the IMUs' mounting is not checked, so the knee stays locked: stand upright, or walk"
_SEGMENTS = ("shank", "thigh")
_READERS = [itemgetter(*sum(map(sagittal_columns, _SEGMENTS[:count]), ())) for count in (2, 1)]
_SAFE_RAD = math.radians(10)  # a knee's controller bears this much error in its angle
_UPRIGHT_RAD = math.radians(12)
_USUAL_LEAN_RAD, _BENT_RAD = math.radians(3), math.radians(20)
_OFF_STRAIGHT_RAD = math.radians(7)  # more would leave too little of what is safe for a stride
_MOST_OFF_STRAIGHT_RAD = math.radians(20)  # more than two careless straps add up to
_TIPPED_RAD = math.radians(5)
_STANDING_RESTS = 7
_USUAL_STRIDES, _LEAST_USUAL_STRIDES = 100, 3
_AGREEING_STRIDES, _AGREEING_RAD = 3, math.radians(5)
_SHORTEST_WALKING_S, _LEAST_STRIDE_M = 0.85, 0.3
_LEVEL_RAD, _AS_USUAL_RAD = math.radians(12), math.radians(6)
_WORTH_TELLING_RAD = math.radians(7)
_TELLING_S, _LONG_DOUBT_S = 2.0, 6.0


class MountingWatch:
    """Takes frames as the IMUs sit. The tilts outlast a gap, and must then be checked again."""

    def __init__(self, profile: Profile) -> None:
        has_thigh = "thigh" in profile.sensors.imu.segments
        self._knee_zero_rad = math.radians(profile.calibration.knee_zero_deg) if has_thigh else 0.0
        self._drives_knee = profile.knee.strategy != "none"
        self._start_again(0)

    def _start_again(self, stamp_ns: int) -> None:
        self.mounting = Mounting()
        self._first_ns, self._width, self._segments = stamp_ns, 0, 0
        self._last_ns: int | None = None
        self._tilts_rad, self._told_rad = np.zeros(2), np.zeros(2)
        self._knee_error_rad = self._knee_zero_rad
        self._straightest_rad = fit.STRAIGHT_RAD - _SAFE_RAD
        self._usual: deque[Stride] = deque(maxlen=_USUAL_STRIDES)  # with the tilts taken out
        self._stood = self._walked = False  # whether either has borne a mounting out
        self._guessed = False  # from standing, and not yet borne out by a step
        self._moved_s: float | None = None
        self._news: list[str] = []
        self._now_s = self._checked_s = 0.0
        self._told_s = -math.inf

    def _lose_track(self) -> None:
        self._poses = Poses(self._segments)
        self._rests: deque[Array] = deque(maxlen=_STANDING_RESTS)
        self._misfits: deque[Stride] = deque(maxlen=_AGREEING_STRIDES)
        self._checked_s = self._now_s
        self._set(checked=False)

    @property
    def warnings(self) -> list[str]:
        texts = self._news if self._now_s - self._told_s < _TELLING_S else []
        locked = self._drives_knee and self._now_s - self._checked_s > _LONG_DOUBT_S
        return [*texts, _UNCHECKED] if locked else texts

    def update(self, frame: Frame, encoder_rad: float | None = None) -> Mounting:
        """With no thigh IMU, an encoder's knee angle lets the whole leg's lean show a tilt."""
        if (reading := _reading(frame)) is None:
            return self.mounting
        stamp_ns, segments = frame.stamp_ns, len(reading) // 3
        if segments == 1 and encoder_rad is not None:
            reading = (*reading, encoder_rad)
        if self._last_ns is None or stamp_ns <= self._last_ns:
            self._start_again(stamp_ns)
        elif len(reading) < self._width and stamp_ns - self._last_ns <= MAX_GAP_NS:
            return self.mounting  # a bad sample or two
        self._now_s = (stamp_ns - self._first_ns) / NS_PER_S
        if len(reading) != self._width:
            self._width, self._segments = len(reading), segments
            self._usual.clear()
            self._lose_track()
        elif stamp_ns - (self._last_ns or 0) > MAX_GAP_NS:
            self._lose_track()
        self._last_ns = stamp_ns

        pose = self._poses.update((self._now_s, *reading))
        if pose is None:
            knee_rad = self._poses.planted_knee_rad
            if knee_rad is not None and knee_rad - self._knee_error_rad < self._straightest_rad:
                self._set(checked=False)
        elif isinstance(pose, Stride):
            self._take_stride(pose)
        else:
            self._take_rest(pose)
        if self.mounting.checked:
            self._checked_s = self._now_s
        return self.mounting

    def _set(self, checked: bool, change_rad: Array | None = None) -> None:
        if change_rad is not None:
            self._tilts_rad[: self._segments] += change_rad
            shank_rad, thigh_rad = self._tilts_rad.tolist()
            self._knee_error_rad = shank_rad - thigh_rad + self._knee_zero_rad
        tilts = zip(_SEGMENTS, self._tilts_rad.tolist(), strict=True)
        self.mounting = Mounting({segment: tilt for segment, tilt in tilts if tilt}, checked)

    def _errors_rad(self) -> Array:
        """What each segment's pitch reads when it is upright."""
        zero_rad = np.array([0.5, -0.5]) * self._knee_zero_rad
        return np.asarray(self._tilts_rad + zero_rad)[: self._segments]

    def _true_knee_rad(self, as_read_rad: float) -> float:
        return as_read_rad - self._knee_error_rad if self._segments > 1 else as_read_rad

    def _is_straight(self, knee_rad: float) -> bool:
        return self._straightest_rad <= knee_rad <= _UPRIGHT_RAD

    def _take_rest(self, rest: Rest) -> None:
        if np.abs(rest.pitches_rad).max() > fit.MOST_TILT_RAD:
            return  # seated, or lying
        if self._segments == 1 and (rest.knee_rad or 0.0) > _BENT_RAD:
            return  # the leg's line can be upright in a crouch
        self._rests.append(rest.pitches_rad)
        if self._segments > 1 and not (self._stood or self._walked):
            self._guess_from_standing()
        pitches_rad = rest.pitches_rad - self._errors_rad()
        upright = np.abs(pitches_rad).max() < _UPRIGHT_RAD
        # A guess cannot be borne out by the standing that it came from.
        guessed = self._guessed and not self._walked
        if upright and not guessed and self._is_straight(self._true_knee_rad(rest.knee_rad or 0.0)):
            self._stood = True
            self._set(checked=True)

    def _guess_from_standing(self) -> None:
        """A wearer who stands bent or leaning has both segments off upright, and not just one."""
        tilts_rad = self._tilts_rad
        standing_rad = np.median(self._rests, axis=0) - self._errors_rad() + tilts_rad
        one_upright = np.abs(standing_rad).min() < _UPRIGHT_RAD / 2
        askew = (np.abs(standing_rad) > _UPRIGHT_RAD) & one_upright
        self._guessed = bool(askew.any())
        self._set(False, np.where(askew, standing_rad, 0) - tilts_rad)
        knee_rad = float(standing_rad[0] - standing_rad[1])
        past_straight = -_MOST_OFF_STRAIGHT_RAD < knee_rad < -_OFF_STRAIGHT_RAD
        if past_straight and not self._guessed and len(self._rests) > 1:
            self._straighten(knee_rad)  # which is no guess, since no knee stands so

    def _straighten(self, knee_rad: float) -> None:
        """Makes that angle straight, sharing the change so that the wearer stood upright."""
        lean_rad = (np.median(self._rests, axis=0) - self._errors_rad()).mean()
        half_rad = knee_rad / 2
        lean_rad = np.clip(lean_rad, -abs(half_rad), abs(half_rad))
        self._set(False, lean_rad + np.array([half_rad, -half_rad]))

    def _lands_off_straight(self, landed_rad: float) -> bool:
        """Whether an end stop reads wrongly. The wearer cannot have stood straighter than it."""
        if self._segments == 1 or self._usual or (standing_rad := self._standing_rad()) is None:
            return False
        straightest = standing_rad[0] - standing_rad[1] > landed_rad - _OFF_STRAIGHT_RAD / 2
        return straightest and _OFF_STRAIGHT_RAD < abs(landed_rad) < _MOST_OFF_STRAIGHT_RAD

    def _take_stride(self, as_read: Stride) -> None:
        if as_read.landed_rad is not None and not self._misfits:
            landed_rad = self._true_knee_rad(as_read.landed_rad)
            if self._lands_off_straight(landed_rad):
                self._straighten(landed_rad)
                self._borne_out(None, None)
        stride = replace(as_read, lean_rad=as_read.lean_rad - self._errors_rad().mean())
        if as_read.knee_rad is not None:
            stride = replace(stride, knee_rad=self._true_knee_rad(as_read.knee_rad))
            if self._segments == 1 and stride.on_end_stop:  # so an encoder's zero is no tilt
                stride = replace(stride, lean_rad=stride.lean_rad + as_read.knee_rad / 2)
        if not stride.whole:
            self._take_first_step(stride, as_read)
            return
        usual = _middle(self._usual) if len(self._usual) >= _LEAST_USUAL_STRIDES else None
        change_rad = self._best_change_rad(stride, usual)
        if not change_rad.any():
            self._borne_out(stride if _is_typical(stride, usual) else None, usual)
        elif np.abs(self._errors_rad() + change_rad).max() > fit.MOST_TILT_RAD:
            self._set(checked=False)  # the plausibility check says what is wrong, if anything
        elif _is_typical(stride, usual):
            self._take_misfit(stride, usual, change_rad)
        if self._segments > 1 and _has_usual_knee(stride, usual):
            self._set(checked=True)  # one strap's slip would show there, so this was a stumble
        if stride.tipped_rad > _TIPPED_RAD and any(one.on_end_stop for one in self._usual):
            self._set(checked=False)  # a slip in mid-stride, which only the next one can measure

    def _take_first_step(self, stride: Stride, as_read: Stride) -> None:
        """It is no usual stride, but its swing ends on a straight knee."""
        if stride.knee_rad is None or as_read.knee_rad is None:
            return
        if self._segments == 1:  # an encoder's knee is straight at any tilt, so the lean must tell
            usual_lean = abs(stride.lean_rad - _USUAL_LEAN_RAD) < _UPRIGHT_RAD
            if usual_lean and stride.knee_rad < _BENT_RAD and not self._misfits:
                self._borne_out(None, None)
            return
        straighter = abs(as_read.knee_rad - self._knee_zero_rad) < abs(stride.knee_rad)
        if straighter and self._guessed and not self._walked:
            self._set(False, -self._tilts_rad)  # so the wearer had stood with that leg bent
        elif self._is_straight(stride.knee_rad) and not self._misfits:
            self._borne_out(None, None)

    def _best_change_rad(self, stride: Stride, usual: Stride | None) -> Array:
        if usual is None:
            expected = fit.of_anybody(stride, self._standing_rad())
        else:
            expected = fit.of_wearer(stride, usual)
        return fit.best_change_rad(stride, expected, self._segments)

    def _standing_rad(self) -> Array | None:
        """The first rest may have been a single sample."""
        return np.median(self._rests, axis=0) - self._errors_rad() if len(self._rests) > 1 else None

    def _borne_out(self, typical: Stride | None, usual: Stride | None) -> None:
        self._misfits.clear()
        self._walked = True
        if typical is not None:
            self._usual.append(typical)
        if usual is not None and usual.knee_rad is not None:
            self._straightest_rad = min(usual.knee_rad, fit.STRAIGHT_RAD) - _SAFE_RAD
        self._tell()
        self._set(checked=True)

    def _take_misfit(self, stride: Stride, usual: Stride | None, change_rad: Array) -> None:
        if self._moved_s is None and (self._usual or self._stood):
            self._moved_s = stride.start_s + stride.period_s / 2
        self._misfits.append(stride)
        is_first = stride.on_end_stop and not self._usual
        knee_rad = stride.knee_rad or 0.0
        past_straight = self._segments > 1 and knee_rad < -_OFF_STRAIGHT_RAD
        if is_first and (past_straight or self._standing_rad() is None):
            # No posture explains it, or nothing goes against it, so one stride is enough.
            self._change(change_rad, past_straight or _size_rad(change_rad) < _UPRIGHT_RAD)
        elif _agree(self._misfits):
            self._change(self._best_change_rad(_middle(self._misfits), usual), checked=False)
        elif _size_rad(change_rad) <= _SAFE_RAD or (is_first and _reads_safely(stride)):
            self._set(checked=True)
        elif len(self._misfits) > 1 or change_rad[0] or change_rad[-1] > 0:
            # A thigh that reads too far forward only delays a release, so it gets a second stride.
            self._set(checked=False)

    def _change(self, change_rad: Array, checked: bool) -> None:
        self._misfits.clear()
        self._walked = True
        if len(self._usual) < _LEAST_USUAL_STRIDES:
            self._usual.clear()
        self._set(checked or _size_rad(change_rad) <= _SAFE_RAD, change_rad)

    def _tell(self) -> None:
        moved_s, self._moved_s = self._moved_s, None
        changes_rad = self._tilts_rad - self._told_rad
        if np.abs(changes_rad).max() < _WORTH_TELLING_RAD:
            return
        self._told_rad, self._told_s = self._tilts_rad.copy(), self._now_s
        self._news = [
            _news(segment, abs(math.degrees(change_rad)), moved_s)
            for segment, change_rad in zip(_SEGMENTS, changes_rad, strict=True)
            if abs(change_rad) >= _WORTH_TELLING_RAD
        ]


def _reading(frame: Frame) -> Sequence[float] | None:
    for read in _READERS:
        try:
            return read(frame.values)  # type: ignore[no-any-return]
        except KeyError:
            pass
    return None


def _news(segment: str, size_deg: float, moved_s: float | None) -> str:
    if moved_s is None:
        return f"the {segment} IMU sits {size_deg:.0f}° askew, which is allowed for"
    return (
        f"the {segment} IMU moved by {size_deg:.0f}° at about {moved_s:.0f} s from the start, "
        "which is now allowed for: tighten its strap"
    )


def _size_rad(change_rad: Array) -> float:
    """As it bears on a knee's controller, which minds the knee's angle more than the lean."""
    return float(max(abs(change_rad[0] - change_rad[-1]), abs(change_rad.mean()) / 2))


def _has_usual_knee(stride: Stride, usual: Stride | None) -> bool:
    if usual is None or usual.knee_rad is None or stride.knee_rad is None:
        return False
    return stride.on_end_stop and abs(stride.knee_rad - usual.knee_rad) < _OFF_STRAIGHT_RAD


def _reads_safely(stride: Stride) -> bool:
    """Whether it would do as it is, whatever the way that the wearer stood may suggest."""
    knee_rad, lean_rad = stride.knee_rad or 0.0, stride.lean_rad - _USUAL_LEAN_RAD
    return abs(knee_rad - fit.STRAIGHT_RAD) < _SAFE_RAD and abs(lean_rad) < _UPRIGHT_RAD / 2


def _is_typical(stride: Stride, usual: Stride | None) -> bool:
    """Whether it is level walking, or on the knee's stop, which no ground changes."""
    if stride.on_end_stop:
        return True
    if stride.period_s < _SHORTEST_WALKING_S or stride.travel_m.real < _LEAST_STRIDE_M:
        return False
    # An accelerometer's offset tips every stride alike, so the wearer's usual slope is level.
    if usual is None:
        return abs(cmath.phase(stride.travel_m)) < _LEVEL_RAD
    return abs(cmath.phase(stride.travel_m) - cmath.phase(usual.travel_m)) < _AS_USUAL_RAD


def _agree(strides: Sequence[Stride]) -> bool:
    angles_rad = [(one.lean_rad, one.knee_rad or 0.0) for one in strides]
    return len(strides) == _AGREEING_STRIDES and np.ptp(angles_rad, axis=0).max() < _AGREEING_RAD


def _middle(strides: Sequence[Stride]) -> Stride:
    knees_rad = [one.knee_rad for one in strides if one.knee_rad is not None]
    return replace(
        strides[-1],
        travel_m=cmath.rect(1, median(cmath.phase(one.travel_m) for one in strides)),
        lean_rad=median(one.lean_rad for one in strides),
        knee_rad=median(knees_rad) if knees_rad else None,
        on_end_stop=2 * sum(one.on_end_stop for one in strides) > len(strides),
    )

"""Keeps the frames of each stride, has them measured, and tells the result at the next toe off."""

from bisect import bisect_left
from dataclasses import dataclass

from gait_core.mounting import Mounting
from gait_core.profile import Profile
from gait_core.samples import NS_PER_S, Frame
from gait_core.states import Event, EventKind, GaitState
from gait_estimation.travel.imu_travel import ImuTravel
from gait_estimation.travel.readings import STAMP, Readings

# When the foot is flat, as shares of stance. An IMU on the foot is the better, so it comes first.
_FLAT_SHARES = {"foot": (0.3, 0.5), "shank": (0.25, 0.65)}
_LEAST_STANCE_SHARE = 0.4  # of the stride: less is running. A stiff knee may have under half
_LEAST_NEXT_STANCE_SHARE = 0.75  # of this one: with less, the heel has risen too soon
_STRIDES_NS = (NS_PER_S // 2, 5 * NS_PER_S)
_HELD_NS = NS_PER_S  # once walking has ended

Travel = tuple[float | None, float | None]  # a stride's length in m, and its speed in m/s
_UNKNOWN: Travel = (None, None)


@dataclass(frozen=True, slots=True)
class _Stride:
    start_ns: int
    stance_ns: int
    end_ns: int
    mounting: Mounting


class StrideMeter:
    """A stride can be measured only once the foot has been flat again.

    So its figures come with the first toe off after it, or as walking ends, and are then held.
    """

    needs = ()

    def __init__(self, profile: Profile) -> None:
        self._imus = {
            segment: (Readings(profile, segment), ImuTravel(segment))
            for segment in _FLAT_SHARES
            if segment in profile.sensors.imu.segments
        }
        self._frames: list[Frame] = []
        self._strike_ns: int | None = None
        self._toe_off_ns: int | None = None
        self._stride: _Stride | None = None  # the one that the last heel strike ended
        self._owed = self._measured = False
        self._found = self._told = _UNKNOWN
        self._told_ns = 0

    def update(self, frame: Frame, state: GaitState, mounting: Mounting) -> Travel:
        """Takes the frame as the IMUs sit, since the mounting can change in mid-stride."""
        if self._strike_ns is not None:
            self._frames.append(frame)
            if state.walking is False or frame.stamp_ns - self._strike_ns > _STRIDES_NS[1]:
                self._tell(frame.stamp_ns)
                self._frames, self._strike_ns = [], None
        for event in state.events:
            if event.kind is EventKind.HEEL_STRIKE:
                self._strike(event.occurred_ns, mounting)
            elif event.kind is EventKind.TOE_OFF:
                self._toe_off(event)
        if not state.walking:
            self._tell(frame.stamp_ns)
            if frame.stamp_ns - self._told_ns > _HELD_NS and state.walking is False:
                self._told = _UNKNOWN
        return self._told

    def catch_up(self) -> None:
        """Measures the last stride if that can be done. When this is called changes no result."""
        stride = self._stride
        if stride is None or self._measured or not self._frames:
            return
        flat_until_ns = stride.end_ns + round(_FLAT_SHARES["shank"][1] * stride.stance_ns)
        if self._frames[-1].stamp_ns >= flat_until_ns:
            self._measured = True
            if (length_m := self._length_m(stride)) is not None:
                self._found = length_m, length_m * NS_PER_S / (stride.end_ns - stride.start_ns)

    def _strike(self, at_ns: int, mounting: Mounting) -> None:
        self.catch_up()
        start_ns, toe_off_ns = self._strike_ns, self._toe_off_ns
        self._strike_ns, self._toe_off_ns = at_ns, None
        self._stride, self._found, self._owed, self._measured = None, _UNKNOWN, True, False
        kept_from_ns = at_ns if start_ns is None else start_ns
        del self._frames[: bisect_left(self._frames, kept_from_ns, key=STAMP)]
        if start_ns is None or toe_off_ns is None or at_ns - start_ns < _STRIDES_NS[0]:
            return
        if _LEAST_STANCE_SHARE < (toe_off_ns - start_ns) / (at_ns - start_ns) < 1:
            self._stride = _Stride(start_ns, toe_off_ns - start_ns, at_ns, mounting)

    def _toe_off(self, event: Event) -> None:
        self.catch_up()
        if stride := self._stride:
            next_stance_ns = event.occurred_ns - stride.end_ns
            if next_stance_ns < _LEAST_NEXT_STANCE_SHARE * stride.stance_ns:
                self._found = _UNKNOWN
        self._toe_off_ns = event.occurred_ns
        self._tell(event.stamp_ns)

    def _tell(self, stamp_ns: int) -> None:
        if self._owed:
            self.catch_up()
            self._told, self._told_ns = self._found, stamp_ns
            self._stride, self._owed = None, False

    def _length_m(self, stride: _Stride) -> float | None:
        for segment, (readings, travel) in self._imus.items():
            flat_ns, risen_ns = (share * stride.stance_ns for share in _FLAT_SHARES[segment])
            span_ns = stride.start_ns + round(flat_ns), stride.end_ns + round(risen_ns)
            tilt_rad = stride.mounting.tilts_rad.get(segment, 0.0)
            if table := readings.table(self._frames, *span_ns, tilt_rad):
                flat_s = (risen_ns - flat_ns) / NS_PER_S
                return travel.length_m(*table, flat_s, (stride.start_ns, stride.end_ns))
        return None

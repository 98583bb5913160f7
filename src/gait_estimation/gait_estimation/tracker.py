"""The gait-state stage: runs the methods that a profile chooses."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from gait_core.continuity import Slot
from gait_core.errors import UserError
from gait_core.mounting import Mounting, straightened
from gait_core.parts.containment import PartError
from gait_core.profile import Profile
from gait_core.samples import Frame, sagittal_columns
from gait_core.states import WARNING_SEPARATOR, GaitState
from gait_core.tuning.changes import Tuning, saw_a_stride
from gait_estimation.angles.joints import Angles
from gait_estimation.emg import EmgEnvelope
from gait_estimation.estimates import Estimate, Estimates
from gait_estimation.knee_sensors import KneeSensors
from gait_estimation.mounting import GyroBias, MountingWatch
from gait_estimation.plausibility import PlausibilityCheck
from gait_estimation.travel.meter import StrideMeter

# Far from both events, so that a change of method neither repeats one nor loses it.
_QUIET_PERCENT = (15.0, 35.0)


@dataclass(slots=True)
class _Posed:
    frame: Frame  # straightened, and with its angles added
    unbiased: Frame  # as its IMUs sit, less their gyros' biases
    angles: dict[str, float]  # and the load, but none that is in doubt
    mounting: Mounting
    fault: str  # of the knee's own sensors
    warnings: list[str]


class GaitTracker:
    """Takes any frames at all. What a frame does not allow comes back as None, with the reason.

    `needs` are the columns whose lack is a problem, and `uses` all those that it reads.
    """

    def __init__(self, profile: Profile, tuning: Tuning | None = None) -> None:
        fitted = profile.sensors.all_columns()
        self._estimates = (tuning or Tuning()).hold("gait", profile, Estimates, _may_change)
        estimates = self._estimates.held
        self.models = estimates.models
        self._biases = [GyroBias(one) for one in profile.sensors.imu.segments if one != "foot"]
        self._mounting, self._angles = MountingWatch(profile), Angles(profile)
        self._emg = {
            m: Slot(partial(EmgEnvelope, m, profile)) for m in profile.sensors.emg.channels
        }
        self._check = PlausibilityCheck(profile.sensors.imu.segments)
        self._travel = Slot(partial(StrideMeter, profile))
        self._knee = KneeSensors(profile)
        self._shank_rad: float | None = None

        self._other_needs = estimates.other_needs
        needs_knee = profile.knee.strategy != "none" or profile.intent.stumble == "rule"
        if needs_knee:
            self._other_needs += sagittal_columns("shank")
            self._other_needs += () if self._knee.has_encoder else sagittal_columns("thigh")
        self._goes_by_knee = needs_knee or bool(profile.actuators)
        if self._goes_by_knee:
            self._other_needs += self._knee.uses
        self.needs = estimates.estimator_needs + self._other_needs
        if lacking := [column for column in self.needs if column not in fitted]:
            for_knee = lacking[0] not in estimates.estimator_needs + estimates.other_needs
            instead = " or an encoder on the knee" * (for_knee and lacking[0].startswith("thigh"))
            raise UserError(
                f"the chosen methods need {lacking[0]}, which the profile's sensors lack: "
                f"add the sensor{instead}, or choose another method"
            )
        envelopes = tuple(column for slot in self._emg.values() for column in slot.needs)
        checked = tuple(column for column in self._check.uses if column in fitted)
        self.uses = self.needs + self._angles.uses + estimates.uses + envelopes + checked
        self.uses += self._knee.uses
        # Later stages read the thigh whenever it is there, but never the foot.
        self._driving = {"shank", "thigh", *(column.partition("_")[0] for column in self.needs)}
        self.stand_in = estimates.stand_in  # the stream that sets the pace if the IMU stops

    def update(self, frame: Frame) -> GaitState:
        try:
            checked, posed = self._checked(frame), self._posed(frame)
            return self._state(checked, posed, self._estimates.update(posed.frame))
        except PartError as error:
            return GaitState(stamp_ns=frame.stamp_ns, problem=str(error))

    def update_all(self, frames: Sequence[Frame]) -> list[GaitState]:
        """What `update` gives, a step at a time. No plug-in may be among the methods."""
        checked, posed = list(map(self._checked, frames)), list(map(self._posed, frames))
        estimates = [self._estimates.update(one.frame) for one in posed]
        return list(map(self._state, checked, posed, estimates))

    def catch_up(self) -> None:
        """Does, in spare time, work that would otherwise hold up a later frame."""
        self._check.catch_up()
        self._travel.method.catch_up()

    def _checked(self, frame: Frame) -> tuple[str, list[str]]:
        """The IMUs' fault if any, and warnings."""
        self._check.update(frame)
        return self._check.fault(self._driving), self._check.warnings

    def _posed(self, frame: Frame) -> _Posed:
        unbiased = frame  # the networks have learned to bear a bias, and the angles have not
        for bias in self._biases:
            unbiased = bias.removed(unbiased)
        knee = self._knee
        if knee.uses:
            knee.update(unbiased, self._shank_rad)  # the last frame's, as the mounting needs this
        mounting = self._mounting.update(unbiased, knee.angle_rad)
        fault, warnings = "", self._mounting.warnings
        angles = self._angles.update(unbiased, mounting)
        values = {**straightened(frame, mounting).values, **angles}
        if "knee_angle" in angles:
            angles["knee_rate"] = values["shank_gyro_y"] - values["thigh_gyro_y"]
        for name in self._angles.doubtful:
            angles.pop(name, None)
        if knee.uses:
            self._shank_rad = angles.get("shank_pitch")
            self._add_knee(angles, values)
            warnings = warnings + knee.warnings + ([] if self._goes_by_knee else knee.problems)
            fault = knee.problems[0] if knee.problems and self._goes_by_knee else ""
        frame = Frame(frame.stamp_ns, values, frame.rejected, frame.bursts)
        return _Posed(frame, unbiased, angles, mounting, fault, warnings)

    def _state(
        self, checked: tuple[str, list[str]], posed: _Posed, estimate: Estimate
    ) -> GaitState:
        (fault, imu_warnings), (state, estimated, own_warnings) = checked, estimate
        frame, angles, fault = posed.frame, posed.angles, fault or posed.fault
        state.problem = frame.problem(self._other_needs if estimated else self.needs) or fault
        state.warning = WARNING_SEPARATOR.join(own_warnings + imu_warnings + posed.warnings)
        state.shank_rate_rad_s = frame.values.get("shank_gyro_y")
        state.shank_pitch_rad = angles.get("shank_pitch")
        state.knee_angle_rad = angles.get("knee_angle")
        state.knee_rate_rad_s = angles.get("knee_rate")
        state.load_share = angles.get("load_share")
        travel = self._travel.update(posed.unbiased, state, posed.mounting)
        state.length_m, state.speed_m_s = (None, None) if fault else travel
        state.emg_envelopes_v = envelopes_v = {}
        for muscle, slot in self._emg.items():
            if (envelope_v := slot.update(frame)) is not None:
                envelopes_v[muscle] = envelope_v
        state.mounting = posed.mounting
        return state

    def _add_knee(self, angles: dict[str, float], values: dict[str, float]) -> None:
        knee = self._knee
        if knee.angle_rad is not None:
            angles["knee_angle"] = values["knee_angle"] = knee.angle_rad
            angles["knee_rate"] = knee.rate_rad_s
            if "shank_pitch" in values:
                values.setdefault("thigh_pitch", values["shank_pitch"] - knee.angle_rad)
        if knee.load_share is not None:
            angles["load_share"] = values["load_share"] = knee.load_share


def _may_change(old: Estimate, new: Estimate, watched_ns: int) -> bool:
    state, estimated, _ = old
    if not (estimated and new[1]):
        return False
    if not state.walking:
        return saw_a_stride(state, watched_ns)
    # A method needs two heel strikes to know the stride's length.
    low, high = _QUIET_PERCENT
    return saw_a_stride(state, watched_ns // 3) and low <= (state.gait_percent or low) <= high

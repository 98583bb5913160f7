"""Finds a wearer's calibration from a short stand and walk."""

from typing import Any

import numpy as np
import yaml
from scipy.ndimage import uniform_filter1d

from gait_core.errors import UserError
from gait_core.profile import build_profile
from gait_core.profile.calibration import FORMAT_VERSION
from gait_core.samples import GRAVITY_M_S2, SEGMENTS, Frame, imu_columns
from gait_core.screening import MAX_GYRO_RAD_S, Screen
from gait_estimation.angles import Angles
from gait_estimation.modified_fractional_time import ModifiedFractionalTime
from gait_estimation.ten_event import SENSOR_SETS, TenEvent
from trial_tools.pipeline import matches, settings_for
from trial_tools.recordings import Recording
from trial_tools.recordings.recording import Floats
from trial_tools.signals import RATE_HZ, resampled

_STILL_WINDOW_S = 0.3
_STILL_RAD_S = 0.04
_WALKING_RAD_S = 0.4
_MIN_WALKING_S = 2.0
_MAX_STANDING_LEAN = np.cos(np.radians(25))  # from the mean while walking; more is sitting
_THIGH_LEAD_S = 0.15  # the thigh swings forward this long before the shank
_HEADER = """\
# A wearer's calibration, from `gaitloop calibrate`. Pass it as --calibration.
# imu: each rotation's rows are the body's x, y and z in the sensor's own axes.
# knee_zero_deg: what a straight knee reads. If the wearer stood with it bent by 5°, subtract 5.
# fsr: each sensor's range, within which the profile's gait.fsr.threshold_share applies.
# event_percents: where each event falls in this wearer's stride, for each set of sensors.
"""


def calibrate(recording: Recording, origin: str) -> tuple[dict[str, Any], list[str]]:
    """The calibration's settings, and warnings."""
    warnings: list[str] = []
    found: dict[str, Any] = {"format_version": FORMAT_VERSION, "imu": {}}
    swing: Floats | None = None
    for segment in SEGMENTS:
        if f"imu/{segment}" in recording.streams:
            imu = _Imu(recording, segment, origin)
            found["imu"][segment], rate = imu.calibration(swing, warnings)
            swing = rate if segment == "shank" else swing
    found["fsr"] = _fsr_ranges(recording, warnings)
    if not found["imu"] and not found["fsr"]:
        raise UserError(f"{origin} has no IMU and no working FSR: there is nothing to calibrate")
    # Standing defines each segment's z, so a knee that stood straight now reads zero.
    found["knee_zero_deg"] = 0.0
    found["event_percents"] = _event_percents(recording, found)
    return found, warnings


def calibration_text(settings: dict[str, Any]) -> str:
    return _HEADER + yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, width=80)


class _Imu:
    def __init__(self, recording: Recording, segment: str, origin: str) -> None:
        self._name, self._segment = f"the {segment} IMU", segment
        columns = imu_columns(segment)
        usable = [c for c in columns if np.isfinite(recording.columns.get(c, np.nan)).any()]
        self._planar = len(usable) < len(columns)
        if not {columns[1], columns[3], columns[5]} <= set(usable):
            raise UserError(f"{origin} lacks axes of {self._name}: record all six")
        gyros = [recording.columns[c] for c in columns[:3] if c in usable]
        if np.mean(np.abs(gyros) > MAX_GYRO_RAD_S) > 0.003:
            raise UserError(
                f"{self._name}'s rates look like degrees: end their column names with `(deg/s)`"
            )
        read = {column: resampled(recording, column) for column in usable}
        axes = np.column_stack([read.get(c, 0 * read[columns[1]]) for c in columns])
        if self._planar:
            axes[:, [0, 2, 4]] = 0
        self._gyro, self._accel = axes[:, :3], axes[:, 3:]
        if np.median(np.linalg.norm(self._accel, axis=1)) < GRAVITY_M_S2 / 2:
            raise UserError(
                f"{self._name}'s accelerations look like g: end their column names with `(g)`"
            )
        self._walking = self._spread(1.2) > _WALKING_RAD_S
        if self._walking.sum() < _MIN_WALKING_S * RATE_HZ:
            raise UserError(
                f"{self._name} shows no walking in {origin}: record a few seconds of standing, "
                "then ten strides"
            )

    def calibration(
        self, shank_rate: Floats | None, warnings: list[str]
    ) -> tuple[dict[str, Any], Floats]:
        """Its settings, and its rate about the body's y."""
        up, bias = _unit(self._accel[self._walking].mean(axis=0)), np.zeros(3)
        upright = self._accel @ up > _MAX_STANDING_LEAN * np.linalg.norm(self._accel, axis=1)
        standing = upright & (self._spread(_STILL_WINDOW_S) < _STILL_RAD_S)
        # A foot is as still in each stance, but the leg above it is not standing then.
        standing &= self._spread(2 * _STILL_WINDOW_S) < _WALKING_RAD_S / 3
        if standing.sum() >= 0.1 * RATE_HZ:
            up, bias = (
                _unit(self._accel[standing].mean(axis=0)),
                np.median(self._gyro[standing], axis=0),
            )
        else:
            warnings.append(
                f"{self._name} never stands still, so its bias is unknown and angles may be off "
                "by some degrees: start the recording with a few seconds of standing"
            )
        turning = self._gyro - bias
        level = turning[self._walking] - np.outer(turning[self._walking] @ up, up)
        left = np.linalg.eigh(level.T @ level)[1][:, -1]
        rate = turning @ left
        if shank_rate is None:  # swing is the faster turn, and is negative
            backwards = np.sum(rate[self._walking] ** 3) > 0
        else:
            lead = round(_THIGH_LEAD_S * RATE_HZ) if self._segment == "thigh" else 0
            backwards = rate[: len(rate) - lead] @ shank_rate[lead:] < 0
        left, rate = (-left, -rate) if backwards else (left, rate)
        rotation = np.array([np.cross(left, up), left, up])
        return {"rotation": _tidy(rotation), "gyro_bias_rad_s": _tidy(bias)}, rate

    def _spread(self, window_s: float) -> Floats:
        width = round(window_s * RATE_HZ)
        mean, square = (uniform_filter1d(self._gyro**power, width, axis=0) for power in (1, 2))
        return np.asarray(np.sqrt((square - mean**2).sum(axis=1).clip(min=0)))


def _unit(vector: Floats) -> Floats:
    return np.asarray(vector / np.linalg.norm(vector))


def _tidy(values: Any, digits: int = 4) -> Any:
    return (np.round(values, digits) + 0.0).tolist()


def _fsr_ranges(recording: Recording, warnings: list[str]) -> dict[str, dict[str, float]]:
    ranges, least_v = {}, build_profile({}).gait.fsr.min_range_v
    for column, volts in recording.columns.items():
        if column.startswith("fsr_") and np.isfinite(volts).any():
            low_v, high_v = _tidy(np.nanpercentile(volts, (3, 98)), 3)
            if high_v - low_v < least_v:
                warnings.append(f"{column} hardly varies: check its wiring and where it lies")
            else:
                ranges[column.removeprefix("fsr_")] = {"unloaded_v": low_v, "loaded_v": high_v}
    return ranges


def _event_percents(recording: Recording, calibration: dict[str, Any]) -> dict[str, Any]:
    profile = build_profile(
        {"sensors": settings_for(recording)["sensors"], "calibration": calibration}
    )
    methods = {name: ModifiedFractionalTime(TenEvent(profile, name), {}) for name in SENSOR_SETS}
    angles = Angles(profile)
    for frame in map(Screen(profile.calibration).frame, matches(recording, recording.columns)):
        frame = Frame(frame.stamp_ns, {**frame.values, **angles.update(frame)})
        for method in methods.values():
            if not frame.problem(method.needs):
                method.update(frame)
    return {
        name: {
            kind.value: round(percent, 1)
            for kind, percent in sorted(method.percents.items(), key=lambda pair: pair[1])
        }
        for name, method in methods.items()
        if len(method.percents) > 1
    }

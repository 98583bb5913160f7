"""Finds a wearer's calibration from a short stand and walk."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import yaml

from gait_core.errors import UserError
from gait_core.mounting import Mounting
from gait_core.profile import Profile, build_profile
from gait_core.profile.calibration import FORMAT_VERSION
from gait_core.samples import Frame
from gait_core.screening import Screen
from gait_estimation.angles.joints import Angles
from gait_estimation.cycle.modified_fractional_time import ModifiedFractionalTime
from gait_estimation.events.ten_event import SENSOR_SETS, TenEvent
from gait_estimation.plausibility import PlausibilityCheck
from gait_estimation.plausibility.findings import without_calibrating
from gait_io import Recording
from trial_tools.trials.processing import matches, settings_for
from trial_tools.wearers.body_frames import find_frames

_LASTING_SHARE = 0.2  # of the recording
_HEADER = """\
# A wearer's calibration, from `gaitloop calibrate`. Pass it as --calibration.
# imu: each rotation's rows are the body's x, y and z in the sensor's own axes.
# knee_zero_deg: what a straight knee reads. If the wearer stood with it bent by 5°, subtract 5.
# fsr: each sensor's range, within which the profile's gait.fsr.threshold_share applies.
# event_percents: where each event falls in this wearer's stride, for each set of sensors.
"""


def calibrate(
    recording: Recording, origin: str, mounting_only: bool = False
) -> tuple[dict[str, Any], list[str]]:
    """The settings, and warnings. `mounting_only` leaves out those that an analysis gives too."""
    warnings: list[str] = []
    found: dict[str, Any] = {"format_version": FORMAT_VERSION, "imu": {}}
    for segment, (rotation, bias_rad_s) in find_frames(recording, origin, warnings).items():
        found["imu"][segment] = {"rotation": _tidy(rotation), "gyro_bias_rad_s": _tidy(bias_rad_s)}
    found["fsr"] = _fsr_ranges(recording, warnings)
    if not found["imu"] and not found["fsr"]:
        raise UserError(f"{origin} has no IMU and no working FSR: there is nothing to calibrate")
    # Standing defines each segment's z, so a knee that stood straight now reads zero.
    found["knee_zero_deg"] = 0.0
    profile = build_profile({"sensors": settings_for(recording)["sensors"], "calibration": found})
    of_motion = _checked(recording, profile, origin)
    found["event_percents"] = _event_percents(recording, profile)
    return found, warnings if mounting_only else warnings + of_motion


def calibration_text(settings: dict[str, Any]) -> str:
    return _HEADER + yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, width=80)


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


def _frames(recording: Recording, profile: Profile) -> Iterator[Frame]:
    return map(Screen(profile.calibration).frame, matches(recording, recording.columns))


def _checked(recording: Recording, profile: Profile, origin: str) -> list[str]:
    """Refuses what no rotation mends. Returns warnings."""
    segments = profile.sensors.imu.segments
    check, faults, count = PlausibilityCheck(segments), Counter[str](), 0
    for frame in _frames(recording, profile):
        check.update(frame)
        faults[check.fault(segments)] += 1
        count += 1
    for fault, times in faults.most_common():
        if fault and times > _LASTING_SHARE * count:
            raise UserError(f"{origin} cannot be calibrated, since {without_calibrating(fault)}")
    return [without_calibrating(text) for text in check.warnings if "walking backwards" not in text]


def _event_percents(recording: Recording, profile: Profile) -> dict[str, Any]:
    methods = {
        name: ModifiedFractionalTime(profile, TenEvent(profile, name)) for name in SENSOR_SETS
    }
    angles = Angles(profile)
    for frame in _frames(recording, profile):
        frame = Frame(frame.stamp_ns, {**frame.values, **angles.update(frame, Mounting())})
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

"""Gathers each IMU's recent motion, and decides when the evidence against one is enough."""

import math
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from operator import itemgetter

import numpy as np

from gait_core.samples import IMU_AXES, Frame, imu_columns, sagittal_columns
from gait_estimation.plausibility import findings
from gait_estimation.plausibility.findings import Evidence, Finding
from gait_estimation.plausibility.first_rest import FirstRest
from gait_estimation.plausibility.knee_joint import examine_knee
from gait_estimation.plausibility.motion import LENGTH, RATE_HZ, Motion
from gait_estimation.plausibility.one_imu import (
    Saturation,
    examine_direction,
    examine_foot,
    examine_imu,
)
from gait_kernel import Resampler

_MAX_GAP_NS = 110_000_000
# Samples between two looks. It looks less often once it has seen enough good walking.
_ALERT_STEP, _CALM_STEP, _CALM_AFTER_LOOKS = 8, 25, 25
_CLEARING_LOOKS, _TRUSTED_AFTER_LOOKS = 5, 10
_LEG_SWINGS_RAD_S = 1.0
_OVERSTRAIGHT_RAD = math.radians(-30)


class PlausibilityCheck:
    """A finding stands until the motion shows that it is not so. Standing still shows nothing."""

    def __init__(self, segments: Sequence[str]) -> None:
        self.findings: list[Finding] = []
        self.uses = tuple(column for segment in segments for column in sagittal_columns(segment))
        self._segments = [
            (s, sagittal_columns(s), imu_columns(s), itemgetter(*imu_columns(s)), Saturation())
            for s in segments
        ]
        self._shown: dict[Finding, int] = {}  # by how many looks running
        self._denied: dict[Finding, int] = {}
        self._once_denied: set[Finding] = set()
        self._clean_looks, self._trusted = 0, False
        self._rest: FirstRest | None = FirstRest()  # None once the leg has moved
        self._last_ns: int | None = None
        self._put_off: list[list[float]] | None = None  # the rows of a look yet to be taken
        self._start_again({})

    @property
    def warnings(self) -> list[str]:
        texts = []
        if found := self.findings:
            vague = findings.WALKING_BACKWARDS if findings.backwards("shank") in found else None
            texts = [f.text for f in found if f is not vague and f.text != findings.UNSURE]
        for segment, _, _, _, saturation in self._segments:
            if saturation.limit_rad_s:
                texts.append(findings.saturating(segment, math.degrees(saturation.limit_rad_s)))
        return texts

    def fault(self, segments: Collection[str]) -> str:
        """Why one of those segments' IMUs must not drive the leg, or an empty string."""
        for finding in self.findings:
            if finding.is_fault and any(segment in segments for segment in finding.segments):
                return finding.text
        return ""

    def update(self, frame: Frame) -> None:
        values, stamp_ns = frame.values, frame.stamp_ns
        present, reading = {}, []  # by segment: whether it has an accelerometer
        for segment, (rate, forward, up), columns, all_axes, saturation in self._segments:
            try:
                reading += all_axes(values)
                present[segment] = True
            except KeyError:
                if rate not in values:
                    continue
                reading += [values.get(column, 0.0) for column in columns]
                present[segment] = forward in values and up in values
            saturation.update(stamp_ns, values[rate])
        unbroken = self._last_ns is not None and 0 < stamp_ns - self._last_ns <= _MAX_GAP_NS
        if not unbroken or present != self._present:
            if unbroken and sum(present.values()) + len(present) < self._sensor_count:
                return  # a bad sample or two
            self._start_again(present)
        self._last_ns = stamp_ns
        if not present:
            return
        if self._rest is not None:
            still = self._rest.update(stamp_ns, self._present, reading)
            self.findings = self._rest.findings
            self._rest = self._rest if still else None
        for row in self._resampler.update(stamp_ns, reading):
            self._rows.append(row)
            self._until_look -= 1
            if self._until_look <= 0:
                self.catch_up()  # which may find that there is no need to look yet
            if self._until_look <= 0:
                self._begin_look()

    def catch_up(self) -> None:
        """Takes a look that was put off. When this is called, if ever, changes no finding."""
        if (rows := self._put_off) is not None:
            self._put_off = None
            self._look(rows)

    def _start_again(self, present: dict[str, bool]) -> None:
        self.catch_up()
        self._present, self._sensor_count = present, sum(present.values()) + len(present)
        self._resampler = Resampler(RATE_HZ)
        self._rows: deque[list[float]] = deque(maxlen=LENGTH)
        self._until_look = LENGTH

    def _begin_look(self) -> None:
        """A look costs as much as a whole sample, so it is put off unless it could be decisive."""
        self._rest, self._put_off, self._until_look = None, list(self._rows), _ALERT_STEP
        if self.findings or any(count + 1 >= f.windows for f, count in self._shown.items()):
            self.catch_up()

    def _look(self, rows: list[list[float]]) -> None:
        table = np.fromiter(chain.from_iterable(rows), float).reshape(LENGTH, -1, len(IMU_AXES))
        motions = {segment: Motion(table[:, n]) for n, segment in enumerate(self._present)}
        evidence: dict[Finding, bool] = {}
        for finding, is_so in self._examine(motions):
            evidence[finding] = is_so or evidence.get(finding, False)
        self._shown = {f: self._shown.get(f, 0) + 1 for f, is_so in evidence.items() if is_so}
        self._denied = {
            f: self._denied.get(f, 0) + (f in evidence)
            for f in self.findings
            if f not in self._shown
        }
        self.findings = [f for f in self.findings if self._denied.get(f, 0) < _CLEARING_LOOKS]
        self._once_denied |= evidence.keys() - self._shown.keys()
        for finding, count in self._shown.items():
            trusted = self._trusted or finding in self._once_denied
            doubted = trusted and count < finding.windows_once_trusted
            if count >= finding.windows and not doubted and finding not in self.findings:
                self.findings.append(finding)
        if self._shown:
            self._clean_looks = 0
        elif any(motion.swing_rad_s > _LEG_SWINGS_RAD_S for motion in motions.values()):
            self._clean_looks += 1
            self._trusted |= self._clean_looks > _TRUSTED_AFTER_LOOKS
        if self._clean_looks > _CALM_AFTER_LOOKS:
            self._until_look += _CALM_STEP - _ALERT_STEP

    def _examine(self, motions: dict[str, Motion]) -> Iterator[Evidence]:
        sound = {}  # those that can be held against each other
        for segment, motion in motions.items():
            witness = None if segment == "shank" else motions.get("shank")
            evidence = list(examine_imu(segment, motion, witness)) * self._present[segment]
            yield from evidence
            if not any(is_so and finding.is_fault for finding, is_so in evidence):
                sound[segment] = motion
        if "shank" not in sound:
            return
        shank, thigh = sound["shank"], sound.get("thigh")
        if "foot" in sound:
            yield from examine_foot(shank, sound["foot"])
        if thigh is None or not (self._present["shank"] and self._present["thigh"]):
            yield from examine_direction(shank, self._present["shank"])
            return
        evidence = list(examine_knee(shank, thigh, self.findings))
        yield from evidence
        if not shank.keeps_turning:
            return
        overstraight = bool((shank.pitch_rad - thigh.pitch_rad).min() < _OVERSTRAIGHT_RAD)
        if not any(is_so for _, is_so in evidence):
            # If both are turned round they agree with each other, but the knee bends the wrong way.
            yield from examine_direction(shank, overstraight)
        yield findings.OVERSTRAIGHT, overstraight

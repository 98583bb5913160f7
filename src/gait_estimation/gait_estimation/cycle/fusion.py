"""Lets the other sensors refine the IMU's estimate, check it, and stand in for it."""

import math
from dataclasses import replace
from functools import partial

from gait_core.bounds import at_least
from gait_core.continuity import Slot
from gait_core.fsr import FSR_COLUMNS, Fsr
from gait_core.profile import Profile
from gait_core.samples import LOAD_AXIAL, Frame, stream_of, to_ns
from gait_core.states import GaitState
from gait_estimation.cycle.contact_timing import ContactTiming
from gait_estimation.cycle.fractional_time import FractionalTime, on_two_fsrs
from gait_estimation.cycle.witness import Witness
from gait_estimation.events.felt_contact import FSR_LEVELS, LOAD_LEVELS, FeltContact, Span

IMU_LOST = "the IMU is lost: carrying on from the FSRs"

_CORRECTED = ("learned", "learned_rate_only")  # a published method is left as published
_WITNESS_STREAMS = ("fsr", "potentiometer", "piezo")
_DOUBTED_CONFIDENCE = 0.4
_STAND_IN_CONFIDENCE = 0.7
_STAND_IN_AFTER_NS = 30_000_000  # a bad sample or two is no loss
_BEARING_LEVEL = 0.6
_BEARING_NS = 100_000_000
_MAX_SWING_NS = 1_500_000_000


class _Bearing:
    """Whether the foot has clearly borne weight for a while."""

    needs = FSR_COLUMNS

    def __init__(self, profile: Profile) -> None:
        self._heel, self._toe = (Fsr(column, profile) for column in self.needs)
        self._light_ns: int | None = None
        self.level = 0.0  # of the more loaded FSR

    def update(self, frame: Frame) -> bool:
        self._heel.update(frame)
        self._toe.update(frame)
        self.level = at_least(self._heel.level, self._toe.level)
        if self.level < _BEARING_LEVEL:
            self._light_ns = frame.stamp_ns
        if self._light_ns is None:
            return False
        # An FSR that never lets go is stuck, and proves nothing.
        return _BEARING_NS < frame.stamp_ns - self._light_ns < _MAX_SWING_NS


class Fusion:
    def __init__(self, profile: Profile, estimator_needs: tuple[str, ...]) -> None:
        own_streams = {stream_of(column) for column in estimator_needs}
        fitted = {s: c for s, c in profile.sensors.columns().items() if s not in own_streams}
        self._witnesses = {
            stream: Slot(partial(Witness, fitted[stream]))
            for stream in _WITNESS_STREAMS
            if stream in fitted
        }
        self.uses = tuple(c for witness in self._witnesses.values() for c in witness.needs)
        has_fsrs = set(self.uses) >= set(FSR_COLUMNS)
        self._bearing = Slot(partial(_Bearing, profile)) if has_fsrs else None
        self._stand_in: Slot[FractionalTime] | None = None
        if has_fsrs and profile.gait.fsr.stand_in:
            self._stand_in = Slot(partial(on_two_fsrs, profile))
        self.stand_in = "fsr" if self._stand_in else None
        self._estimated_ns: int | None = None
        # A load cell bears all of the load, and FSRs only what lands on them.
        self._has_cell = LOAD_AXIAL in profile.sensors.all_columns()
        fsr_delay_ns = to_ns(1 / (math.tau * profile.gait.fsr.cutoff_hz))
        self._felt = (
            FeltContact(LOAD_LEVELS) if self._has_cell else FeltContact(FSR_LEVELS, fsr_delay_ns)
        )
        corrects = profile.gait.estimator in _CORRECTED and (self._has_cell or has_fsrs)
        self._timing = ContactTiming() if corrects else None

    def update(self, frame: Frame, state: GaitState | None) -> tuple[GaitState | None, list[str]]:
        """Takes the estimator's state, if it has one. Returns the best state, and warnings."""
        # The stand-in always runs, so that it knows the stride when it is called on.
        spare = self._stand_in.update(frame) if self._stand_in else None
        bears_weight = self._bearing and self._bearing.update(frame)
        if state is None:
            since_ns = None if self._estimated_ns is None else frame.stamp_ns - self._estimated_ns
            if spare is None or (since_ns is not None and 0 < since_ns < _STAND_IN_AFTER_NS):
                return None, []
            return replace(spare, confidence=_STAND_IN_CONFIDENCE), [IMU_LOST]

        self._estimated_ns = frame.stamp_ns
        if self._timing:
            state = self._timing.update(state, self._felt_span(frame))
        if not self._witnesses:  # and so no FSRs
            return state, []
        warnings = [
            f"{stream} does not repeat in step with the estimate: check its sensors and the IMU"
            for stream, slot in self._witnesses.items()
            if slot.update(frame, state)
        ]
        contradicted = bears_weight and state.stance is False
        if contradicted:
            state = replace(state, stance=True, phase=None)
        if warnings or contradicted:
            confidence = 1.0 if state.confidence is None else state.confidence
            state = replace(state, confidence=min(confidence, _DOUBTED_CONFIDENCE))
        return state, warnings

    def _felt_span(self, frame: Frame) -> Span | None:
        if self._bearing and not self._has_cell:
            level = self._bearing.method.level
        elif (share := frame.values.get("load_share")) is not None:
            level = share
        else:
            return None
        return self._felt.update(frame.stamp_ns, level)

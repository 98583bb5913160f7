"""The ankle's air: its pressure limit, its power and the CO₂ that it uses (Wang 2016)."""

from collections.abc import Collection

from gait_core.filters import LowPass, Slope
from gait_core.profile import Profile
from gait_core.samples import PA_PER_PSI, Frame, to_ns
from gait_core.states import Command, Solenoid

EXTEND_AREA_M2 = 1.155e-3  # plantarflexion
RETRACT_AREA_M2 = 1.056e-3
LEVER_M = 0.0508

_POWER_COLUMNS = ("pressure_plantarflex", "pressure_dorsiflex", "potentiometer_ankle")
# Measured on the bench at 38 and 100 psig. Walking used less, since the piston travels less.
_BENCH_G_AT_38, _BENCH_G_AT_100, _WALKING_G_AT_38 = 0.238, 0.444, 0.165


class Pneumatics:
    def __init__(self, profile: Profile, absent: Collection[str] = ()) -> None:
        settings = profile.ankle
        fitted = {s: c for s, c in profile.sensors.columns().items() if s not in absent}
        has_air = settings.strategy != "none"
        # A limit that cannot be checked is no limit, so a fitted sensor must work.
        self.needs = fitted.get("pressure", ()) if has_air else ()
        self.uses = fitted.get("potentiometer", ()) if self.needs else ()
        self._limit_pa = settings.max_pressure_psig * PA_PER_PSI
        self._spike_ns = to_ns(profile.safety.bad_input_s)
        self._over_ns = 0
        self._checked_ns: int | None = None
        slope_g = (_BENCH_G_AT_100 - _BENCH_G_AT_38) / (100 - 38)
        self._step_g = _BENCH_G_AT_38 + slope_g * (settings.supply_psig - 38)
        if settings.strategy != "bench":
            self._step_g *= _WALKING_G_AT_38 / _BENCH_G_AT_38
        self._slope, self._smooth = Slope(), LowPass(15)
        self._last_ns: int | None = None
        self._pushing = False
        self.power_w: float | None = None
        self.co2_used_g = 0.0 if has_air else None
        self.co2_left_g = settings.bottle_g if has_air else None

    def problem(self, frame: Frame) -> str:
        for column in self.needs:
            if frame.values.get(column, 0) > self._limit_pa:
                return f"{column} is over {self._limit_pa / PA_PER_PSI:g} psig"
        return ""

    def failure(self, frame: Frame) -> str:
        """Over-pressure that is more than a spike. Call it once for each frame.

        Venting ends the over-pressure but not its cause, so the caller must not forget this.
        """
        last_ns, self._checked_ns = self._checked_ns, frame.stamp_ns
        step_ns = 0 if last_ns is None else max(frame.stamp_ns - last_ns, 0)
        if not (problem := self.problem(frame)):
            self._over_ns = max(self._over_ns - step_ns // 2, 0)
            return ""
        self._over_ns += min(step_ns, self._spike_ns // 2)
        if self._over_ns <= self._spike_ns:
            return ""
        return f"{problem}: shut off the gas, check the regulator, and start the leg again"

    def update(self, frame: Frame, output: Command) -> None:
        if self.co2_used_g is None or self.co2_left_g is None:  # a leg with no air
            return
        pushing = output.solenoid is Solenoid.PLANTARFLEX
        if pushing and not self._pushing:
            self.co2_used_g += self._step_g
            self.co2_left_g = max(self.co2_left_g - self._step_g, 0.0)
        self._pushing, self.power_w = pushing, None
        if not self.uses or frame.problem(_POWER_COLUMNS):
            return
        if self._last_ns is not None and frame.stamp_ns <= self._last_ns:
            self._slope, self._smooth = Slope(), LowPass(15)
        self._last_ns = now_ns = frame.stamp_ns
        extend_pa, retract_pa, dorsiflexion_rad = (frame.values[c] for c in _POWER_COLUMNS)
        extending_m_s = -LEVER_M * self._smooth.update(
            now_ns, self._slope.update(now_ns, dorsiflexion_rad)
        )
        self.power_w = (extend_pa * EXTEND_AREA_M2 - retract_pa * RETRACT_AREA_M2) * extending_m_s

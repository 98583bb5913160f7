"""The envelope of an EMG signal: band-passed, rectified and smoothed (Negi et al.)."""

import math

from gait_core.filters import HighPass, LowPass
from gait_core.profile import Profile
from gait_core.samples import Frame

# The band's top, 500 Hz, is left to the sensor's own filter: it is the Nyquist frequency at 1 kHz.
_BAND_BOTTOM_HZ = 20.0


class EmgEnvelope:
    def __init__(self, muscle: str, profile: Profile) -> None:
        settings = profile.gait.emg
        self.needs = (f"emg_{muscle}",)
        self._band = HighPass(_BAND_BOTTOM_HZ, order=4) if settings.signal == "raw" else None
        self._smooth = LowPass(settings.cutoff_hz)
        self._envelope_v = 0.0

    def update(self, frame: Frame) -> float:
        for sample in frame.samples("emg"):
            volts = sample.values.get(self.needs[0], math.nan)
            if math.isfinite(volts):
                volts = abs(self._band.update(sample.stamp_ns, volts)) if self._band else volts
                self._envelope_v = max(self._smooth.update(sample.stamp_ns, volts), 0.0)
        return self._envelope_v

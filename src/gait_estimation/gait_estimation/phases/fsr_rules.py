"""Four classes of stance and swing from four FSRs (Negi et al.)."""

from gait_core.fsr import Fsr
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import FsrPhase

FOUR_FSR_COLUMNS = ("fsr_heel", "fsr_metatarsal_1", "fsr_metatarsal_5", "fsr_toe")


class FsrRules:
    needs = FOUR_FSR_COLUMNS

    def __init__(self, profile: Profile) -> None:
        self._sensors = [Fsr(column, profile) for column in self.needs]
        self._phase: FsrPhase | None = None

    def update(self, frame: Frame) -> FsrPhase | None:
        for sensor in self._sensors:
            sensor.update(frame)
        if not all(sensor.ready for sensor in self._sensors):
            return None
        heel, first, fifth, toe = (sensor.on for sensor in self._sensors)
        if not heel:
            pushing = first or fifth or toe
            self._phase = FsrPhase.POWERED_PLANTARFLEXION if pushing else FsrPhase.SWING
        elif fifth:
            self._phase = FsrPhase.CONTROLLED_DORSIFLEXION
        elif not (first or toe):
            self._phase = FsrPhase.CONTROLLED_PLANTARFLEXION
        return self._phase

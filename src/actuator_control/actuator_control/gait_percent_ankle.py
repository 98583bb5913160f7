"""An ankle that switches its solenoids at set shares of the gait cycle (Wang 2016)."""

from gait_core.profile.schema import Ankle
from gait_core.samples import Frame
from gait_core.states import GaitState, Intent, Solenoid


class GaitPercentAnkle:
    needs = ()

    def __init__(self, settings: Ankle) -> None:
        self._settings = settings

    def update(self, frame: Frame, gait: GaitState, intent: Intent) -> Solenoid:
        percent, windows = gait.gait_percent, self._settings
        if percent is None or intent.stumble:
            return Solenoid.OFF
        if percent < windows.loading_end_percent or percent >= windows.push_off_end_percent:
            return Solenoid.DORSIFLEX
        return Solenoid.PLANTARFLEX if percent >= windows.push_off_start_percent else Solenoid.OFF

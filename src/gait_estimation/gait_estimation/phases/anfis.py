"""Seven phases from a Sugeno fuzzy system on two FSRs and two segment angles (Negi et al.)."""

from gait_core.fsr import FSR_COLUMNS, Fsr
from gait_core.models import Model
from gait_core.profile import Profile
from gait_core.samples import Frame, sagittal_columns
from gait_core.states import GaitState, Phase
from gait_estimation.model_files import phases_model

PHASES = tuple(Phase)[:7]


class AnfisInput:
    """The system's four inputs, which training makes in the same way."""

    needs = FSR_COLUMNS + sagittal_columns("thigh") + sagittal_columns("shank")

    def __init__(self, profile: Profile) -> None:
        self._sensors = [Fsr(column, profile) for column in FSR_COLUMNS]

    def update(self, frame: Frame) -> list[float] | None:
        for sensor in self._sensors:
            sensor.update(frame)
        if not all(sensor.ready for sensor in self._sensors):
            return None
        levels = [sensor.level for sensor in self._sensors]
        return [*levels, frame.values["thigh_pitch"], frame.values["shank_pitch"]]


class Anfis:
    needs = AnfisInput.needs

    def __init__(self, profile: Profile, model: Model) -> None:
        self._input, self._model = AnfisInput(profile), model

    @staticmethod
    def prepare(profile: Profile) -> Model:
        return phases_model(profile)

    def update(self, frame: Frame, state: GaitState) -> Phase | None:
        row = self._input.update(frame)
        if row is None or not state.walking:
            return None
        (number,), _ = self._model.run(row)
        return PHASES[min(max(round(number), 0), len(PHASES) - 1)]

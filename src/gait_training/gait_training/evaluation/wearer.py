"""The topics on which `train` validates the methods that are trained for each wearer."""

from gait_estimation.phases import anfis, socket_phases
from gait_pipeline import Row
from gait_training.evaluation.running import Measures, Topic, mean, row_times_s
from trial_tools.studies import steps
from trial_tools.studies.catalog import Trial
from trial_tools.trials.processing import settings_for


def _all_sensors(trial: Trial, _: str) -> list[str]:
    settings = settings_for(trial.recording)
    return [
        f"sensors.{stream}.{key}={','.join(names)}"
        for stream, section in settings["sensors"].items()
        for key, names in section.items()
        if stream != "marker"
    ] + [f"gait.{key}={value}" for key, value in settings["gait"].items()]


def _topic(task: str) -> Topic:
    label, phases = (
        (steps.seven_phases, anfis.PHASES)
        if task == "anfis"
        else (steps.socket_phases, socket_phases.PHASES)
    )

    def measure(trial: Trial, rows: list[Row]) -> Measures:
        truth = label(trial, row_times_s(rows))
        pairs = zip(rows, truth, strict=True)
        return {"right": [row.gait.phase == phases[index] for row, index in pairs if index >= 0]}

    return Topic(
        "phases",
        "Phases, against those that the recording's steps imply",
        lambda _: True,
        {task: ()},
        measure,
        lambda pooled: {"right %": mean(pooled["right"], 100)},
        prepare=_all_sensors,
    )


WEARER_TOPICS = {task: _topic(task) for task in ("anfis", "bagged_trees", "socket_memory")}

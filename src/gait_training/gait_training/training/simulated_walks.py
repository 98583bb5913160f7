"""Runs of the simulated wearers, with their labels. They have trips that nobody recorded."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from gait_core.models import TrainingSet
from gait_core.samples import NS_PER_S, imu_columns
from gait_core.states import Command
from gait_io import Recording
from gait_io.recording import Floats
from gait_training.training.legs import Walk
from gait_training.training.perturbation import Leg
from gait_training.training.variation import Segment
from gait_training.wearers.knee_search import KEPT_OUT
from trial_tools.simulator.wearer import walking, walks
from trial_tools.simulator.wearer.acting import Wearer
from trial_tools.simulator.wearer.conditions import drawn
from trial_tools.simulator.wearer.ground import ramp
from trial_tools.simulator.wearer.hindsight import by_hindsight
from trial_tools.simulator.wearer.people import Person, people
from trial_tools.simulator.wearer.scenarios import SCENARIOS, Scenario, run
from trial_tools.simulator.wearer.senses import Senses
from trial_tools.studies.scoring import contacts
from trial_tools.studies.signals import RATE_HZ, smoothed
from trial_tools.studies.steps import Steps

_RUNS = 30  # of each scenario
_PACES = (0.8, 1.3)
_RAMPS_RAD = (math.atan(1 / 12), math.atan(1 / 7))
_FREE_KNEE_SHARE = 0.4
_THROWN_RAD_S = 3.0  # from the last stride's rate. Less is a scuff, or no more than an awkward step
_THROWN_WITHIN_ROWS = 30
_STUMBLE_ROWS = 25
_IMUS = imu_columns("shank") + imu_columns("thigh")


@dataclass(frozen=True)
class SimulatedWalk:
    """Its time starts at 0. A NaN label is no opinion."""

    walk: Walk
    stumbles: Floats


def draw(rng: np.random.Generator, odds: Mapping[str, float]) -> SimulatedWalk:
    """From one of those scenarios. A run is made when it is first drawn."""
    name = list(odds)[rng.choice(len(odds), p=np.array([*odds.values()]) / sum(odds.values()))]
    while not (found := simulated(name, int(rng.integers(_RUNS)))):
        pass
    return found


@cache
def simulated(name: str, number: int) -> SimulatedWalk | None:
    """None if the run went wrong in a way that its scenario did not mean."""
    rng = np.random.default_rng([number, *name.encode()])
    # Training adds noise and tilts of its own.
    conditions = replace(drawn(int(rng.integers(2**31))), noise=0, tilts_deg=(0, 0, 0))
    person, scenario = _person(rng), _scenario(rng, name)
    log = _Log(free_knee=rng.random() < _FREE_KNEE_SHARE)
    outcome = run(person, scenario, conditions, log)
    trips = name.startswith("trip_")
    failed = outcome.fell or outcome.buckled or outcome.stuck or outcome.tripped
    if log.mishap_row is None if trips else failed:
        return None

    time_s = np.arange(len(log.imus)) / RATE_HZ
    columns = dict(zip(_IMUS, np.transpose(log.imus), strict=True))
    recording = Recording.from_columns(np.rint(time_s * NS_PER_S).astype(np.int64), columns)
    leg = Leg(Segment.of(recording, "shank"), Segment.of(recording, "thigh"))
    steps = Steps(*contacts(time_s, np.array(log.forces_n)), tolerance_s=0.0)
    stumbles = np.zeros(len(time_s))
    if trips and log.mishap_row is not None:
        stumbles = _label_trip(leg.shank.rate_rad_s, steps, log.mishap_row)
    return SimulatedWalk(Walk.with_steps(leg, time_s, steps), stumbles)


def training_set() -> TrainingSet:
    """For a model's card."""
    names = [one.name for one in _trained_on()]
    return TrainingSet(name="simulated_wearers", subjects=names, terms="part of gaitloop")


@cache
def _trained_on() -> list[Person]:
    """The others judge the controllers, so no model may have learned from them."""
    return [one for one in people() if one.name not in KEPT_OUT]


def _person(rng: np.random.Generator) -> Person:
    """At another pace, on a knee with another spring and other friction."""
    person = _trained_on()[rng.integers(len(_trained_on()))]
    habits = replace(
        person.habits,
        spring_nm_rad=person.habits.spring_nm_rad * rng.lognormal(0, 0.3),
        friction_nm_s=person.habits.friction_nm_s * rng.lognormal(-0.2, 0.4),
    )
    return replace(person, speed_m_s=person.speed_m_s * rng.uniform(*_PACES), habits=habits)


def _scenario(rng: np.random.Generator, name: str) -> Scenario:
    if name != "ramp_down":
        return SCENARIOS[name]
    slope_rad = -rng.uniform(*_RAMPS_RAD)
    ground = ramp(rng.uniform(1, 4), 30, slope_rad)
    return Scenario(partial(walks.under_way, strides=6), lambda _: ground)


class _Log:
    """Drives the leg by hindsight, so that no controller shapes a model, and keeps each tick."""

    def __init__(self, free_knee: bool) -> None:
        """A `free_knee` is not braked in swing, so its heel rises high."""
        self._free_knee = free_knee
        self.imus: list[list[float]] = []
        self.forces_n: list[float] = []
        self.mishap_row: int | None = None

    def __call__(self, wearer: Wearer) -> Callable[[], None]:
        senses = Senses(wearer, wearer.conditions, RATE_HZ)

        def tick() -> None:
            if wearer.mishap_s is not None and self.mishap_row is None:
                self.mishap_row = len(self.imus)
            wearer.tick(self._output(wearer), senses.feel)
            felt = senses.read()
            self.imus.append([felt[column] for column in _IMUS])
            self.forces_n.append(senses.truth()["ref_force"])

        return tick

    def _output(self, wearer: Wearer) -> Command:
        output = by_hindsight(wearer.body, wearer.doing)
        closure = output.valve_closure
        swinging = isinstance(wearer.doing, walking.Walk) and not wearer.doing.relies_on_device
        if self._free_knee and swinging and closure is not None and closure < 1:
            return Command(valve_closure=0.0)
        return output


def _label_trip(rate_rad_s: Floats, steps: Steps, mishap_row: int) -> Floats:
    """A stumble from when the shank's rate is plainly not what it was in the stride before."""
    labels = np.zeros(len(rate_rad_s))
    labels[mishap_row:] = np.nan
    strike_rows = steps.strikes_s[steps.strikes_s < mishap_row / RATE_HZ] * RATE_HZ
    stride_rows = round(strike_rows[-1] - strike_rows[-2])
    rate_rad_s = smoothed(rate_rad_s, 15)
    rows = np.arange(len(labels))[mishap_row : mishap_row + _THROWN_WITHIN_ROWS]
    thrown = rows[rate_rad_s[rows] - rate_rad_s[rows - stride_rows] > _THROWN_RAD_S]
    if len(thrown):
        labels[thrown[0] + 1 : thrown[0] + 1 + _STUMBLE_ROWS] = 1
    return labels

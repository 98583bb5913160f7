"""The many prosthetic walkers that training makes of the few that were recorded."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gait_core.models import TrainingSet
from gait_training.training.contract import Options
from gait_training.training.legs import Walk
from gait_training.training.made_walks import MadeWalk, made_walk
from gait_training.training.perturbation import Leg, swung_higher
from gait_training.training.restyled import restyled
from gait_training.training.stride_shapes import Shape, read_shapes, recorded_shapes
from gait_training.training.variation import Segment
from trial_tools.studies.catalog import Trial
from trial_tools.studies.signals import RATE_HZ, smoothed

_RECORDED_WEIGHT = 3  # a person whose toe off and timing were measured, against one in a table
_STRUCK_SHARE = 0.5
_LEAST_SWINGS = 4


class Prostheses:
    """False if there is nothing to make them from."""

    def __init__(self, trials: Sequence[Trial], options: Options) -> None:
        self._walks: list[Walk] = []
        recorded: dict[str, list[Shape]] = defaultdict(list)
        for trial in trials:
            if is_prosthetic(trial) and "ref_force" in trial.recording.references:
                walk = Walk.of(trial)
                if can_restyle(walk):
                    self._walks.append(walk)
                    recorded[trial.person] += recorded_shapes(walk)
        self._people = [shapes for shapes in recorded.values() if shapes] * _RECORDED_WEIGHT
        self.sets: list[TrainingSet] = []  # for the card, beyond the recordings
        if options.strides:
            table, name = read_shapes(options.strides), options.strides.name.partition(".")[0]
            self._people += [[shape] for shape in table.values()]
            terms = options.terms.get(name, "not stated")
            self.sets.append(TrainingSet(name=name, subjects=sorted(table), terms=terms))

    def __bool__(self) -> bool:
        return bool(self._people or self._walks)

    def draw(
        self, rng: np.random.Generator, restyled_share: float = 0.5, high: bool = False
    ) -> MadeWalk:
        """With `high`, on a knee that swings further than any that was recorded."""
        if self._walks and (not self._people or rng.random() < restyled_share):
            walk = restyled(rng, self._walks[rng.integers(len(self._walks))])
        else:
            walk = _as_markers_show(rng, made_walk(rng, self._people))
        if high:
            walk = replace(walk, leg=swung_higher(rng, walk.leg, as_walk(walk).swings))
        return replace(walk, leg=_struck(rng, walk)) if rng.random() < _STRUCK_SHARE else walk


def is_prosthetic(trial: Trial) -> bool:
    return trial.activity == "prosthetic"


def can_restyle(walk: Walk) -> bool:
    """Whether it is one unbroken walk."""
    strides = np.diff(walk.swings[:, 1])
    return len(walk.swings) >= _LEAST_SWINGS and strides.max() < 1.7 * np.median(strides)


def as_walk(made: MadeWalk) -> Walk:
    strikes_s = made.steps.strikes_s
    swings = np.column_stack([made.steps.toe_offs_s[: len(strikes_s)], strikes_s]) * RATE_HZ
    return Walk(made.leg, np.arange(len(made.foot_pitch_rad)) / RATE_HZ, swings)


def _as_markers_show(rng: np.random.Generator, walk: MadeWalk) -> MadeWalk:
    cutoff_hz = rng.uniform(7, 20)

    def blurred(segment: Segment) -> Segment:
        rate = smoothed(segment.rate_rad_s, 1.5 * cutoff_hz)
        return Segment(rate, segment.pitch_rad, smoothed(segment.motion_m_s2, cutoff_hz))

    thigh = walk.leg.thigh and blurred(walk.leg.thigh)
    return replace(walk, leg=Leg(blurred(walk.leg.shank), thigh))


def _struck(rng: np.random.Generator, walk: MadeWalk) -> Leg:
    """With the knock at full extension and the landing's impact, as an IMU on a pylon feels."""
    rate = walk.leg.shank.rate_rad_s
    swings = np.rint(as_walk(walk).swings).astype(int)
    stops = [
        start + np.diff(rate[start:end]).argmax()
        for toe_off, end in swings
        for start in [toe_off + rate[toe_off:end].argmin()]
        if end - start > 2
    ]
    since_s = np.arange(20) / RATE_HZ
    rattle, jolt = np.zeros(len(rate)), np.zeros(len(rate), complex)
    for rows, most_m_s2, most_rad_s, direction in (
        (np.array(stops, int), 50, 2.5, -1),
        (swings[:, 1] - rng.integers(2), 25, 1.0, 1j),
    ):
        blows = np.zeros(len(rate))
        blows[rows.clip(0, len(rate) - 1)] = rng.lognormal(0, 0.25, len(rows))
        ring = np.exp(-since_s / rng.uniform(0.008, 0.04))
        ring *= np.cos(2 * np.pi * rng.uniform(12, 45) * since_s + rng.uniform(-1, 0.5))
        felt = np.convolve(blows, ring)[: len(rate)] * rng.random()
        rattle += rng.uniform(-1, 1) * most_rad_s * felt
        jolt += most_m_s2 * direction * np.exp(1j * rng.normal(0, 0.6)) * felt

    def shaken(segment: Segment, share: float) -> Segment:
        motion = segment.motion_m_s2 + share * jolt
        return Segment(segment.rate_rad_s + share * rattle, segment.pitch_rad, motion)

    thigh = walk.leg.thigh and shaken(walk.leg.thigh, rng.uniform(0.1, 0.6))
    return Leg(shaken(walk.leg.shank, 1), thigh)

"""Trains the default stumble detector."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from gait_core.networks.leg_input import SHANK
from gait_io.recording import Floats
from gait_training.training import simulated_walks
from gait_training.training.contract import Options, Trained
from gait_training.training.intent_labels import label_stumbles
from gait_training.training.legs import Walk, as_recorded, sensed
from gait_training.training.perturbation import (
    STUMBLES,
    Leg,
    knocked,
    landed_heavily,
    milder,
    roughened,
)
from gait_training.training.prostheses import Prostheses, as_walk
from gait_training.training.recurrent import (
    CHUNK_STEPS,
    Episode,
    Network,
    export,
    fit,
    masked_mean,
    run_many,
    seeded,
)
from gait_training.training.sampling import chances, excerpt
from gait_training.training.variation import fidget
from intent_classifier.stumble.learned import INPUT_SCALES
from trial_tools.studies.catalog import Trial
from trial_tools.studies.signals import RATE_HZ

_UPDATES = 4500
_REFINING_SHARE, _REFINING_RATE = 0.08, 8e-4  # as many updates again, at this learning rate
_UNITS = 64
_SHARES = {"real": 0.18, "perturbed": 0.27, "plain": 0.32, "hard": 0.2, "fidget": 0.03}
_KIND_ODDS = (0.26, 0.2, 0.12, 0.1, 0.2, 0.12)  # in the order of STUMBLES
_PROSTHESES_SHARE = 0.2  # of plain and perturbed episodes
_SIMULATED_SHARE = 0.1  # of those too
_SIMULATED_ODDS = {
    **dict.fromkeys(("trip_obstacle", "trip_held_back"), 3),
    **dict.fromkeys(("changing_speed", "stop", "ramp_down", "stairs_down", "sit"), 1),
}
_HIGH_SWING_SHARE = 0.4  # of the prostheses
_HEAVY_SHARE = 0.25  # of plain episodes
_KNOCK_SHARE = 0.2
_ROUGH_SHARE = 0.4
_MILD_SHARE = 0.3  # of perturbations
_MILD_SIZES = (0.15, 0.4)
_GLITCH_SHARE = 0.1
_MINING_ROUNDS = 4
_HARD_MOMENTS = 250
_MINED_HIGH_SWINGERS = 60
_FALSE_ALARM_WEIGHT = 4.0
_URGENT_WEIGHT = 6.0  # for the first steps of a real stumble, so that it is called early
_URGENT_STEPS = 6
_CAUTION_LOG_ODDS = 0.7  # comes off at the end, since that weight raises doubtful moments' odds too
_CLEAR_STEPS = 25
_RECOVERY_STEPS = 130


class Episodes:
    """Real stumbles, perturbed strides, plain activity, and the moments that fool the model."""

    def __init__(
        self, trials: Sequence[Trial], prostheses: Prostheses | None = None, heavy: bool = False
    ) -> None:
        """With `heavy`, some of the walkers land heavily."""
        self._prostheses, self._heavy = prostheses, heavy
        self.walks = [Walk.of(trial) for trial in trials]
        self._labels = [label_stumbles(trial) for trial in trials]
        sets = [trial.set_name for trial in trials]
        # Each set counts alike, and within a set a long recording counts for more.
        lengths = np.array([len(labels) for labels in self._labels])
        self._odds = np.sqrt(lengths) * chances(
            sets, [t.person for t in trials], dict.fromkeys(sets, 1)
        )
        self._odds /= self._odds.sum()
        self._moments: dict[str, list[tuple[int, int]]] = {
            "real": [
                (index, int(row))
                for index, labels in enumerate(self._labels)
                for row in np.flatnonzero(np.diff(labels == 1, prepend=False) & (labels == 1))
            ],
            "hard": [],
        }
        self._rounds = 0

    def __call__(self, rng: np.random.Generator) -> Episode:
        kind = rng.choice(list(_SHARES), p=list(_SHARES.values()))
        if kind == "fidget":
            leg, labels = Leg(fidget(rng, 3 * CHUNK_STEPS), None), np.zeros(3 * CHUNK_STEPS)
        else:
            leg, labels = self._from_recording(rng, kind)
        rows = sensed(rng, leg)
        if rng.random() < _GLITCH_SHARE:
            rows[rng.integers(len(rows)), rng.integers(3)] *= rng.uniform(-6, 6)
        return rows * INPUT_SCALES, labels[:, None]

    def add_for_mining(self, walks: Sequence[Walk]) -> None:
        """Walks with no stumble, of which only the moments that fool the model are taught."""
        self.walks += walks
        self._labels += [np.zeros(len(walk.time_s)) for walk in walks]

    def mine(self, network: Network) -> None:
        found, inputs = [], [as_recorded(walk.leg) * INPUT_SCALES for walk in self.walks]
        for rows in inputs[self._rounds % 2 :: 2]:  # half of them without the thigh, in turn
            rows[:, 3:] = 0
        self._rounds += 1
        for index, outputs in enumerate(run_many(network, inputs)):
            logits = np.where(self._labels[index] == 0, outputs[:, 0], -99)
            for start in range(0, len(logits), 2 * CHUNK_STEPS):
                row = start + int(logits[start : start + 2 * CHUNK_STEPS].argmax())
                found.append((logits[row], index, row))
        self._moments["hard"] += [(index, row) for _, index, row in sorted(found)[-_HARD_MOMENTS:]]

    def _from_recording(self, rng: np.random.Generator, kind: str) -> tuple[Leg, Floats]:
        speed = rng.lognormal(0.02, 0.11)
        if moments := self._moments.get(kind):
            index, row = moments[rng.integers(len(moments))]
            walk, own = self.walks[index], self._labels[index]
            at = _around(rng, row, speed)
        elif self._prostheses and rng.random() < _SIMULATED_SHARE:
            run = simulated_walks.draw(rng, _SIMULATED_ODDS)
            walk, own = run.walk, run.stumbles
            if own.any():
                at = _around(rng, int(np.argmax(own != 0)), speed)
            else:
                at = excerpt(rng, len(own), speed, max_chunks=6)
        elif self._prostheses and rng.random() < _PROSTHESES_SHARE:
            walk = as_walk(self._prostheses.draw(rng, high=rng.random() < _HIGH_SWING_SHARE))
            own = np.zeros(len(walk.time_s))
            at = excerpt(rng, len(own), speed, max_chunks=6)
        else:
            index = int(rng.choice(len(self._odds), p=self._odds))
            walk, own = self.walks[index], self._labels[index]
            at = excerpt(rng, len(own), speed, max_chunks=4)
        at = at.clip(max=len(own) - 1)
        labels = np.where(at < len(own) - 1, own[np.rint(at).astype(int)], np.nan)
        for first in np.flatnonzero(np.diff(labels == 1, prepend=True) & (labels == 1)):
            labels[first : first + _URGENT_STEPS] = _URGENT_WEIGHT
        leg, swings = walk.played(at, speed, rng.lognormal(0, 0.08))
        if self._heavy and kind == "plain" and rng.random() < _HEAVY_SHARE:
            leg = landed_heavily(rng, leg, swings)
        if rng.random() < _ROUGH_SHARE:
            leg = roughened(rng, leg)
        if rng.random() < _KNOCK_SHARE:
            leg = knocked(rng, leg, swings)
        if kind == "perturbed" and not labels.any():
            free_from = 0
            for toe_off, strike in swings:
                if free_from <= toe_off and strike < len(labels) - 45 and rng.random() < 0.7:
                    make = list(STUMBLES.values())[rng.choice(len(STUMBLES), p=_KIND_ODDS)]
                    stumble = make(rng, leg, toe_off, strike)
                    if rng.random() < _MILD_SHARE:
                        leg = milder(leg, stumble.leg, rng.uniform(*_MILD_SIZES))
                        continue
                    leg, free_from = stumble.leg, stumble.plain + _RECOVERY_STEPS
                    labels[stumble.onset + 1 : free_from] = np.nan
                    labels[stumble.plain : stumble.plain + _CLEAR_STEPS] = 1
        return leg, labels


def _around(rng: np.random.Generator, row: int, speed: float) -> Floats:
    return np.asarray(
        max(row - rng.integers(80, 200) * speed, 0) + speed * np.arange(2 * CHUNK_STEPS)
    )


def stumble_loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """A target is 0 for no stumble, and for a stumble, its weight."""
    weights = targets.nan_to_num()
    errors = functional.binary_cross_entropy_with_logits(outputs, weights.sign(), reduction="none")
    return 10 * masked_mean(errors, torch.where(targets == 0, _FALSE_ALARM_WEIGHT, weights))


def _refine(network: Network, episodes: Episodes, seed: int, updates: int) -> None:
    """A knee that is meant to yield looks like one that buckles, so it is taught last, gently."""
    episodes.mine(network)
    updates = math.ceil(_REFINING_SHARE * updates)
    fit(network, episodes, stumble_loss, seeded(seed), updates, learning_rate=_REFINING_RATE)


def train(trials: Sequence[Trial], options: Options) -> Trained:
    rng, prostheses = seeded(options.seed), Prostheses(trials, options)
    episodes = Episodes(trials, prostheses)
    thigh = any(walk.leg.thigh is not None for walk in episodes.walks)
    if prostheses:
        made = (prostheses.draw(rng, 0.7, high=True) for _ in range(_MINED_HIGH_SWINGERS))
        episodes.add_for_mining([as_walk(one) for one in made])
    network, updates = Network(len(INPUT_SCALES), _UNITS, 1), options.updates or _UPDATES
    rounds = set(np.linspace(0, updates, _MINING_ROUNDS + 2).astype(int)[1:-1])

    def with_mining(steps: range) -> Iterator[int]:
        for step in options.progress(steps):
            if step in rounds:
                episodes.mine(network)
            yield step

    fit(network, episodes, stumble_loss, rng, updates, with_mining)
    _refine(network, Episodes(trials, prostheses, heavy=True), options.seed, updates)
    network.get_parameter("head.2.bias").data -= _CAUTION_LOG_ODDS
    sets = [*prostheses.sets, simulated_walks.training_set()] if prostheses else []
    return Trained(export(network), trials, SHANK, RATE_HZ, {"thigh": thigh}, sets)

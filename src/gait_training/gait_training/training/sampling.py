"""Chooses which recording, and which part of it, a training episode comes from."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from gait_io.recording import Floats
from gait_training.training.recurrent import CHUNK_STEPS


def chances(kinds: Sequence[str], people: Sequence[str], shares: Mapping[str, float]) -> Floats:
    """Each recording's chance, so that each kind gets its share and its people equal parts."""
    files = Counter(zip(kinds, people, strict=True))
    heads = Counter(kind for kind, _ in files)
    weights = np.array(
        [shares[k] / heads[k] / files[k, p] for k, p in zip(kinds, people, strict=True)]
    )
    return np.asarray(weights / weights.sum())


def excerpt(rng: np.random.Generator, length: int, speed: float, max_chunks: int) -> Floats:
    """Fractional rows for a whole number of chunks. They pass the end only of a short recording."""
    fitting = max(1, round(length / speed / CHUNK_STEPS))
    steps = CHUNK_STEPS * min(fitting, int(rng.integers(3, max_chunks + 1)))
    spare = max(length - 1 - steps * speed, 0)
    # Starts and stops are at the ends of recordings, and would otherwise hardly be seen.
    start = np.clip(rng.uniform(-0.15, 1.15), 0, 1) * spare
    return np.asarray(np.floor(start) + speed * np.arange(steps))

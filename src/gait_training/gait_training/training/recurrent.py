"""A small recurrent network, and the loop that trains it on a stream of episodes."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from gait_core.networks.weights import CELL_LIMIT, Layers
from gait_io.recording import Floats
from gait_training.training.contract import Progress
from gait_training.training.muon import Muon

CHUNK_STEPS = 125  # how far back a gradient reaches; the state itself is carried on
_LANES = 32
_WARM_START_SHARE = 0.3
_WAITING_EPISODES = 400
_PIECE_STEPS = 1600

# Inputs and targets, a row a step, a whole number of chunks long. A NaN target is no opinion.
Episode = tuple[Floats, Floats]
Loss = Callable[[Tensor, Tensor], Tensor]


class Network(nn.Module):
    def __init__(self, inputs: int, units: int, outputs: int) -> None:
        super().__init__()
        self.sense = nn.Linear(inputs, units // 3)
        self.memory = nn.LSTM(inputs + units // 3, units)
        self.head = nn.Sequential(nn.Linear(units, units), nn.ReLU(), nn.Linear(units, outputs))

    def forward(self, rows: Tensor, hidden: Tensor, cell: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """`rows` is steps × lanes × inputs."""
        sensed = torch.cat([rows, torch.relu(self.sense(rows))], dim=-1)
        remembered, (hidden, cell) = self.memory(sensed, (hidden, cell))
        return self.head(remembered), hidden, cell


class _OneLane(nn.Module):
    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, rows: Tensor, hidden: Tensor, cell: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        outputs, hidden, cell = self.network(rows[:, None], hidden, cell)
        return outputs[:, 0], hidden, cell.clamp(-CELL_LIMIT, CELL_LIMIT)


def seeded(seed: int) -> np.random.Generator:
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # sums in a fixed order, so that a seed fixes the model
    return np.random.default_rng(seed)


def masked_mean(errors: Tensor, weights: Tensor) -> Tensor:
    """The mean over all steps, where a step with no label counts as no error."""
    return (errors * weights).mean()


def fit(
    network: Network,
    episode: Callable[[np.random.Generator], Episode],
    loss: Loss,
    rng: np.random.Generator,
    updates: int,
    progress: Progress = iter,
    learning_rate: float = 6e-3,
) -> None:
    optimisers = _optimisers(network, learning_rate)
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            one, lambda n: min((n + 1) / (0.03 * updates), 1, (1 - n / updates) / 0.7)
        )
        for one in optimisers
    ]
    episode = _reused(episode)
    lanes = [_chunks(episode, rng) for _ in range(_LANES)]
    hidden = cell = torch.zeros(1, _LANES, network.memory.hidden_size)
    for _ in progress(range(updates)):
        rows, targets, carried = (
            torch.from_numpy(np.stack(part, axis=1).astype(np.float32))
            for part in zip(*map(next, lanes), strict=True)
        )
        keep = carried[..., None]
        with _quickly():
            outputs, hidden, cell = network(rows, hidden.detach() * keep, cell.detach() * keep)
        network.zero_grad()
        loss(outputs.float(), targets).backward()  # type: ignore[no-untyped-call]
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()


def _quickly() -> torch.autocast:
    """Where the processor has them, 16-bit products take half the time."""
    return torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported())


def _optimisers(network: Network, learning_rate: float) -> list[torch.optim.Optimizer]:
    """Muon, for the inner matrices, needs far fewer updates than Adam alone."""
    names = ("memory.weight_ih_l0", "memory.weight_hh_l0", "head.0.weight")
    inner = [one for name, one in network.named_parameters() if name in names]
    outer = [one for name, one in network.named_parameters() if name not in names]
    return [
        Muon(inner, learning_rate, weight_decay=0.03),
        torch.optim.AdamW(outer, learning_rate, weight_decay=0.03, fused=True),
    ]


def _reused(
    episode: Callable[[np.random.Generator], Episode],
) -> Callable[[np.random.Generator], Episode]:
    """Gives each episode twice, some time apart: making one costs as much as learning from it."""
    waiting: list[Episode] = []

    def drawn(rng: np.random.Generator) -> Episode:
        if len(waiting) > _WAITING_EPISODES:
            return waiting.pop(rng.integers(len(waiting)))
        rows, targets = episode(rng)
        waiting.append((rows, targets.copy()))
        return rows, targets

    return drawn


def _chunks(
    episode: Callable[[np.random.Generator], Episode], rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Each chunk's inputs and targets, and whether the state is carried into it."""
    while True:
        rows, targets = episode(rng)
        # Starting from another episode's state teaches the network to recover from any state.
        warm = rng.random() < _WARM_START_SHARE
        if warm:
            targets[: CHUNK_STEPS // 2] = np.nan
        for start in range(0, len(rows), CHUNK_STEPS):
            chunk = slice(start, start + CHUNK_STEPS)
            yield rows[chunk], targets[chunk], np.array([1.0 * (warm or start > 0)])


def run_whole(network: Network, rows: Floats) -> Floats:
    """The outputs for one sequence, from a fresh state."""
    fresh = torch.zeros(1, 1, network.memory.hidden_size)
    with torch.no_grad():
        outputs = network(torch.tensor(rows, dtype=torch.float32)[:, None], fresh, fresh)[0]
    return np.asarray(outputs[:, 0])


def run_many(network: Network, sequences: Sequence[Floats]) -> list[Floats]:
    """`run_whole` for each, side by side. A long one starts afresh every `_PIECE_STEPS`."""
    pieces = [
        torch.tensor(rows[start : start + _PIECE_STEPS], dtype=torch.float32)
        for rows in sequences
        for start in range(0, len(rows), _PIECE_STEPS)
    ]
    outputs = []
    for first in range(0, len(pieces), _LANES):
        lanes = pieces[first : first + _LANES]
        fresh = torch.zeros(1, len(lanes), network.memory.hidden_size)
        with torch.no_grad(), _quickly():
            found = network(nn.utils.rnn.pad_sequence(lanes), fresh, fresh)[0].float().numpy()
        outputs += [found[: len(piece), lane] for lane, piece in enumerate(lanes)]
    return np.split(np.concatenate(outputs), np.cumsum([len(rows) for rows in sequences])[:-1])


def restore(layers: Layers) -> Network:
    """The network that `export` made these from."""
    sense, gates, head, out = (torch.tensor(table).T for table in layers)
    units = len(head)
    network = Network(sense.shape[1] - 1, units, len(out))
    enter, leave, forget, cell = gates.chunk(4)  # ONNX and PyTorch keep them in different orders
    gates = torch.cat([enter, forget, cell, leave])
    values = {
        "memory.weight_ih_l0": gates[:, : -units - 1],
        "memory.weight_hh_l0": gates[:, -units - 1 : -1],
        "memory.bias_ih_l0": gates[:, -1],
        "memory.bias_hh_l0": torch.zeros(len(gates)),
    }
    for name, table in (("sense", sense), ("head.0", head), ("head.2", out)):
        values |= {f"{name}.weight": table[:, :-1], f"{name}.bias": table[:, -1]}
    network.load_state_dict(values)
    return network


def export(network: Network) -> onnx.ModelProto:
    """The network over any number of steps, with its state as inputs and outputs."""
    hidden, cell = torch.zeros(2, 1, 1, network.memory.hidden_size)
    row = torch.zeros(1, network.sense.in_features)
    return to_onnx(_OneLane(network), row, hidden, cell, over_time=True)


def to_onnx(
    module: nn.Module, row: Tensor, *state: Tensor, over_time: bool = False
) -> onnx.ModelProto:
    """For a module that takes a row and any state, and returns a row and the next state."""
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            module.eval(),
            (row, *state),
            buffer,  # type: ignore[arg-type]
            input_names=["row", *(f"state_{n}" for n in range(len(state)))],
            dynamic_axes={"row": {0: "steps"}} if over_time else None,
            opset_version=17,
            dynamo=False,
        )
    return onnx.load_from_string(buffer.getvalue())

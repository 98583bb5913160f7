"""The kernel must give what onnxruntime makes of the same file."""

import numpy as np
import pytest
import torch

from gait_core.models import Model
from gait_core.networks.weights import CELL_LIMIT, recurrent_layers
from gait_estimation import model_files
from gait_kernel import Network as Kernel
from gait_training.training.contract import Options, Trained
from gait_training.training.recurrent import Network, export, to_onnx
from gait_training.training.tasks import seal
from intent_classifier.model_files import SHIPPED_MODELS

FILES = {
    path.stem: path.read_bytes()
    for folder in (model_files.SHIPPED_MODELS, SHIPPED_MODELS)
    for path in folder.glob("*.onnx")
}


class OneStep(Network):
    """As format version 1 was first stored, with no time axis."""

    def forward(self, row, hidden, cell):
        output, hidden, cell = super().forward(row[None], hidden, cell)
        return output[0], hidden, cell.clamp(-50, 50)


def sealed(graph):
    return seal("stumble", Trained(graph, [], (), 100), Options(), {})


def noise(count, width, size=1):
    return np.random.default_rng(0).normal(0, size, (count, width)).tolist()


def check_against_onnxruntime(data, rows):
    """Returns the last cell state."""
    model = Model(data, "ours")
    step, state = model.stream(), model.initial_state()
    for row in rows:
        expected, state = model.run(row, state)
        assert step(row) == pytest.approx(expected, abs=1e-3, rel=1e-3)
    return state[-1]


@pytest.mark.parametrize("size", [1, 30])
@pytest.mark.parametrize(("name", "width"), [("gait", 8), ("stumble", 7), ("mode", 7)])
def test_the_kernel_runs_the_default_networks(name, width, size):
    assert isinstance(Model(FILES[name], name).stream().__self__, Kernel)
    check_against_onnxruntime(FILES[name], noise(100, width, size))


@pytest.mark.parametrize("sizes", [(4, 12, 2), (7, 33, 40)])
def test_the_kernel_runs_a_newly_trained_network_and_one_from_an_earlier_release(sizes):
    torch.manual_seed(0)
    inputs, units, _ = sizes
    earlier = to_onnx(OneStep(*sizes), torch.zeros(1, inputs), *torch.zeros(2, 1, 1, units))
    for data in (sealed(export(Network(*sizes))), sealed(earlier)):
        assert recurrent_layers(data)
        check_against_onnxruntime(data, noise(30, inputs))


def test_a_cell_that_only_adds_is_clipped_and_so_comes_back_as_soon():
    torch.manual_seed(0)
    network = Network(1, 3, 1)
    with torch.no_grad():
        network.memory.bias_ih_l0[:6] = 20  # it takes in everything, and forgets nothing
        network.memory.weight_ih_l0[6:9, 0] = 20
        network.head[0].bias += 3
    data = sealed(export(network))
    assert check_against_onnxruntime(data, [[1]] * 80).max() == CELL_LIMIT
    assert check_against_onnxruntime(data, [[1]] * 80 + [[-1]] * 60).max() < 0


def test_each_stream_has_its_own_state():
    model, rows = Model(FILES["stumble"], "stumble"), noise(5, 7)
    first, second = model.stream(), model.stream()
    assert list(map(first, rows)) == list(map(second, rows)) != list(map(first, rows))


def test_another_graph_streams_through_onnxruntime():
    assert [name for name in ("narx", "lstm", "pca") if recurrent_layers(FILES[name])] == []
    check_against_onnxruntime(FILES["narx"], noise(30, 1))


@pytest.mark.parametrize("row", [[0] * 6, [0] * 8, [None] * 7, 3])
def test_the_kernel_refuses_a_wrong_row_and_keeps_its_state(row):
    model = Model(FILES["stumble"], "stumble")
    step = model.stream()
    with pytest.raises((TypeError, ValueError)):
        step(row)
    assert step([1] * 7) == model.stream()([1] * 7)


@pytest.mark.parametrize(
    "spoil", [lambda t: t[1:], lambda t: t.astype(float), np.ravel, np.asfortranarray]
)
@pytest.mark.parametrize("name", ["sense", "gates", "head", "out"])
def test_the_kernel_refuses_layers_that_do_not_fit(name, spoil):
    layers = recurrent_layers(FILES["gait"])._asdict()
    with pytest.raises(ValueError, match=r"layer|contiguous"):
        Kernel(**layers | {name: spoil(layers[name])}, cell_limit=CELL_LIMIT)

import numpy as np
import pytest

from gait_core.models import Model, Stream
from gait_core.networks.sequence_graph import over_time
from gait_estimation import model_files
from intent_classifier.model_files import SHIPPED_MODELS

FILES = {
    path.stem: path
    for folder in (model_files.SHIPPED_MODELS, SHIPPED_MODELS)
    for path in folder.glob("*.onnx")
}


def shipped(name):
    return Model(FILES[name].read_bytes(), name)


def rows_for(model, count):
    return np.random.default_rng(0).normal(size=(count, model._inputs[0].shape[1])).tolist()


@pytest.mark.parametrize("name", ["gait", "stumble", "mode", "narx"])
def test_many_rows_at_once_give_the_very_numbers_of_single_steps(name):
    model = shipped(name)
    rows, step, stream = rows_for(model, 300), model.stepper(), Stream(model)
    mixed = [*stream.steps(rows[:150]), stream.step(rows[150]), *stream.steps(rows[151:])]
    assert mixed == [step(row) for row in rows]


@pytest.mark.parametrize("name", ["gait", "stumble", "mode"])
def test_the_default_networks_can_take_many_rows_in_a_call(name):
    _, cell_limit = shipped(name)._many_steps
    assert cell_limit == 50


@pytest.mark.parametrize("cell", [-1e4, 44, 50, 1e4])  # only the extremes are sure to be clipped
def test_a_cell_near_its_limit_is_clipped_as_in_single_steps(cell):
    model = shipped("gait")
    single, together = Stream(model), Stream(model)
    for stream in (single, together):
        stream._turn[1][1][:] = cell
    rows = rows_for(model, 1) * 200
    assert together.steps(rows) == [single.step(row) for row in rows]


def test_a_graph_that_gives_other_numbers_over_time_is_run_by_steps(monkeypatch):
    other = over_time(FILES["mode"].read_bytes())  # it takes rows as wide as the stumble model's
    monkeypatch.setattr("gait_core.models.over_time", lambda _: other)
    assert shipped("stumble")._many_steps is None


@pytest.mark.parametrize("name", ["narx", "lstm", "pca"])
def test_other_graphs_are_left_alone(name):
    assert over_time(FILES[name].read_bytes()) is None

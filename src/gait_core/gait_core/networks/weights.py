"""Takes the weights out of an ONNX file that holds gaitloop's own recurrent network."""

from collections import defaultdict
from typing import Any, Final, NamedTuple

import numpy as np
from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet
from numpy.typing import NDArray

# A cell that only ever added would reach, after hours, sizes that training never saw.
CELL_LIMIT: Final = 50.0

_ARITHMETIC = b"MatMul Add Relu Concat LSTM MatMul Add Relu MatMul Add Clip".split()
_RESHAPING = b"Constant Gather Squeeze Unsqueeze".split()
# Field numbers in onnx.proto. The `onnx` package knows them, but takes a second to import.
_MODEL_GRAPH = 7
_GRAPH_NODE, _GRAPH_INITIALIZER = 1, 5
_NODE_INPUT, _NODE_OPERATOR = 1, 4
_TENSOR_DIMS, _TENSOR_NAME, _TENSOR_RAW_DATA = 1, 8, 9

_Table = NDArray[np.float32]


class Layers(NamedTuple):
    """As `gait_kernel.Network` takes them."""

    sense: _Table
    gates: _Table
    head: _Table
    out: _Table


def recurrent_layers(onnx_file: bytes) -> Layers | None:
    """None if the file holds any other graph."""
    graph = _fields(_fields(onnx_file)[_MODEL_GRAPH][0])
    nodes = [n for n in map(_fields, graph[_GRAPH_NODE]) if n[_NODE_OPERATOR][0] not in _RESHAPING]
    if [node[_NODE_OPERATOR][0] for node in nodes] != _ARITHMETIC:
        return None
    stored = {one[_TENSOR_NAME][0]: _table(one) for one in map(_fields, graph[_GRAPH_INITIALIZER])}
    tables = [stored[name] for node in nodes for name in node[_NODE_INPUT] if name in stored]
    sense, head, out = tables[:2], tables[5:7], tables[7:]
    from_input, from_state, biases = tables[2:5]
    gates = [from_input[0].T, from_state[0].T, biases.reshape(2, -1).sum(axis=0)]
    return Layers(*(np.ascontiguousarray(np.vstack(rows)) for rows in (sense, gates, head, out)))


def _table(tensor: dict[int, list[Any]]) -> _Table:
    return np.frombuffer(tensor[_TENSOR_RAW_DATA][0], np.float32).reshape(tensor[_TENSOR_DIMS])


def _fields(message: bytes) -> dict[int, list[Any]]:
    found = defaultdict(list)
    for field in UnknownFieldSet(Empty.FromString(message)):
        found[field.field_number].append(field.data)
    return found

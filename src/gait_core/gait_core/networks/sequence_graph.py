"""Turns the ONNX graph of one step of our recurrent network into that of many steps.

The graph puts its row in the LSTM's batch axis. Moved to the time axis, any number of rows go
through in one call. The `onnx` package is large and only training has it, so the few fields are
changed in the protocol buffer itself.
"""

from collections.abc import Iterable, Iterator

_SENSE, _MEMORY = b"Unsqueeze MatMul Add Relu Concat", b"LSTM Squeeze"
_OPERATORS = b" ".join((_SENSE, _MEMORY, b"MatMul Add Relu MatMul Add Gather Clip")).split()

# Field numbers in onnx.proto.
_MODEL_GRAPH = 7
_GRAPH_NODE, _GRAPH_INPUT, _GRAPH_OUTPUT, _GRAPH_SHAPES = 1, 11, 12, 13
_NODE_INPUT, _NODE_OPERATOR, _NODE_ATTRIBUTE = 1, 4, 5
_NAME, _VALUE_TYPE, _TYPE_TENSOR, _TENSOR_ELEMENT, _FLOAT = 1, 2, 1, 1, 1
_ATTRIBUTE_INTEGER, _ATTRIBUTE_TYPE, _INTEGER = 3, 20, 2
_VARINT, _SIZED = 0, 2

_Field = tuple[int, int | bytes]


def over_time(model: bytes) -> bytes | None:
    """None for any other graph. The cell state is clipped only after the last row."""
    try:
        whole = list(_fields(model))
        graph = [one for one in _fields(_all(whole, _MODEL_GRAPH)[0]) if one[0] != _GRAPH_SHAPES]
        nodes = [list(_fields(node)) for node in _all(graph, _GRAPH_NODE)]
    except ValueError:
        return None
    named = [(_all(node, _NODE_OPERATOR)[0], node) for node in nodes]
    if [operator for operator, _ in named if operator != b"Constant"] != _OPERATORS:
        return None
    unsqueeze, squeeze, gather = map(dict(named).__getitem__, (b"Unsqueeze", b"Squeeze", b"Gather"))
    axis_1 = _all(squeeze, _NODE_INPUT)[1]
    unsqueeze[:] = _with(unsqueeze, _NODE_INPUT, [_all(unsqueeze, _NODE_INPUT)[0], axis_1])
    along_1 = _bytes([(_NAME, b"axis"), (_ATTRIBUTE_INTEGER, 1), (_ATTRIBUTE_TYPE, _INTEGER)])
    gather[:] = _with(gather, _NODE_ATTRIBUTE, [along_1])
    graph = _with(graph, _GRAPH_NODE, map(_bytes, nodes))
    any_shape = _bytes([(_TYPE_TENSOR, _bytes([(_TENSOR_ELEMENT, _FLOAT)]))])
    for number in (_GRAPH_INPUT, _GRAPH_OUTPUT):
        rows, *state = _all(graph, number)
        rows = _bytes(_with(_fields(rows), _VALUE_TYPE, [any_shape]))
        graph = _with(graph, number, [rows, *state])
    return _bytes(_with(whole, _MODEL_GRAPH, [_bytes(graph)]))


def _all(fields: Iterable[_Field], number: int) -> list[bytes]:
    return [value for n, value in fields if n == number and isinstance(value, bytes)]


def _with(fields: Iterable[_Field], number: int, values: Iterable[bytes]) -> list[_Field]:
    return [*(one for one in fields if one[0] != number), *((number, one) for one in values)]


def _fields(message: bytes) -> Iterator[_Field]:
    at = 0
    while at < len(message):
        key, at = _read_varint(message, at)
        value, at = _read_varint(message, at)
        if key & 7 == _VARINT:
            yield key >> 3, value
        elif key & 7 == _SIZED:
            yield key >> 3, message[at : at + value]
            at += value
        else:
            raise ValueError("none of the messages that are opened has a field of fixed size")


def _bytes(fields: Iterable[_Field]) -> bytes:
    return b"".join(
        _varint(number << 3 | _SIZED) + _varint(len(value)) + value
        if isinstance(value, bytes)
        else _varint(number << 3 | _VARINT) + _varint(value)
        for number, value in fields
    )


def _read_varint(message: bytes, at: int) -> tuple[int, int]:
    if message[at] < 128:
        return message[at], at + 1
    rest, end = _read_varint(message, at + 1)
    return rest << 7 | message[at] & 127, end


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)

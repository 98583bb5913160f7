"""Packs values into the bytes of ROS messages, by a layout that the message's definition gives.

Building a message object costs ten times as much as packing its bytes, which are plain CDR: each
number is aligned to its own size, and a string or a list follows its length. A topic's strings
seldom change, so its layout is worked out once for them, and then only the numbers are filled in.
"""

import struct
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import Any

_LITTLE_ENDIAN = b"\0\1"
_PREAMBLE = "<2s2x"  # the byte order, and options. Alignment counts from the end of this.
_CODES = {"boolean": "?", "uint8": "B", "int32": "i", "uint32": "I", "int64": "q", "double": "d"}

Fields = tuple[Any, ...]
# One item on the wire: its code as `struct` has it, and either its place among the codec's numbers
# or its constant value. With neither, it is zero and never read.
_Slot = tuple[str, int | None, Any]


class Layout:
    """Where the numbers are, in every message that has these labels and as many numbers."""

    def __init__(self, slots: Iterable[_Slot], labels: Fields, count: int) -> None:
        self.labels, self._count = labels, count
        codes, constants, places, offset = "", [_LITTLE_ENDIAN], [count], 0
        for code, place, constant in slots:
            size = struct.calcsize(code)
            padding = 0 if code[-1] == "s" else -offset % size
            offset += padding + size
            if constant is not None:
                place = count + len(constants)
                constants.append(constant)
            if place is None:
                codes += f"{padding + size}x"
            else:
                codes += "x" * padding + code
                places.append(place)
        self._struct, self._constants = struct.Struct(_PREAMBLE + codes), tuple(constants)
        self.size = self._struct.size
        self._to_wire = itemgetter(*places)
        self._from_wire = itemgetter(*sorted(range(len(places)), key=places.__getitem__))

    def pack(self, numbers: Fields) -> bytes:
        return self._struct.pack(*self._to_wire(numbers + self._constants))

    def unpack(self, data: bytes) -> Fields | None:
        """The numbers, or None for a message of another layout. `data` must be long enough."""
        fields = self._from_wire(self._struct.unpack_from(data))
        return fields[: self._count] if fields[self._count :] == self._constants else None


class Codec:
    """Converts between one kind of value and one type of message.

    `split` gives a value's labels and its numbers, and `join` makes the value from them. Both are
    tuples, in the order in which their fields are named here, as in "header.stamp.sec". A label is
    a string, a tuple of strings, or a tuple of values whose codec `items` has. The last of the
    `numbers` may name a list, which takes all that are left. Any other field is zero or empty.
    """

    def __init__(
        self,
        message_type: Any,
        labels: Sequence[str],
        numbers: Sequence[str],
        split: Callable[[Any], tuple[Fields, Fields]],
        join: Callable[[Fields, Fields], Any],
        items: Mapping[str, "Codec"] | None = None,
    ) -> None:
        self.message_type, self.split, self.join = message_type, split, join
        self._labels, self._items = labels, items or {}
        self._places = {name: place for place, name in enumerate(numbers)}
        self._kinds = dict(_fields(message_type()))
        self._label_readers = [self._reader(name) for name in labels]
        self._number_readers = [self._reader(name) for name in numbers]
        self._ends_in_list = self._kinds[numbers[-1]].startswith("sequence")
        self.layout = lru_cache(maxsize=64)(self._layout)

    def pack(self, value: Any) -> bytes:
        labels, numbers = self.split(value)
        return self.layout(labels, len(numbers)).pack(numbers)

    def read(self, message: Any) -> tuple[Fields, Fields]:
        """It only reads attributes, so it also takes the messages that a bag reader makes."""
        numbers = [read(message) for read in self._number_readers]
        if self._ends_in_list:
            numbers += map(float, numbers.pop())
        return tuple([read(message) for read in self._label_readers]), tuple(numbers)

    def decode(self, message: Any) -> Any:
        return self.join(*self.read(message))

    def _reader(self, name: str) -> Callable[[Any], Any]:
        path, _, index = name.removesuffix("]").partition("[")
        get = attrgetter(path)
        if index:
            return lambda message: get(message)[int(index)]
        if name in self._items:
            return lambda message: tuple(map(self._items[name].decode, get(message)))
        if self._kinds[name] == "sequence<string>":
            return lambda message: tuple(get(message))
        return get

    def _layout(self, labels: Fields, count: int) -> Layout:
        return Layout(self._slots(labels, count), labels, count)

    def _slots(self, labels: Fields, count: int) -> Iterator[_Slot]:
        given = dict(zip(self._labels, labels, strict=True))
        places = self._places
        for name, kind in self._kinds.items():
            if kind in _CODES:
                yield _CODES[kind], places.get(name), None
            elif kind == "string":
                yield from _string(given.get(name, ""))
            elif name in places:
                yield "I", None, count - places[name]
                code = _CODES[kind.removeprefix("sequence<").removesuffix(">")]
                yield from ((code, place, None) for place in range(places[name], count))
            else:
                slots_of = self._items[name].as_item if name in self._items else _string
                yield "I", None, len(given.get(name, ()))
                for item in given.get(name, ()):
                    yield from slots_of(item)

    def as_item(self, value: Any) -> Iterator[_Slot]:
        """In another message's list, where even its numbers are constants."""
        labels, numbers = self.split(value)
        for code, place, constant in self._slots(labels, len(numbers)):
            yield code, None, constant if place is None else numbers[place]


def _fields(message: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each field's name and type in the order of the wire, down to numbers, strings and lists."""
    for name, kind in message.get_fields_and_field_types().items():
        element, _, length = kind.removesuffix("]").partition("[")
        if length:
            yield from ((f"{prefix}{name}[{index}]", element) for index in range(int(length)))
        elif "/" in kind and not kind.startswith("sequence"):
            yield from _fields(getattr(message, name), f"{prefix}{name}.")
        else:
            yield prefix + name, kind


def _string(value: Any) -> Iterator[_Slot]:
    data = value.encode() + b"\0"
    yield "I", None, len(data)
    yield f"{len(data)}s", None, data

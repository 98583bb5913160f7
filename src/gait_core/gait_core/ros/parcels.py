"""Sends a process's messages to the recorder many at a time, past DDS.

A parcel holds whole messages, each with its topic and its time. It goes through an abstract Unix
socket, which wakes nobody, needs no disk, and keeps what was sent even if the sender is killed.
"""

import os
import select
import socket
import struct
from collections import deque
from collections.abc import Callable
from functools import partial

_LABEL = struct.Struct("<qBI")  # when it was sent in ns, and the lengths of its topic and itself
_PEER = struct.Struct("iII")  # process, user and group
_FULL_BYTES = 30_000
_MOST_BYTES = 2**18  # more than the kernel takes at once
_MOST_UNSENT = 400  # about 20 s, for a recorder that its disk holds up

Message = tuple[str, int, bytes]  # its topic, the time at which it was sent, and its bytes


def _socket() -> socket.socket:
    return socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)


def _is_ours(link: socket.socket) -> bool:
    """An abstract socket has no owner, so any user of this computer could be at its other end."""
    _, user, _ = _PEER.unpack(link.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _PEER.size))
    return bool(user == os.geteuid())


class Parcels:
    """The sender's end, which never waits."""

    def __init__(self, address: str, now_ns: Callable[[], int]) -> None:
        self.address, self._now_ns = address, now_ns
        # A recorder in this very process sets this first, and gets each message at once.
        self.recorder: Callable[[str, bytes], None] | None = None
        self._data = bytearray()
        self._unsent: deque[bytes] = deque(maxlen=_MOST_UNSENT)
        self._link: socket.socket | None = None

    def adder(self, topic: str) -> Callable[[bytes], None]:
        if self.recorder is not None:
            return partial(self.recorder, topic)
        name, data = topic.encode(), self._data

        def add(message: bytes) -> None:
            data.extend(_LABEL.pack(self._now_ns(), len(name), len(message)) + name + message)
            if len(data) >= _FULL_BYTES:
                self.send()

        return add

    def send(self) -> None:
        """What the recorder cannot take yet is kept for the next time."""
        if self._data:
            self._unsent.append(bytes(self._data))
            self._data.clear()
        try:
            while self._unsent:
                (self._link or self._connect()).send(self._unsent[0], socket.MSG_NOSIGNAL)
                self._unsent.popleft()
        except BlockingIOError:
            pass
        except OSError:  # it has not started, or has ended
            self.close()

    def close(self) -> None:
        if self._link is not None:
            self._link.close()
            self._link = None

    def _connect(self) -> socket.socket:
        self._link = _socket()
        self._link.connect(self.address)
        if not _is_ours(self._link):
            raise PermissionError("another user has the recorder's address")
        return self._link


class Inbox:
    """The recorder's end."""

    def __init__(self, address: str) -> None:
        self._door, self._poll = _socket(), select.poll()
        self._door.bind(address)
        self._door.listen()
        self._poll.register(self._door, select.POLLIN)
        self._links: dict[int, socket.socket] = {}
        self._buffer = memoryview(bytearray(_MOST_BYTES))

    def collect(self) -> list[list[Message]]:
        """The messages of each parcel that has come, with the oldest parcel first."""
        parcels = []
        while ready := self._poll.poll(0):
            for number, _ in ready:
                if number not in self._links:
                    self._admit(self._door.accept()[0])
                elif size := self._links[number].recv_into(self._buffer):
                    parcels.append(_contents(bytes(self._buffer[:size])))
                else:
                    self._poll.unregister(number)
                    self._links.pop(number).close()
        return sorted(parcels, key=lambda messages: messages[-1][1])

    def _admit(self, link: socket.socket) -> None:
        if _is_ours(link):
            self._links[link.fileno()] = link
            self._poll.register(link, select.POLLIN)
        else:
            link.close()

    def close(self) -> None:
        for one in (self._door, *self._links.values()):
            one.close()


def _contents(parcel: bytes) -> list[Message]:
    at, messages = 0, []
    while at < len(parcel):
        sent_ns, letters, length = _LABEL.unpack_from(parcel, at)
        start = at + _LABEL.size + letters
        at = start + length
        messages.append((parcel[start - letters : start].decode(), sent_ns, parcel[start:at]))
    return messages

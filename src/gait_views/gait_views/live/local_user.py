"""Tells which user of this machine is at the other end of a loopback connection."""

import socket
import sys
from pathlib import Path

_LOCAL, _REMOTE, _UID = 1, 2, 7  # columns of the kernel's tables of sockets
_TABLES = ("tcp", "tcp6")  # some programs reach IPv4 through an IPv6 socket


def user_of(client: tuple[str, int], server: tuple[str, int]) -> int | None:
    ends = _listed(*client), _listed(*server)
    for table in filter(Path.exists, (Path("/proc/net", name) for name in _TABLES)):
        for row in map(str.split, table.read_text().splitlines()):
            if row[_LOCAL].endswith(ends[0]) and row[_REMOTE].endswith(ends[1]):
                return int(row[_UID])
    return None


def _listed(address: str, port: int) -> str:
    return f"{int.from_bytes(socket.inet_aton(address), sys.byteorder):08X}:{port:04X}"

"""Has the kernel drop what reaches DDS from any machine but those named.

Fast DDS cannot. Its initial peers only say whom it calls first, and its allowlist names this
machine's own interfaces, so it serves whoever on their subnets announces themselves.
"""

import ctypes
import os
import socket
import struct
from collections.abc import Sequence
from ipaddress import IPv4Address

import psutil

# Linux's classic socket filter (linux/filter.h), which needs no privilege.
_SO_ATTACH_FILTER = 26
_INSTRUCTION = struct.Struct("HBBI")  # an operation, jumps if true and if false, and a value
_LOAD_WORD, _IF_EQUAL, _KEEP_BYTES = 0x20, 0x15, 0x06
_SOURCE_ADDRESS = 0xFFF00000 + 12  # SKF_NET_OFF, which is the IP header, and its place in that
_ALL = 0xFFFFFFFF


def hear_only(senders: Sequence[str]) -> None:
    """Applies to the UDP sockets that this process has now, so call it once there is a node."""
    program = [(_LOAD_WORD, 0, 0, _SOURCE_ADDRESS)]
    for sender in senders:
        program += [(_IF_EQUAL, 0, 1, int(IPv4Address(sender))), (_KEEP_BYTES, 0, 0, _ALL)]
    program.append((_KEEP_BYTES, 0, 0, 0))
    code = ctypes.create_string_buffer(b"".join(_INSTRUCTION.pack(*one) for one in program))
    described = struct.pack("HP", len(program), ctypes.addressof(code))
    for connection in psutil.Process().net_connections("udp4"):
        with socket.socket(fileno=os.dup(connection.fd)) as twin:
            twin.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, described)

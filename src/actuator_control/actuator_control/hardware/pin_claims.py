"""Lets other programs on this machine find the leg that drives a pin, and have it made safe.

The kernel lets anybody write a PWM channel, so it cannot do this for us. A claim is an abstract
Unix socket, which needs no ROS and no file, and ends with its process.
"""

import select
import socket
import zlib
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from actuator_control.ankle.solenoids import Solenoids
from actuator_control.knee.valve import Valve
from gait_core.errors import UserError
from gait_core.parts import KINDS, name_of
from gait_core.profile import Profile

ACTUATOR_PINS = (*Valve.outputs, *Solenoids.outputs)
_ANSWER_WAIT_S = 1.0


def pin_addresses(profile: Profile, simulated_in: Path | None) -> dict[str, str]:
    """By the name of the output. Each simulated board is a board of its own."""
    board = "header" if simulated_in is None else zlib.crc32(bytes(simulated_in.resolve()))
    pins = profile.header_pins()
    places = {name: f"pin{pins[name]}" for name in ACTUATOR_PINS if name in pins}
    for part in (KINDS["actuator"][chosen] for chosen in profile.actuators):
        # Two legs on one computer may each have one, at different addresses.
        address = part.address(profile) if hasattr(part, "address") else ""
        places[name_of(part)] = f"actuator{zlib.crc32(f'{name_of(part)} {address}'.encode())}"
    return {name: f"\0gaitloop/{board}/{place}" for name, place in places.items()}


class PinClaims:
    def __init__(self, addresses: Mapping[str, str]) -> None:
        self._claims: list[socket.socket] = []
        self._askers: list[tuple[socket.socket, bytes]] = []
        self._poll = select.poll()  # cheaper than a read that finds nothing
        with ExitStack() as undo:
            for name, address in addresses.items():
                claim = undo.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
                claim.setblocking(False)
                try:
                    claim.bind(address)
                except OSError:
                    place = "pin" if name in ACTUATOR_PINS else "address"
                    raise UserError(
                        f"a running leg already drives the {name}'s {place}: stop it, "
                        f"or give this leg another {place}"
                    ) from None
                self._claims.append(claim)
                self._poll.register(claim, select.POLLIN)
            self.close = undo.pop_all().close

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def safety_is_asked_for(self) -> bool:
        for claim in self._claims if self._poll.poll(0) else ():
            with suppress(BlockingIOError):
                self._askers.append((claim, claim.recvfrom(1)[1]))
        return bool(self._askers)

    def answer(self, is_safe: bool) -> None:
        while self._askers:
            claim, asker = self._askers.pop()
            with suppress(OSError, TypeError):  # it has gone, or gave no address
                claim.sendto(bytes([is_safe]), asker)


def ask_holders(addresses: Mapping[str, str]) -> set[str]:
    """Asks any running leg to disarm. Returns the outputs that it has then made safe.

    One that hangs finds the request when it wakes.
    """
    made_safe = set()
    for name, address in addresses.items():
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as asker:
            asker.bind("")
            asker.settimeout(_ANSWER_WAIT_S)
            asker.sendto(b"?", address)
            if asker.recv(1) == bytes([True]):
                made_safe.add(name)
    return made_safe

"""`gaitloop make-safe`, which must do its work even where a leg would refuse to start."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from actuator_control.hardware.outputs import BUTTONS, Outputs
from actuator_control.hardware.pin_claims import ACTUATOR_PINS, ask_holders, pin_addresses
from actuator_control.hardware.simulated_board import SimulatedBoard
from bringup.profiles import profile_settings
from gait_core.board import Board, LinuxBoard
from gait_core.errors import UserError
from gait_core.profile import Profile
from gait_core.profile.loading import merged_settings, without_importing

_PIN_SECTIONS = ("board", "knee", "ankle")
# Whatever a strategy could ask for, so that the profile's other sections need not be read.
_ANY_INPUTS = {
    "sensors": {"imu": {"segments": ["shank", "thigh"]}, "fsr": {"channels": ["heel", "toe"]}},
    "intent": {"stumble": "learned"},
}


def make_pins_safe(
    name: str, overrides: Sequence[str], models: Sequence[Path], simulated_in: Path | None
) -> bool:
    """Returns whether a running leg was disarmed. A mistake elsewhere is raised afterwards.

    No method is imported, since that can be slow or fail, and other actuators only after the pins.
    """
    whole, profile, mistake = profile_settings(name), None, ""
    try:
        profile = without_importing(whole, [*_model_settings(models), *overrides])
    except UserError as error:
        mistake = str(error)
    try:
        pins = profile or _part_of(whole, overrides, _PIN_SECTIONS)
        pins = pins.model_copy(update={"actuators": ()})
        disarmed = _make_safe(pins, simulated_in, pins.header_pins().keys() - ACTUATOR_PINS)
        if not disarmed:
            _turn_off_indicators(pins, simulated_in)
    finally:
        try:
            others = profile or _part_of(whole, overrides, ("actuators", "parts"))
            held = bool(others.actuators) and _make_safe(others, simulated_in, others.header_pins())
        except UserError as error:
            raise UserError(f"{error} (so the other actuators may not be safe)") from None
    if mistake:
        raise UserError(f"{mistake} (outputs were made safe all the same)")
    return disarmed or held


def _part_of(
    whole: Mapping[str, Any], overrides: Sequence[str], sections: Sequence[str]
) -> Profile:
    settings = {key: value for key, value in whole.items() if key in sections} | _ANY_INPUTS
    wanted = [one for one in overrides if re.split("[.=]", one)[0].strip() in sections]
    merged = merged_settings(settings, wanted)
    # A controller that is not installed has the same pins as one that is.
    for section, ours in (("knee", "default_stance"), ("ankle", "gait_percent")):
        own = merged.get(section)
        if isinstance(own, dict) and own.get("strategy", "none") != "none":
            own["strategy"] = ours
    return without_importing(merged)


def _model_settings(models: Sequence[Path]) -> list[str]:
    """A model can choose the stumble detector, without which a knee's profile is refused."""
    settings = []
    for path in models:
        from trial_tools.wearers.model_settings import model_settings

        with suppress(UserError):
            settings += model_settings(path)
    return settings


def _make_safe(profile: Profile, simulated_in: Path | None, leave: Collection[str]) -> bool:
    """Has the leg that drives an actuator make it safe, or else does so itself."""
    addresses = pin_addresses(profile, simulated_in)
    done = ask_holders({name: at for name, at in addresses.items() if name not in leave})
    Outputs(profile, _board(profile, simulated_in), leave={*leave, *done}).close()
    return bool(done)


def _turn_off_indicators(profile: Profile, simulated_in: Path | None) -> None:
    """Apart, so that a fault in their wiring cannot keep an actuator unsafe."""
    with suppress(UserError, OSError):
        Outputs(profile, _board(profile, simulated_in), leave=(*ACTUATOR_PINS, *BUTTONS)).close()


def _board(profile: Profile, simulated_in: Path | None) -> Board:
    return LinuxBoard() if simulated_in is None else SimulatedBoard(profile, simulated_in)

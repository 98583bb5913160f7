"""Turns what a Python program passes into what the command line would have."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bringup.profiles import profile_settings
from gait_core.errors import UserError
from gait_core.profile import Profile

File = str | os.PathLike[str]
AnyProfile = File | Profile | Mapping[str, Any] | None
Pairs = Mapping[str, Any] | Iterable[str] | str


def settings_of(profile: AnyProfile) -> Mapping[str, Any] | None:
    if isinstance(profile, Profile):
        return profile.model_dump()
    if profile is None or isinstance(profile, Mapping):
        return profile
    if not isinstance(profile, str | os.PathLike):
        raise UserError("the profile must be a shipped one's name, a file, a Profile or a dict")
    return profile_settings(os.fspath(profile))


def pairs(given: Pairs) -> list[str]:
    """As `KEY=VALUE`."""
    if not isinstance(given, Mapping):
        return [given] if isinstance(given, str) else [*map(str, given)]
    return [f"{key}={_text(value)}" for key, value in given.items()]


def overrides_of(overrides: Pairs, calibration: File | None, models: Iterable[File]) -> list[str]:
    from bringup.cli.options import all_overrides

    files = [models] if isinstance(models, str | os.PathLike) else models
    wearer = None if calibration is None else Path(calibration)
    return all_overrides(pairs(overrides), wearer, [*map(Path, files)])


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_text, value))
    return json.dumps(value) if isinstance(value, Mapping) else str(value)

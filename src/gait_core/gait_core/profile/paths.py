"""Keeps the files that a profile names within reach from any folder."""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gait_core.profile.schema import Profile
from gait_core.profile.section import FILE
from gait_core.profile.settings import list_settings


def portable_settings(profile: Profile) -> dict[str, Any]:
    """All of its settings, for use elsewhere: paths are made absolute, a plug-in's too."""
    settings = profile.model_dump(mode="json")
    of_parts = [one.key for one in list_settings(profile) if isinstance(one.value, Path)]
    for key in (*_file_keys(Profile), *of_parts):
        *sections, name = key.split(".")
        group = reduce(dict.__getitem__, sections, settings)
        if group[name]:
            group[name] = str(Path(group[name]).absolute())
    return settings


def find_files_beside(settings: dict[str, Any], profile_path: Path) -> None:
    """Points a file that the working folder lacks at the one beside the profile, if that is there.

    The settings are not yet validated, so anything may be missing or of the wrong type.
    """
    for key in _file_keys(Profile):
        section, name = key.split(".")
        group = settings.get(section)
        if isinstance(group, dict) and isinstance(given := group.get(name), str):
            beside = profile_path.parent / given
            with suppress(OSError):  # its reader will say so, and `make-safe` must go on
                if not Path(given).exists() and beside.exists():
                    group[name] = str(beside)


def _file_keys(section: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, info in section.model_fields.items():
        if isinstance(info.default, BaseModel):
            yield from _file_keys(type(info.default), f"{prefix}{name}.")
        elif info.json_schema_extra == FILE:
            yield prefix + name

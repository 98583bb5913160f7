"""The shipped profiles, and finding a profile by name or path."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gait_core.errors import UserError
from gait_core.profile import Profile, build_profile, read_profile_file
from gait_core.profile.paths import find_files_beside

SHIPPED = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.yaml"))}


def profile_settings(name_or_path: str) -> dict[str, Any]:
    path = SHIPPED.get(name_or_path, Path(name_or_path))
    if not path.is_file():
        raise UserError(
            f"there is no profile {name_or_path!r}: give a YAML file or one of {', '.join(SHIPPED)}"
        )
    settings = {"name": path.stem} | read_profile_file(path)
    find_files_beside(settings, path)
    return settings


def load_profile(name_or_path: str, overrides: Iterable[str] = ()) -> Profile:
    return build_profile(profile_settings(name_or_path), overrides)

"""Finds a part by its name, and imports it only when it is asked for."""

import pkgutil
import re
import sys
import traceback
from collections.abc import Iterator, Mapping, MutableMapping
from functools import cache, partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from gait_core.errors import UserError

_REFERENCE = re.compile(r"(?!\d)\w+(\.\w+)*:(?!\d)\w+(\.\w+)*")
_LONGEST_ERROR = 200


class Kind(MutableMapping[str, Any]):
    """The parts of one kind: ours, installed packages', and any `module:Class`.

    Asking whether it has a name imports nothing. Assigning adds a part for this process alone.
    """

    def __init__(self, name: str, built_in: Mapping[str, str]) -> None:
        self.name, self.built_in = name, built_in
        self._added: dict[str, Any] = {}

    def __iter__(self) -> Iterator[str]:
        return iter({**self.built_in, **_installed(self.name), **self._added})

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (name in self._added or bool(self._reference(name)))

    def __getitem__(self, name: str) -> Any:
        if name in self._added:
            return self._added[name]
        if not (reference := self._reference(name)):
            raise KeyError(name)
        return pkgutil.resolve_name(reference) if name in self.built_in else _load(reference)

    def __setitem__(self, name: str, part: Any) -> None:
        self._added[name] = part

    def __delitem__(self, name: str) -> None:
        del self._added[name]

    def is_plug_in(self, name: str) -> bool:
        return name in self._added or (name not in self.built_in and name in self)

    def _reference(self, name: str) -> str:
        if name in self.built_in:
            return self.built_in[name]
        return name if _REFERENCE.fullmatch(name) else _installed(self.name).get(name, "")


def prepared(part: Any, profile: Any) -> partial[Any]:
    """Gives what makes the part, as is done anew after every gap and fault.

    A part is called with the profile. If it has a `prepare`, that is called here, once, and its
    result is passed too: a model, or what must outlive a fault.
    """
    return partial(part, profile, *([part.prepare(profile)] if hasattr(part, "prepare") else []))


def name_of(part: Any) -> str:
    """What a part's settings and columns are named after: its `name`, or `MyKnee` as `my_knee`."""
    if isinstance(name := getattr(part, "name", None), str):
        return name
    title = getattr(part, "__name__", type(part).__name__)
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", title).lower()


def described(error: BaseException) -> str:
    """One line on an error in somebody else's code, with the place that it came from."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    places = [f" ({Path(f.filename).name}, line {f.lineno})" for f in frames if f.line]
    text = " ".join(str(error).split())[:_LONGEST_ERROR]
    own_place = isinstance(error, SyntaxError | ImportError) or not places
    return f"{type(error).__name__}{': ' * bool(text)}{text}{'' if own_place else places[-1]}"


@cache
def _installed(kind: str) -> dict[str, str]:
    return {one.name: one.value for one in entry_points(group=f"gaitloop.{kind}")}


def _load(reference: str) -> Any:
    # Last, and for this import only, so that no file in it can stand in for a library.
    sys.path.append(here := str(Path.cwd()))
    try:
        return pkgutil.resolve_name(reference)
    except (Exception, SystemExit) as error:
        missing = isinstance(error, ModuleNotFoundError) and reference.startswith(error.name or "?")
        mend = "install it, or start in its folder" if missing else "mend it, or choose another"
        raise UserError(f"cannot load {reference}: {described(error)}: {mend}") from None
    finally:
        del sys.path[len(sys.path) - 1 - sys.path[::-1].index(here)]

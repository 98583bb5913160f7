"""Saves files so that each has its name only once it is whole, and only its owner can read it."""

import errno
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gait_core.errors import UserError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_OWNER_ONLY = 0o077  # as a umask
_OTHERS = 0o007


class WriteError(UserError, OSError):
    """A file could not be saved. The message names it, the cause and the mend."""


@contextmanager
def naming_failures(target: Path | str, instead: str = "write it elsewhere") -> Iterator[None]:
    """The system's own error names neither the file that was being written nor the mend."""
    try:
        yield
    except OSError as error:
        if error.errno is None:  # it has been put into words already
            raise
        mend = f"make room on that disk, or {instead}" if error.errno in NO_ROOM else instead
        raise WriteError(f"cannot write {target} ({error.strerror}): {mend}") from None


class Draft:
    """A file or a folder that is written at `path`, out of sight, until it is kept.

    One that fails, or is dropped without being kept, leaves nothing behind.
    """

    def __init__(self, destination: Path, replace: bool = False) -> None:
        self._destination, self._replace = destination, replace
        with naming_failures(destination):
            # A rename cannot leave its disk, and a folder that exists may be a disk of its own.
            home = destination if destination.is_dir() else destination.parent
            make_folder(home)
            hidden = Path(tempfile.mkdtemp(prefix=".gaitloop-draft-", dir=home))
        self.path = hidden / destination.resolve().name
        self._clear_up = weakref.finalize(self, shutil.rmtree, hidden, ignore_errors=True)

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            with naming_failures(self._destination):
                yield
        except BaseException as error:
            self._clear_up()
            if isinstance(error, WriteError):  # of a file within it
                said = str(error).replace(str(self.path), str(self._destination))
                raise WriteError(said) from None
            raise

    def keep(self) -> None:
        """A folder that exists already gains the draft's files."""
        with self.writing():
            for entry in (*self.path.rglob("*"), self.path):
                _flush_to_disk(entry)  # or a power cut could leave the name without the contents
            for entry in (*self.path.rglob("*"), self.path):
                _make_private(entry, self.path.parents[1])
            moves = {self.path: self._destination}
            if self.path.is_dir() and self._destination.is_dir():
                moves = {one: self._destination / one.name for one in sorted(self.path.iterdir())}
            for new in moves.values():
                if os.path.lexists(new) and not self._replace:
                    raise WriteError(f"{new} exists already: remove it, or choose another name")
            for old, new in moves.items():
                old.replace(new)
        self._clear_up()


@contextmanager
def saving(destination: Path, replace: bool = False) -> Iterator[Path]:
    """Gives the path to write to. What is there when the block ends becomes `destination`.

    A file that must grow under its final name, as a live trial's do, is opened in the block and
    left open.
    """
    draft = Draft(destination, replace)
    with draft.writing():
        yield draft.path
    draft.keep()


def save_text(destination: Path, text: str, replace: bool = False) -> None:
    with saving(destination, replace) as draft:
        draft.write_text(text, "utf-8", errors="replace")  # a file's name need not be valid UTF-8


def save_bytes(destination: Path, data: bytes) -> None:
    with saving(destination) as draft:
        draft.write_bytes(data)


def make_folder(folder: Path) -> None:
    """With its parents. Those that exist already stay as they are."""
    for one in (*reversed(folder.parents), folder):
        if not one.exists():
            one.mkdir(mode=0o700, exist_ok=True)
            _make_private(one, one.parent)


def _flush_to_disk(path: Path) -> None:
    if path.is_file():
        with path.open("ab") as file:
            os.fsync(file.fileno())


def _make_private(path: Path, home: Path) -> None:
    """`home` is the folder that it is saved in."""
    umask = os.umask(_OWNER_ONLY)
    os.umask(umask)
    # A umask that shuts others out was chosen, as the service's is, so the group keeps its share.
    hidden = umask if umask & _OTHERS == _OTHERS else _OWNER_ONLY
    with suppress(PermissionError):  # a memory stick's FAT has neither modes nor owners
        path.chmod((0o777 if path.is_dir() else 0o666) & ~hidden)
        # Under sudo or Docker, the folder's owner could otherwise not read their own trials.
        if path.stat().st_uid == 0 and (owner := home.stat()).st_uid != 0:
            os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)

"""A full disk ends a recording, and must not end a trial that somebody is standing on."""

import errno
import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

from gait_core.saving import naming_failures
from trial_tools.trials.disk_space import room_at

_SLOW_S = 1.0
_SLOW = "the disk is slow: the loop goes on, but samples may be missing here"
_NEARLY_FULL = "the disk is nearly full, and recording stops when it is: move old trials off it"


class RecordingDisk:
    """Unless `live`, nobody depends on the trial, so a failure is raised."""

    def __init__(self, folder: Path, live: bool, warn_once: Callable[[str], None]) -> None:
        self._folder, self._live, self._warn_once = folder, live, warn_once
        self._stopped = ""  # the warning that says why

    def write(self, write: Callable[..., object], *arguments: Any) -> None:
        if self._stopped:
            return
        began_s = time.monotonic()
        try:
            write(*arguments)
        except OSError as error:
            if not self._live:
                with self.naming_failures():
                    raise
            self._stop(error.strerror or str(error))
        if self._live and time.monotonic() - began_s > _SLOW_S:
            self._warn_once(_SLOW)

    def naming_failures(self) -> AbstractContextManager[None]:
        return naming_failures(self._folder, "choose another --out")

    def stop_as_full(self) -> None:
        self._stop(os.strerror(errno.ENOSPC))

    def warnings(self) -> list[str]:
        """It looks at the room that is left."""
        with suppress(OSError):  # a disk that has gone shows when it is written to
            room = room_at(self._folder)
            if room.spare_bytes <= 0:  # while the files can still be finished
                self.stop_as_full()
            if room.is_low and not self._stopped:
                return [_NEARLY_FULL]
        return [self._stopped] if self._stopped else []

    def _stop(self, cause: str) -> None:
        if not self._stopped:
            self._stopped = f"recording has stopped ({cause}): the loop goes on"
            self._warn_once(self._stopped)

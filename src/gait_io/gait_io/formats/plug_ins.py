"""Lets somebody else's file format be read as ours are."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gait_core.errors import UserError
from gait_core.parts import KINDS
from gait_core.parts.registry import described
from gait_core.samples import stream_of
from gait_io.sensor_map import Found, SensorMap


class PlugInFormat:
    def __init__(self, name: str) -> None:
        if name not in (kind := KINDS["format"]):
            raise UserError(
                f"there is no format {name!r}: choose from {', '.join(kind)}, "
                "or your own as module:Class"
            )
        self._name, self._part = name, kind[name]

    def recognises(self, start: Sequence[str]) -> bool:
        return bool(self._shielded(lambda: self._part.recognises(start), "a file's start"))

    def read(self, path: Path, sensor_map: SensorMap) -> Found:
        def read() -> Found:
            found = self._part.read(path, sensor_map)
            return found if isinstance(found, Found) else _from_columns(found)

        return self._shielded(read, str(path))  # type: ignore[no-any-return]

    def _shielded(self, work: Callable[[], Any], what: str) -> Any:
        try:
            return work()
        except UserError:
            raise
        except (Exception, SystemExit) as error:
            raise UserError(
                f"the format {self._name} failed on {what}: {described(error)}"
            ) from None


def _from_columns(columns: Mapping[str, Any]) -> Found:
    arrays = {name: np.array(values, np.float64) for name, values in columns.items()}
    time_s, found = arrays.pop("time"), Found()
    for name, values in arrays.items():
        if values.shape != time_s.shape or values.ndim != 1:
            raise ValueError(f"{name} must have one value for each time")
        stream = stream_of(name) or ""
        if stream.startswith("imu/"):
            segment, _, axis = name.partition("_")
            found.add_imu(segment, time_s, {axis: values})
            found.usual[segment] = segment
        else:
            found.signals[name] = (time_s, values)
            found.usual |= {name: name} if stream or name.startswith("ref_") else {}
    return found

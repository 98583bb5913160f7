"""Loads trained models: ONNX files that carry their own card and checksum. Nothing is pickled."""

import hashlib
import os
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, Final, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from gait_core.errors import UserError
from gait_core.networks.weights import CELL_LIMIT, recurrent_layers
from gait_kernel import Network

CARD_KEY: Final = "gaitloop_card"
DIGEST_KEY: Final = "gaitloop_sha256"
BLANK_DIGEST: Final = "#" * 64  # stands in the digest's place while the file is hashed

# Or else onnxruntime keeps a device ID and a queue of reports to upload. It reads this on import.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"


class TrainingSet(BaseModel):
    name: str
    subjects: list[str]
    terms: str


class ModelCard(BaseModel):
    format_version: Literal[1] = 1
    task: str
    inputs: list[str]  # columns
    rate_hz: float  # 0 for a model that has no sense of time
    training_sets: list[TrainingSet] = []
    scores: dict[str, Any] = {}
    command: str = ""
    parameters: dict[str, Any] = {}  # what else the method needs to use the model


class Model:
    """A model that maps one row of numbers to another, and may carry a state between calls."""

    def __init__(self, data: bytes, origin: str) -> None:
        damaged = UserError(f"the model {origin} is damaged or not ONNX: copy or train it again")
        try:
            self._session = _session(data)
            metadata = self._session.get_modelmeta().custom_metadata_map
        except ImportError:
            raise
        except Exception:  # onnxruntime's errors share no narrower base
            raise damaged from None
        if not {CARD_KEY, DIGEST_KEY} <= metadata.keys():
            raise UserError(
                f"the model {origin} has no card that says what it is for: "
                "use a model from `gaitloop train`"
            )
        self.digest: str = metadata[DIGEST_KEY]
        blanked = data.replace(self.digest.encode(), BLANK_DIGEST.encode())
        if hashlib.sha256(blanked).hexdigest() != self.digest:
            raise damaged
        try:
            self.card = ModelCard.model_validate_json(metadata[CARD_KEY])
        except ValidationError:
            raise UserError(f"the model {origin} is of a newer format: upgrade gaitloop") from None
        # onnxruntime takes ten times as long as the kernel over one step of so small a network.
        self._layers = recurrent_layers(data)
        self._inputs = self._session.get_inputs()
        self._input_names = [one.name for one in self._inputs]

    def initial_state(self) -> list[NDArray[np.float32]]:
        return [np.zeros(one.shape, np.float32) for one in self._inputs[1:]]

    def run(self, row: Sequence[float], state: Sequence[Any] = ()) -> tuple[list[float], list[Any]]:
        """The output row, and the state for the next call."""
        feed = dict(zip(self._input_names, (np.array([row], np.float32), *state), strict=True))
        output, *next_state = self._session.run(None, feed)
        return output[0].tolist(), next_state

    def stream(self) -> Callable[[Sequence[float]], list[float]]:
        """A function from each row to its output, which keeps a state of its own."""
        if self._layers:
            return Network(*self._layers, CELL_LIMIT).step
        state = self.initial_state()

        def step(row: Sequence[float]) -> list[float]:
            output, state[:] = self.run(row, state)
            return output

        return step


def _session(data: bytes) -> Any:
    import onnxruntime  # only processes that use a model pay for this

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(data, options, ["CPUExecutionProvider"])


def read_model(path: Path) -> Model:
    try:
        return _read(path, path.stat().st_mtime_ns)
    except OSError as error:
        raise UserError(
            f"cannot read the model {path} ({error.strerror}): check the path"
        ) from None


def load_model(path: Path, task: str, columns: Collection[str]) -> Model:
    """Refuses a model that is for another task, or that needs more than these columns."""
    model = read_model(path)
    if model.card.task != task:
        raise UserError(
            f"{path} is a {model.card.task} model: this needs one from `gaitloop train {task}`"
        )
    if lacking := [column for column in model.card.inputs if column not in columns]:
        raise UserError(
            f"the model {path} needs {lacking[0]}, which the profile's sensors lack: "
            "add the sensor, or train a model without it"
        )
    return model


@lru_cache(maxsize=8)
def _read(path: Path, _modified_ns: int) -> Model:
    return Model(path.read_bytes(), str(path))

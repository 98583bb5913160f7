"""The registry of parts: every method, chip, file format and actuator that a name can choose."""

from gait_core.parts.built_in import BUILT_IN
from gait_core.parts.registry import Kind, name_of

__all__ = ["KINDS", "Kind", "name_of"]

KINDS = {name: Kind(name, parts) for name, parts in BUILT_IN.items()}

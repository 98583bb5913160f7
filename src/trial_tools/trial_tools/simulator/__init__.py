"""A simulated walker for demos and fault tests. No accuracy figure comes from it."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trial_tools.simulator.walker import Walker

__all__ = ["Walker"]


def __getattr__(name: str) -> Any:
    """The walker needs scipy, which the simulated chips must not bring into the loop's process."""
    if name != "Walker":
        raise AttributeError(name)
    from trial_tools.simulator.walker import Walker

    return Walker

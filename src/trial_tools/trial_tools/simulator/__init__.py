"""A simulated walker for demos and fault tests. No accuracy figure comes from it."""

from trial_tools.simulator.walker import Walker

__all__ = ["Walker"]

"""The ankle's strategies, its air, and the limits on any strategy."""

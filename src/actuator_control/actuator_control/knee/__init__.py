"""The knee's strategies, and the limits on anybody's."""

"""Segments' pitches, the knee's angle and the generated foot pitch."""

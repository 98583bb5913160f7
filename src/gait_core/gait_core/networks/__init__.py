"""Feeds the leg's motion to a recurrent network."""

"""Trains the models. Everything here needs the `train` extra."""

"""Classifiers of the terrain and the way of moving."""

"""Stumble detection and the classifier node."""

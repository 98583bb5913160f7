"""Compares trials with each other."""

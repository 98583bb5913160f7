"""Simulated IMUs, a file each, written from their makers' register tables."""

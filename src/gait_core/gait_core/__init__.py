"""Shared vocabulary: samples, filters, the profile and node plumbing."""

__version__ = "0.2.0"

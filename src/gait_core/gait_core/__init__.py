"""Shared vocabulary: samples, filters, the profile and node plumbing."""

__version__ = "0.1.0"

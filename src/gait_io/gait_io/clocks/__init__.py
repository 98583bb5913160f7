"""Mends files' clocks, and puts several onto one."""

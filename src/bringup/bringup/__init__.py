"""Wiring: profiles, the graph, launch files and the gaitloop command."""

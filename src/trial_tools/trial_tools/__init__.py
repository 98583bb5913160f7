"""A trial: its folder, player and recorder, calibration, and the simulator."""

"""Knee and ankle controllers, the safety gate, outputs and the actuator node."""

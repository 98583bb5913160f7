"""The stack on the simulated walker and simulated outputs."""

from bringup.launching import describe_run
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe_run(sim=True)

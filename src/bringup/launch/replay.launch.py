"""A recording through the stack, apart from any live leg."""

from bringup.launching import describe_replay
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe_replay()

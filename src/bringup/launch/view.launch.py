"""rviz alone, on a trial that is already running here or on a leg elsewhere."""

from bringup.launching import describe_view
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe_view()

"""Keeps DDS on this machine."""

from collections.abc import MutableMapping
from pathlib import Path

_LOOPBACK_PROFILE = str(Path(__file__).with_name("loopback.xml"))
# Each of these could open another transport or replace the profile.
_OVERRIDING = (
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_ENVIRONMENT_FILE",
    "RMW_FASTRTPS_USE_QOS_FROM_XML",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS_STATIC_PEERS",
    "ROS_SUPER_CLIENT",
)


def confine_to_loopback(environment: MutableMapping[str, str]) -> None:
    """Edits an environment so that ROS, started in it, uses 127.0.0.1 alone."""
    for name in _OVERRIDING:
        environment.pop(name, None)
    environment.update(
        RMW_IMPLEMENTATION="rmw_fastrtps_cpp",
        FASTRTPS_DEFAULT_PROFILES_FILE=_LOOPBACK_PROFILE,
        FASTDDS_DEFAULT_PROFILES_FILE=_LOOPBACK_PROFILE,
        SKIP_DEFAULT_XML_FILE="1",
        ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT",
    )

"""Lets a process destroy its last node while other nodes are coming or going.

That waits for discovery's thread with no time limit. In pip's build of Fast DDS 2.14 the endless
wait overflows, and then spins for ever on the lock that the thread needs. A limited wait works,
and leaves the endless one nothing to wait for. ROS has no call for it, so this calls the C++.
"""

from ctypes import CDLL, c_long, c_uint32, c_void_p

from gait_core.ros.network import MIDDLEWARE

_FACTORY = "_ZN8eprosima7fastdds3dds24DomainParticipantFactory12get_instanceEv"
_LOOK_UP = "_ZNK8eprosima7fastdds3dds24DomainParticipantFactory18lookup_participantEj"
_SET_LISTENER = (
    "_ZN8eprosima7fastdds3dds17DomainParticipant12set_listenerEPNS1_25DomainParticipantListenerE"
    "NSt6chrono8durationIlSt5ratioILl1ELl1EEEE"
)
_PATIENCE_S = 3


def stop_discovery(domain_id: int) -> None:
    """From now on, this process's nodes learn of no other node."""
    library = CDLL(f"lib{MIDDLEWARE}.so")  # which rclpy has loaded, and with it Fast DDS
    factory, look_up = library[_FACTORY], library[_LOOK_UP]
    factory.restype = look_up.restype = c_void_p
    if participant := look_up(c_void_p(factory()), c_uint32(domain_id)):
        library[_SET_LISTENER](c_void_p(participant), None, c_long(_PATIENCE_S))

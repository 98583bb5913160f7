"""Nodes as a tutorial would write them, each a process on rclpy's own executor.

The yardstick is a source, two relays and a sink that do nothing. The subscriber is a user's own
sink, on a leg's results: `python -m bringup.bench.bare_chain ROLE DOMAIN NAMESPACE FOLDER OWNER`.
"""

import json
import math
import os
import sys
import time
from pathlib import Path
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from sensor_msgs.msg import Imu

from bringup.network.ros_process import RosProcess
from gait_core.ros.sensor_messages import read_stamp, write_stamp
from gait_core.ros.topics import ACTUATOR_STATE, TOPICS

ROLES = ("source", "first_relay", "second_relay", "sink")
RATE_HZ = 100
_DEPTH = 10


def main() -> None:
    role, domain_id, namespace, folder, owner_pid = sys.argv[1:]
    heard: list[tuple[int, int]] = []
    with RosProcess(int(domain_id)) as ros:
        node = ros.add(Node(role, namespace=namespace))

        def send() -> None:
            message = Imu()
            write_stamp(message.header.stamp, time.monotonic_ns())
            publisher.publish(message)

        def note(message: Any) -> None:
            heard.append((read_stamp(message.header.stamp), time.monotonic_ns()))
            if len(heard) == 1:
                Path(folder, "flowing").touch()

        def note_result(message: Any) -> None:
            if math.isfinite(message.latency_s):  # any other repeats an old sample's
                note(message)

        if role in ROLES[:-1]:
            publisher = node.create_publisher(Imu, role, _DEPTH)
        if role == "source":
            node.create_timer(1 / RATE_HZ, send)
        elif role == "subscriber":
            kind = TOPICS[ACTUATOR_STATE].message_type
            node.create_subscription(kind, ACTUATOR_STATE, note_result, _DEPTH)
        else:
            callback = note if role == "sink" else publisher.publish
            node.create_subscription(Imu, ROLES[ROLES.index(role) - 1], callback, _DEPTH)
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        # A wait with a timeout would cost the chain a timer at each wake-up, so a slow one ends it.
        node.create_timer(0.5, lambda: None)
        while not ros.stop_requested and os.getppid() == int(owner_pid):
            executor.spin_once()
        if heard:
            Path(folder, "heard.json").write_text(json.dumps(heard))


if __name__ == "__main__":
    main()

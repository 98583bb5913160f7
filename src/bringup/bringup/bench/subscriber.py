"""A user's own node, as a tutorial would write it, which notes when each sample's result comes.

`python -m bringup.bench.subscriber DOMAIN NAMESPACE FOLDER OWNER_PID`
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

from bringup.supervision.ros_process import RosProcess
from gait_core.ros.sensor_messages import read_stamp
from gait_core.ros.topics import ACTUATOR_STATE, TOPICS

_DEPTH = 10


def main() -> None:
    domain_id, namespace, folder, owner_pid = sys.argv[1:]
    heard: list[tuple[int, int]] = []

    def note(message: Any) -> None:
        if math.isfinite(message.latency_s):  # any other repeats an old sample's
            heard.append((read_stamp(message.header.stamp), time.monotonic_ns()))
            if len(heard) == 1:
                Path(folder, "flowing").touch()

    with RosProcess(int(domain_id)) as ros:
        node = ros.add(Node("subscriber", namespace=namespace))
        node.create_subscription(TOPICS[ACTUATOR_STATE].message_type, ACTUATOR_STATE, note, _DEPTH)
        node.create_timer(0.2, lambda: None)  # so that it can end while nothing comes
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not ros.stop_requested and os.getppid() == int(owner_pid):
            executor.spin_once()
        Path(folder, "heard.json").write_text(json.dumps(heard))  # before ROS ends, which can hang


if __name__ == "__main__":
    main()

"""Fast DDS can hang if it is discovering something just as a process's last node is destroyed."""

import sys

_PROGRAM = """
import sys, time
from rclpy.node import Node
from std_msgs.msg import Empty
from bringup.network.ros_process import RosProcess

class Looking(Node):
    def discovers(self, topic):
        self.create_publisher(Empty, topic, 1)
        time.sleep(0.3)
        return self.count_publishers(topic) > 0

    def destroy_node(self):
        print("destroyed", self.discovers("last"))
        super().destroy_node()

with RosProcess(int(sys.argv[1])) as ros:
    node = ros.add(Looking("looking"))
    ros.cleanup.callback(lambda: print("closed", node.discovers("first")))
"""


def test_discovery_stops_after_a_node_is_closed_and_before_it_is_destroyed(gaitloop, domain_id):
    done = gaitloop.spawn(sys.executable, "-c", _PROGRAM, domain_id).wait()
    assert done.stdout.splitlines() == ["closed True", "destroyed False"]

"""The node of `gaitloop watch`."""

from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile, ReliabilityPolicy

from gait_core.ros.bystander import BystanderNode
from gait_core.ros.diagnostics import own_statuses
from gait_core.ros.topics import DIAGNOSTICS, OTHER_ACTUATORS, TOPICS
from gait_views.live.noticeboard import Noticeboard
from gait_views.scene import SCENE_TOPICS


class WatchNode(BystanderNode):
    """It listens best-effort, so that the leg never waits for it or sends anything twice."""

    def __init__(self, namespace: str, board: Noticeboard) -> None:
        super().__init__("watch", namespace)
        self._board = board
        qos = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        for topic in (*SCENE_TOPICS, OTHER_ACTUATORS):
            self.create_subscription(
                TOPICS[topic].message_type, topic, partial(self._take, topic), qos
            )
        # A live leg's are at the root, and a desk trial's in its namespace.
        for topic in {DIAGNOSTICS, namespace.rstrip("/") + DIAGNOSTICS}:
            self.create_subscription(DiagnosticArray, topic, self._take_health, qos)

    def _take(self, topic: str, message: Any) -> None:
        self._board.take(topic, TOPICS[topic].decode(message))

    def _take_health(self, message: DiagnosticArray) -> None:
        for status in own_statuses(message, self.get_namespace()):
            node = status.name.rpartition("/")[2]
            self._board.take_health(node, ord(status.level), status.message)

"""The node that draws the leg for rviz."""

from gait_core.ros.node import LoopNode
from gait_core.ros.wiring import Wiring
from gait_views.rviz.messages import joint_state, marker_array
from gait_views.scene import SceneMaker
from trial_tools.nodes.recorded_topics import JOINT_STATES, LEG_MARKERS, VIEW_TYPES

_WATCHED_PERIOD_S = 0.035
_UNWATCHED_PERIOD_S = 0.2  # of the markers, which are large, while only the bag gets them


class ViewNode(LoopNode):
    """It shares the recorder's process, which hands it every value through `take`."""

    def __init__(self, wiring: Wiring) -> None:
        super().__init__("view", wiring)
        self._maker = SceneMaker()
        self.take = self._maker.take
        self._joints, self._markers = (
            self._recorded_publisher(VIEW_TYPES[topic], topic, wiring.qos())
            for topic in (JOINT_STATES, LEG_MARKERS)
        )
        self._drawn_ns: int | None = None
        self._joints_s = self._markers_s = 0.0

    def tick(self, now_s: float) -> None:
        super().tick(now_s)
        if now_s - self._joints_s < _WATCHED_PERIOD_S:
            return
        scene = self._maker.scene()
        if scene is None or scene.stamp_ns == self._drawn_ns:
            return
        self._joints_s, self._drawn_ns = now_s, scene.stamp_ns
        self._joints.publish(joint_state(scene))
        watched = self.wiring.profile.network.viewers or self._markers.get_subscription_count() > 1
        if watched or now_s - self._markers_s >= _UNWATCHED_PERIOD_S:
            self._markers_s = now_s
            self._markers.publish(marker_array(scene))

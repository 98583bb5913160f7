"""The nodes that draw the leg, and a simulated wearer, for rviz and the live page."""

from collections.abc import Callable

from sensor_msgs.msg import JointState
from visualization_msgs.msg import MarkerArray

from gait_core.ros.node import LoopNode
from gait_core.ros.outbox import Outlet
from gait_core.ros.wiring import Wiring
from gait_views.rviz.messages import joint_state, marker_array
from gait_views.rviz.wearer import wearer_markers
from gait_views.scene import SceneMaker
from trial_tools.nodes.recorded_topics import JOINT_STATES, LEG_MARKERS, WEARER_MARKERS
from trial_tools.simulator.ring import Ring

_WATCHED_PERIOD_S = 0.035
_UNWATCHED_PERIOD_S = 0.2  # of the markers, which are large, while only the bag gets them
_FALLS_TOLD = 10  # since a trial keeps only so many warnings
_LATE_S = 0.25
_LATE = (
    "the wearer's physics ran late, so the sensors repeated an earlier stride "
    "meanwhile: use a computer that is less busy, or set sim.wearer=walker"
)


def _marker_period_s(wiring: Wiring, outlet: Outlet) -> float:
    watched = wiring.profile.network.viewers or outlet.is_watched
    return _WATCHED_PERIOD_S if watched else _UNWATCHED_PERIOD_S


class ViewNode(LoopNode):
    """It shares the recorder's process, which hands it every value through `take`."""

    def __init__(self, wiring: Wiring) -> None:
        super().__init__("view", wiring)
        self._maker = SceneMaker()
        self.take = self._maker.take
        self._joints = self._outlet(JointState, JOINT_STATES, wiring.qos(), joint_state)
        self._markers = self._outlet(MarkerArray, LEG_MARKERS, wiring.qos())
        self._driven = wiring.profile.board.outputs and not wiring.replaying
        self._drawn_ns: int | None = None
        self._joints_s = self._markers_s = 0.0

    def tick(self, now_s: float) -> None:
        super().tick(now_s)
        if self.wiring.replaying:
            self.draw(now_s)

    def is_watched(self) -> bool:
        viewers = self.wiring.profile.network.viewers
        return bool(viewers) or self._joints.is_watched or self._markers.is_watched

    def draw(self, now_s: float) -> None:
        """On a live leg, `now_s` is when the last value that it has taken was sent."""
        if now_s - self._joints_s < _WATCHED_PERIOD_S:
            return
        scene = self._maker.scene()
        if scene is None or scene.stamp_ns == self._drawn_ns:
            return
        self._joints_s, self._drawn_ns = now_s, scene.stamp_ns
        self._joints.publish(scene)
        if now_s - self._markers_s >= _marker_period_s(self.wiring, self._markers):
            self._markers_s = now_s
            self._markers.publish(marker_array(scene, driven=self._driven))


class WearerNode(LoopNode):
    """It speaks for the wearer's physics, which has no ROS, from the recorder's process."""

    def __init__(self, wiring: Wiring, ring: Ring, warn_once: Callable[[str], None]) -> None:
        super().__init__("wearer", wiring)
        self._ring, self._warn_once = ring, warn_once
        self._markers = self._outlet(MarkerArray, WEARER_MARKERS, wiring.qos())
        self._drawn_until_s = self._markers_s = 0.0

    def tick(self, now_s: float) -> None:
        ring, falls = self._ring, self._ring.falls
        fall = f"fall {falls}: the harness caught the simulated wearer, who is set on their feet"
        self.warning = fall if ring.fallen else ""
        super().tick(now_s)
        if falls:
            more = f"the simulated wearer fell over {_FALLS_TOLD} times"
            self._warn_once(fall if falls <= _FALLS_TOLD else more)
        if ring.most_late_s > _LATE_S:
            self._warn_once(_LATE)
        due = now_s - self._markers_s >= _marker_period_s(self.wiring, self._markers)
        if due and ring.until_s > self._drawn_until_s:
            self._drawn_until_s, self._markers_s = ring.until_s, now_s
            stamp_ns = self.wiring.clock.now_ns()
            self._markers.publish(wearer_markers(ring.figure, ring.fallen, stamp_ns))

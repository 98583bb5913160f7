"""A scene as `joint_states` and as rviz's markers."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

from geometry_msgs.msg import Point, Vector3
from sensor_msgs.msg import JointState
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from gait_core.ros.sensor_messages import channels_codec, write_stamp
from gait_core.samples import Sample
from gait_core.states import GateState, Solenoid
from gait_views.scene import Scene, Spot

FRAME = "pelvis"  # the URDF's root, at the hip

Colour = tuple[float, float, float]
_BLUE, _AMBER, _RED = (0.25, 0.55, 0.95), (0.95, 0.65, 0.2), (0.95, 0.2, 0.2)
_GREEN, _GREY, _WHITE = (0.2, 0.8, 0.45), (0.45, 0.45, 0.45), (1.0, 1.0, 1.0)
_OUTLINE = ("hip", "knee", "ankle", "heel", "toe", "ankle")
_LIFETIME_S = 1  # so that a leg that has stopped sending does not look alive
_NEAR_M = 0.07  # to the viewer's side of the URDF's leg
_JOINTS = channels_codec("", JointState, "name", "position")


def joint_state(scene: Scene) -> bytes:
    return _JOINTS.pack(Sample(max(scene.stamp_ns, 0), scene.joints_rad))


def marker_array(scene: Scene, driven: bool = True) -> MarkerArray:
    """Outputs that are `driven` are shown as they are, and others as the controller asks."""
    gait, intent, knee = scene.gait, scene.intent, scene.points_m["knee"]
    actuator = scene.actuator
    command = None if actuator is None else actuator.output if driven else actuator.command
    gate = actuator.state if actuator and driven else ""
    closure = command.valve_closure if command else None
    solenoid = command.solenoid if command else None
    colour = {True: _BLUE, False: _AMBER, None: _GREY}[gait.stance]
    stumbling = bool(intent and intent.stumble)
    # A leg that is not walking may be seated or in the air, and a stumble is on no kind of ground.
    words = [gait.phase or ("not walking" if gait.walking is False else "unknown")]
    words += [f"{gait.gait_percent:.0f}%"] if gait.gait_percent is not None else []
    words += [intent.mode] if intent and intent.mode and not stumbling else []
    posed = gait.shank_pitch_rad is not None  # or it is drawn straight for want of angles
    outline = [_point(scene.points_m[name]) for name in _OUTLINE]
    markers = [
        make_marker("leg", Marker.LINE_STRIP, 0.015, colour if posed else _GREY, points=outline),
        _text("phase", (0.55, -0.1), "\n".join(words), colour),
        _spots("foot_load", scene.loads, 0.05, _GREEN),
        _spots("socket", scene.films, 0.028, _AMBER),
        _text("gate", (0.55, 0.1), "" if gate is GateState.ARMED else gate, _RED),
        _text("stumble", (0.55, 0.2), "STUMBLE" * stumbling, _RED),
        _spots(
            "valve", [Spot("", knee, closure)] if closure is not None else [], 0.09, _RED, _GREEN
        ),
        _text(
            "solenoid",
            (0.55, -0.8),
            "" if solenoid in (None, Solenoid.OFF) else str(solenoid),
            _WHITE,
        ),
    ]
    for marker in markers:
        write_stamp(marker.header.stamp, max(scene.stamp_ns, 0))  # ROS has no earlier time
    return MarkerArray(markers=markers)


def _point(at_m: Sequence[float]) -> Point:
    return Point(x=at_m[0], y=-_NEAR_M, z=at_m[1])


def _rgba(colour: Sequence[float]) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)


def make_marker(name: str, kind: int, size_m: float, colour: Colour, **fields: Any) -> Marker:
    """One with nothing to show is deleted, since rviz calls an empty one an error."""
    marker = Marker(ns=name, type=kind, color=_rgba(colour), **fields)
    marker.action = Marker.ADD if marker.points or marker.text else Marker.DELETE
    marker.header.frame_id, marker.lifetime.sec = FRAME, _LIFETIME_S
    # rviz warns of a size that a kind does not use.
    used = {Marker.LINE_STRIP: "x", Marker.TEXT_VIEW_FACING: "z"}.get(kind, "xyz")
    marker.scale = Vector3(**dict.fromkeys(used, size_m))
    return marker


@lru_cache(maxsize=8)  # most say what they said before, and a marker is slow to make
def _text(name: str, at_m: tuple[float, float], text: str, colour: Colour) -> Marker:
    unspaced = text.replace(" ", "_")  # rviz2 draws a space about a metre wide
    marker = make_marker(name, Marker.TEXT_VIEW_FACING, 0.07, colour, text=unspaced)
    marker.pose.position = _point(at_m)
    return marker


@cache
def _no_spots(name: str, size_m: float, colour: Colour) -> Marker:
    return make_marker(name, Marker.SPHERE_LIST, size_m, colour)


def _spots(
    name: str, spots: list[Spot], size_m: float, full: Colour, empty: Colour = _GREY
) -> Marker:
    if not spots:
        return _no_spots(name, size_m, full)
    colours = [
        _rgba([low + spot.level * (high - low) for low, high in zip(empty, full, strict=True)])
        for spot in spots
    ]
    points = [_point(spot.at_m) for spot in spots]
    return make_marker(name, Marker.SPHERE_LIST, size_m, full, points=points, colors=colours)

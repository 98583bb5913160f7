"""The strides that the walker knows, as poses to pass through."""

from dataclasses import dataclass

# % of a normal stride's time, then thigh pitch, knee flexion and foot pitch in degrees.
Pose = tuple[float, float, float, float]


@dataclass(frozen=True)
class Stride:
    """From one heel strike to the next. A stumble makes it longer than 100 %."""

    poses: tuple[Pose, ...]
    toe_off_percent: float = 63
    end_percent: float = 100
    onset_percent: float | None = None  # of the stumble
    sideways_jolt_percent: float | None = None


_POSES: tuple[Pose, ...] = (
    (0, -17.5, -0.3, -14),
    (3, -16.7, 0.8, -8),
    (7, -15.3, 3.8, -2.5),
    (12, -13, 6, -0.5),
    (20, -7.5, 5, 0),
    (30, -1.5, 3, 0),
    (40, 4.5, 2, 1),
    (50, 8, 7, 6.5),
    (56, 7, 17, 18.5),
    (62, 0, 35, 42),
    (67, -8, 49.5, 55),
    (72, -14.5, 55.5, 50),
    (78, -20.5, 49.5, 31),
    (85, -23, 29, 7.5),
    (91, -20, 7, -10),
    (96, -18, -3.5, -17),
)


def _until(percent: float) -> tuple[Pose, ...]:
    return tuple(pose for pose in _POSES if pose[0] <= percent)


def _from(percent: float, late_percent: float) -> tuple[Pose, ...]:
    return tuple((at + late_percent, t, k, f) for at, t, k, f in _POSES if at >= percent)


NORMAL = Stride(_POSES)

STUMBLES = {
    # The toe hits a bumper just after peak flexion, and the knee bends again to clear it.
    "obstacle": Stride(
        (
            *_until(72),
            (76, -18.5, 53.5, 40),
            (80, -21, 55, 42),
            (86, -26, 68, 52),
            (93, -33, 74, 42),
            (101, -33, 57, 22),
            *_from(85, 25),
        ),
        end_percent=125,
        onset_percent=76,
    ),
    # A cord stops the foot in mid-swing, and lets it go on slowly.
    "held_back": Stride(
        (
            *_until(78),
            (82, -22.5, 38, 17),
            (85, -21.5, 33, 15),
            (88, -19.5, 33.5, 17),
            (93, -20, 30, 12),
            (100, -22, 18, -1),
            (108, -20.5, 4, -12),
            (114, -18, -3.5, -17),
        ),
        end_percent=118,
        onset_percent=82,
    ),
    # The foot lands on an object, rolls sideways, and the knee buckles under load.
    "uneven_ground": Stride(
        (
            *_until(0),
            (5, -16.5, 3, -7),
            (10, -18, 13, -4),
            (16, -22, 31, -1),
            (23, -22, 41, 0),
            (32, -15, 33, 0),
            (43, -6, 14, 0),
            (53, 0, 4, 0),
            *_from(40, 22),
        ),
        toe_off_percent=85,
        end_percent=122,
        onset_percent=6,
        sideways_jolt_percent=15.5,
    ),
}

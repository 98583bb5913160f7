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
            (79, -19.5, 55, 44),
            (85, -19.5, 71, 62),
            (93, -27, 78, 50),
            (101, -31, 59, 24),
            *_from(85, 25),
        ),
        end_percent=125,
        onset_percent=76,
    ),
    # A cord stops the foot in mid-swing, and lets it go on slowly.
    "held_back": Stride(
        (
            *_until(78),
            (81, -22, 40, 20),
            (83.5, -20.5, 40.5, 25),
            (88, -13, 44, 35),
            (93.5, -11, 38, 31),
            (100, -16, 23, 10),
            (108, -19.5, 7, -9),
            (114, -18, -3.5, -17),
        ),
        end_percent=118,
        onset_percent=81,
    ),
    # The foot lands on an object, rolls sideways, and the knee buckles under load.
    "uneven_ground": Stride(
        (
            *_until(0),
            (5, -16.5, 3, -7),
            (9, -18, 12, -4),
            (15, -26, 40, -1),
            (22, -28, 56, 0),
            (32, -19, 43, 0),
            (43, -7, 17, 0),
            (53, 0, 4, 0),
            *_from(40, 22),
        ),
        toe_off_percent=85,
        end_percent=122,
        onset_percent=6,
        sideways_jolt_percent=14,
    ),
}

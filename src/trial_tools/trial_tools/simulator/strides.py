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

# The mean of the recorded mechanical knees. The knee stays straight under load and leaves the
# ground early. It meets its stop at full speed, and the leg then waits, straight, to land.
_PROSTHETIC_POSES: tuple[Pose, ...] = (
    (0, -17, 0, -15),
    (3, -14.4, 0, -9.5),
    (7, -10.8, 0, -5),
    (12, -6.3, 0, -1.7),
    (20, 0.1, 0, 0),
    (30, 8.4, 0, 2.5),
    (40, 16.8, 0, 5.5),
    (46, 21.3, 0.7, 11),
    (50, 23.4, 4.1, 19.5),
    (53, 21.5, 12.6, 29.5),
    (56, 15.8, 27.5, 41.5),
    (60, 5.9, 47.9, 53.5),
    (64, -3.3, 61.1, 57.5),
    (68, -11.2, 66.7, 55.5),
    (72, -17.4, 65.5, 48),
    (76, -21.1, 57.6, 36.5),
    (80, -21.6, 42.8, 21),
    (83, -20, 27.6, 7.5),
    (85, -18.3, 16.3, -2),
    (87, -17.2, 6.4, -11),
    (89, -17.8, 2, -16),
    (91, -19.1, 1.2, -18),
    (94, -19.9, 0.6, -19.5),
    (97, -19.1, 0, -19),
)
_PROSTHETIC_TOE_OFF_PERCENT = 56


def _prosthetic(start: float, end: float, late_percent: float = 0) -> tuple[Pose, ...]:
    return tuple(
        (at + late_percent, t, k, f) for at, t, k, f in _PROSTHETIC_POSES if start <= at <= end
    )


# No stumble on a prosthesis was recorded, so these are the intact leg's, begun from its stride.
_PROSTHETIC_STRIDES = {
    "normal": Stride(_PROSTHETIC_POSES, _PROSTHETIC_TOE_OFF_PERCENT),
    "obstacle": Stride(
        (
            *_prosthetic(0, 76),
            (79, -21.5, 58.5, 40),
            (85, -20.5, 74, 58),
            (93, -27, 80, 52),
            (101, -28, 62, 33),
            *_prosthetic(83, 100, 25),
        ),
        _PROSTHETIC_TOE_OFF_PERCENT,
        end_percent=125,
        onset_percent=76,
    ),
    "held_back": Stride(
        (
            *_prosthetic(0, 80),
            (82.5, -20.5, 42.5, 22),
            (87, -13, 46, 33),
            (92.5, -11, 40, 29),
            (99, -16, 24, 8),
            *_prosthetic(87, 100, 18),
        ),
        _PROSTHETIC_TOE_OFF_PERCENT,
        end_percent=118,
        onset_percent=80,
    ),
    "uneven_ground": Stride(
        (
            *_prosthetic(0, 3),
            (6, -13.5, 3, -6),
            *STUMBLES["uneven_ground"].poses[2:7],
            (52, 7, 3, 2),
            *_prosthetic(40, 100, 22),
        ),
        _PROSTHETIC_TOE_OFF_PERCENT + 22,
        end_percent=122,
        onset_percent=6,
        sideways_jolt_percent=14,
    ),
}


@dataclass(frozen=True)
class _Gait:
    strides: dict[str, Stride]
    upright_percent: float  # in mid-stance, where a walking leg is like a standing one
    speed_m_s: float


GAITS = {
    "intact": _Gait({"normal": NORMAL, **STUMBLES}, 30, 0.8),
    "prosthetic": _Gait(_PROSTHETIC_STRIDES, 20, 1.05),
}

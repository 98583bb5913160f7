"""What can be wrong with an IMU, in the words that the user gets."""

from dataclasses import dataclass, field
from functools import cache

_CALIBRATE = (
    "run `gaitloop calibrate` and pass its file as --calibration, "
    "or for a recording use --calibration auto"
)
_SET_RANGE = "check the chip's type and range, or the file's unit"


@dataclass(frozen=True)
class Finding:
    segments: tuple[str, ...]
    text: str
    is_fault: bool = field(default=True, compare=False)
    windows: int = field(default=3, compare=False)  # how many running must show it: 2 or more
    # The same, once the leg has walked well. Then a wearer on the floor is more likely.
    windows_once_trusted: int = field(default=0, compare=False)

    def __hash__(self) -> int:
        return hash(self.text)  # which the string remembers


Evidence = tuple[Finding, bool]  # whether a window shows it, or shows that it is not so

UNSURE = "an IMU's first readings are being checked"
SWAPPED = Finding(
    ("shank", "thigh"),
    "the shank and thigh IMUs are swapped: exchange them, their addresses, or their columns",
)
OVERSTRAIGHT = Finding(
    (), f"the knee reads over 30° past straight on every stride: {_CALIBRATE}", False, 8
)
WALKING_BACKWARDS = Finding(
    ("shank",),
    "the shank IMU seems to face backwards, unless the wearer is walking backwards: "
    f"if it is turned round, {_CALIBRATE}",
    False,
    10,
)


def unsure(finding: Finding) -> Finding:
    return Finding(finding.segments, UNSURE)


@cache
def backwards(segment: str) -> Finding:
    text = f"the {segment} IMU seems to face backwards: turn it, or {_CALIBRATE}"
    return Finding((segment,), text, True, 3, 8)


@cache
def upside_down(segment: str) -> Finding:
    text = f"the {segment} IMU is upside down, and so does not have z up: turn it, or {_CALIBRATE}"
    return Finding((segment,), text, True, 3, 8)


@cache
def on_its_side(segment: str) -> Finding:
    return Finding((segment,), f"the {segment} IMU does not have z up: {_CALIBRATE}", True, 4, 25)


@cache
def leaning(segment: str) -> Finding:
    return Finding(
        (segment,), f"the {segment} IMU does not quite have z up: {_CALIBRATE}", False, 15
    )


@cache
def sideways(segment: str) -> Finding:
    return Finding(
        (segment,), f"the {segment} IMU does not swing about y: {_CALIBRATE}", True, 4, 12
    )


@cache
def no_gravity(segment: str) -> Finding:
    return Finding(
        (segment,),
        f"the {segment} IMU feels no gravity, as if it had been removed: "
        "give its raw acceleration, not the linear or free one",
    )


@cache
def gravity_in_g(segment: str) -> Finding:
    return Finding(
        (segment,),
        f"the {segment} IMU's accelerations look like g, since gravity reads about 1: "
        "give them in m/s², or name their unit",
    )


@cache
def gravity_scale(segment: str, too_much: bool) -> Finding:
    size = "far over" if too_much else "far under"
    return Finding(
        (segment,),
        f"the {segment} IMU's accelerometer is on the wrong scale, since gravity reads {size} "
        f"9.8 m/s²: {_SET_RANGE}",
        windows=3 if too_much else 4,
    )


@cache
def dead_gyro(segment: str) -> Finding:
    return Finding(
        (segment,),
        f"the {segment} IMU's gyro shows no turning while its accelerometer moves: "
        "check its columns, or replace the chip",
    )


@cache
def fast_gyro(segment: str) -> Finding:
    return Finding(
        (segment,),
        f"the {segment} IMU's gyro is on the wrong scale, since it shows far more turning than its "
        f"accelerometer feels: {_SET_RANGE}",
    )


@cache
def gyro_scale(shank_scale: float, thigh_scale: float) -> Finding:
    scales = {s: x for s, x in (("shank", shank_scale), ("thigh", thigh_scale)) if x != 1}
    which = "shank and thigh IMUs' gyros are" if len(scales) > 1 else f"{min(scales)} IMU's gyro is"
    return Finding(
        tuple(scales),
        f"the {which} on the wrong scale, by a factor of about {max(scales.values()):g}: "
        f"{_SET_RANGE}",
        windows_once_trusted=12 if max(scales.values()) < 1 else 0,  # a stiff knee looks like it
    )


def saturating(segment: str, limit_deg_s: float) -> str:
    return (
        f"{segment}_gyro_y saturates at {limit_deg_s:.0f}°/s, which spoils angles: "
        "widen the gyro's range to 1000°/s or more"
    )


def without_calibrating(text: str) -> str:
    """For a wearer who has just calibrated, and needs other advice."""
    return text.replace(_CALIBRATE, "check that it is strapped on firmly, and record it again")

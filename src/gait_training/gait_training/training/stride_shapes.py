"""The shapes of real prosthetic strides, from recordings and from a table of mean strides."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gait_core.errors import UserError
from gait_io.recording import Floats
from gait_io.tables.word_table import check_text, read_word_table
from gait_training.training.legs import Walk

# Stance is 0 to 1 and swing 1 to 2, so that the shapes of different people can be mixed.
HALVES = np.linspace(0, 2, 121)

_ANGLES = ("thigh_pitch", "knee_angle", "ankle_angle")
_LEAST_ROWS = 20
# On the recorded prostheses, toe off comes this share of a stride after the shank's peak rate.
_TOE_OFF_AFTER_PEAK = 0.005
# A passive foot yields at the heel, bends under the forefoot's load, and springs back.
_PASSIVE_ANKLE_RAD = np.interp(HALVES, (0, 0.15, 0.45, 0.8, 1), (0, -0.09, 0.07, 0.2, 0))


@dataclass(frozen=True)
class Shape:
    angles_rad: Floats  # rows of thigh pitch, knee flexion and dorsiflexion, at `HALVES`
    stance_share: float


def _shape(shares: Floats, angles_rad: Floats, stance_share: float) -> Shape:
    at = np.interp(HALVES, (0, 1, 2), (0, stance_share, 1))
    curves = np.array([np.interp(at, shares, curve) for curve in angles_rad])
    curves -= (curves[:, -1:] - curves[:, :1]) * at  # so that it ends as it starts
    curves[1] -= np.median(curves[1, HALVES < 0.1])  # markers do not know a straight knee
    return Shape(curves, stance_share)


def recorded_shapes(walk: Walk) -> list[Shape]:
    """One for each whole stride of a walk that has a thigh."""
    shank, thigh, shapes = walk.leg.shank, walk.leg.thigh, []
    for (_, start), (toe_off, end) in zip(walk.swings, walk.swings[1:], strict=False):
        if thigh is None or not 0.45 < (toe_off - start) / (end - start) < 0.75:
            continue
        rows = slice(round(start), round(end) + 1)
        thigh_rad, knee_rad = thigh.pitch_rad[rows], (shank.pitch_rad - thigh.pitch_rad)[rows]
        shape = _shape(
            np.linspace(0, 1, len(knee_rad)),
            np.array([thigh_rad, knee_rad, 0 * knee_rad]),
            (toe_off - start) / (end - start),
        )
        shape.angles_rad[2] = _PASSIVE_ANKLE_RAD
        shapes.append(shape)
    return shapes


def read_shapes(path: Path) -> dict[str, Shape]:
    """Each subject's prosthetic stride. With a `leg` column, rows of other legs are skipped."""
    tables = defaultdict(list)
    for line, row in read_word_table(path, ("subject", "gait_percent", *_ANGLES)).items():
        if row.get("leg", "prosthetic").lower() == "prosthetic":
            subject = check_text(path, line, "subject", row.get("subject", ""))
            tables[subject].append(
                [
                    _number(path, line, name, row.get(name, ""))
                    for name in ("gait_percent", *_ANGLES)
                ]
            )
    if not tables:
        raise UserError(f"{path} has no stride whose leg is `prosthetic`: add one")
    shapes = {}
    for subject, rows in tables.items():
        percent, *angles = np.array(sorted(rows)).T
        if len(rows) < _LEAST_ROWS or percent[0] > 5 or percent[-1] < 95 or 0 in np.diff(percent):
            raise UserError(
                f"{path}: {subject!r} needs one stride, in at least {_LEAST_ROWS} rows "
                "with gait_percent from 0 to 100"
            )
        late = (percent > 45) & (percent < 75)
        rate = np.where(late, np.gradient(angles[0] + angles[1], percent), -np.inf)
        toe_off = percent[rate.argmax()] / 100 + _TOE_OFF_AFTER_PEAK
        shapes[subject] = _shape(percent / 100, np.array(angles), toe_off)
    return shapes


def _number(path: Path, line: int, column: str, cell: str) -> float:
    least, most, unit = (0, 100, "0 to 100") if column == "gait_percent" else (-3, 3, "radians")
    try:
        value = float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = np.nan
    if not least <= value <= most:
        raise UserError(f"{path}, line {line}: {column} is {cell!r}: give {unit}")
    return value

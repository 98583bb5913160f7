"""Measures a knee whose IMUs sit askew, on amputees' walks: `python test/measure_mounting.py`."""

from itertools import product
from pathlib import Path

import numpy as np

from askew import Streamed, askew, askew_frame
from bringup.profiles import load_profile
from gait_io import read_recording
from gait_training.evaluation.valves import valve_controller
from trial_tools.simulator.loaded_knee import Build, respond
from trial_tools.simulator.mishaps import MISHAPS
from trial_tools.simulator.recorded_drive import RATE_HZ, recorded_walk

FOLDER = Path(__file__).parents[2] / "shared/recordings/amputees"
TILTS = list(product(("shank", "thigh"), (-25, -15, 15, 25)))
SLIP_S, SETTLED_S = 6, 8
WEAKEST = Build(120, 0.5, 0.36)


def on_recordings(walks, title, at_s=None, felt=True):
    free, firm, errors_deg = [], [], []
    for (walk, right), tilt in product(walks, TILTS):
        wrong = Streamed(askew(walk, *tilt, at_s, felt))
        late = wrong.starts_s >= (at_s or 0) + SETTLED_S
        free += [*wrong.free[late]]
        firm += [*wrong.firm]
        errors_deg += [*np.abs(wrong.peaks_deg - right.peaks_deg)[late]]
    print(
        f"{title}: firm {np.mean(firm):.1%}, free {np.mean(free):.1%} of {len(free)}, "
        f"peak flexion within {max(errors_deg):.1f}°",
        flush=True,
    )


def buckles(drive, row, *how):
    control = valve_controller(load_profile("knee"), detector=True)
    response = respond(drive, WEAKEST, lambda frame: control(askew_frame(frame, *how)))
    return np.degrees(response.knee_rad[row:][response.load[row:] > 0.5]).max() > 30


def in_mishaps(recordings):
    """Each branches from the fourth stride. A slip comes at four points of the third."""
    found = []
    for walk, strides in map(recorded_walk, recordings):
        slips_s = [None, *(np.linspace(strides[2].strike, strides[3].strike, 4) / RATE_HZ)]
        makers = [*MISHAPS["a stop as the knee bends"], *MISHAPS["leaning"]]
        for make, tilt, at_s in product(makers, TILTS, slips_s):
            found.append(buckles(make(walk, strides[3]).drive, strides[3].strike, *tilt, at_s))
    print(f"mishaps: {sum(found)} buckles in {len(found)} runs")


if __name__ == "__main__":
    read = {path.name: read_recording(path) for path in sorted(FOLDER.glob("*_prosthetic.csv.gz"))}
    streamed = [(walk, Streamed(walk)) for walk in read.values()]
    on_recordings(streamed, "askew from the start")
    on_recordings(streamed, "a slip", SLIP_S)
    on_recordings(streamed, "a slip that the gyro misses", SLIP_S, felt=False)
    in_mishaps([walk for name, walk in read.items() if "knee1" in name])

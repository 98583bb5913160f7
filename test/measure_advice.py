"""Measures what following the fitting's advice does: `python test/measure_advice.py`."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bringup.profiles import load_profile
from trial_tools.simulator.wearer import walks
from trial_tools.simulator.wearer.conditions import Conditions
from trial_tools.simulator.wearer.people import person
from trial_tools.simulator.wearer.scenarios import Scenario
from trial_tools.trials.summary import Tally
from wearing import Worn

WEARERS = [f"knee_{kg}kg" for kg in (45, 55, 62, 68, 75, 80, 90, 100, 120)]
# The wrong setting, and the pace at which it is walked.
MISFITS = {
    "late release": ("knee.release_lead_s=0.05", 1.0),
    "tight valve": ("knee.swing_closure=0.8", 1.0),
    "no brake": ("knee.brake_closure=0", 1.25),
}
MOST_CHANGES = 3
AGAINST_A_KNOCK = {
    "as it is": {},
    "a tighter valve": {"settings": ["knee.swing_closure=0.45"]},
    "twice the friction": {"friction": 2.0},
    "a slower walk": {"pace": 0.75},
}


@dataclass(frozen=True)
class Fit:
    """One walk. The trial counts `freed` and advises. The rest is measured on the body."""

    freed: float
    advised: list[str]
    held: bool
    scuffs: int
    swings: int
    peak_deg: float
    knock_deg_s: float
    clearance_mm: float


def paced(wearer, pace):
    yield from walks.under_way(wearer)
    yield from walks.steps(wearer, 18, pace)


def walk(name, pace=1.0, settings=(), friction=1.0):
    habits = person(name).habits
    habits = replace(habits, friction_nm_s=friction * habits.friction_nm_s)
    scenario, tally = Scenario(partial(paced, pace=pace)), Tally()
    worn = Worn(name, scenario, Conditions(), *settings, habits=habits)
    for row, _ in worn.rows:
        tally.add(row)
    advice = tally.fitting(load_profile("knee", settings).knee)["advice"] or ()
    swings = worn.outcome.swings
    figures = [(one.peak_deg, one.knock_deg_s, 1000 * one.clearance_m) for one in swings]
    return Fit(
        np.mean([stride.released for stride in tally.strides[1:]]),  # the first is from standing
        [f"{key}={value}" for one in advice for key, value in one["settings"].items()],
        worn.held,
        worn.outcome.scuffs,
        len(swings),
        *np.median(figures, axis=0),
    )


def fitted(name, misfit):
    """The first walk, and one more after each change that was advised."""
    setting, pace = MISFITS[misfit]
    settings = [setting]
    fits = [walk(name, pace, settings)]
    while fits[-1].advised and len(fits) <= MOST_CHANGES:
        settings += fits[-1].advised
        fits.append(walk(name, pace, settings))
    return fits


def described(fits):
    names = ("freed", "peak_deg", "knock_deg_s", "clearance_mm")
    means = (f"{name} {np.mean([getattr(fit, name) for fit in fits]):.2f}" for name in names)
    scuffed = f"{sum(fit.scuffs for fit in fits)} of {sum(fit.swings for fit in fits)} scuffed"
    return ", ".join([*means, scuffed, f"{sum(not fit.held for fit in fits)} gave way"])


if __name__ == "__main__":
    for misfit in MISFITS:
        advised = [fits for name in WEARERS if (fits := fitted(name, misfit))[0].advised]
        print(f"{misfit}: {len(advised)} of {len(WEARERS)} wearers were advised a setting")
        for fits in advised:
            print("  tried", *(setting for fit in fits[:-1] for setting in fit.advised))
        print("  before:", described([fits[0] for fits in advised]))
        print("  after: ", described([fits[-1] for fits in advised]), flush=True)
    for remedy, how in AGAINST_A_KNOCK.items():
        print(f"knock, {remedy}:", described([walk(name, **how) for name in WEARERS]), flush=True)

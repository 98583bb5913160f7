"""Somebody else's parts, good and bad, for the tests of plug-ins."""

import random
import sys
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import numpy as np

import gaitloop
from actuator_control.knee.reactive import ReactiveKnee
from gait_estimation.cycle.fractional_time import FractionalTime
from gait_estimation.events.zero_crossing import ZeroCrossing
from sensor_drivers.chips.lsm6ds3 import Lsm6ds3


class MyKnee:
    needs = ()
    live = ("closure", "max_closure")

    class Settings(gaitloop.Settings):
        closure: float = gaitloop.number(0.77, "share", 0, 1, "What it always asks for.")
        max_closure: float = gaitloop.number(1, "share", 0, 1, "A limit.")
        gain: float = gaitloop.number(1, "", 0, 2, "Not declared to be live.")

    def __init__(self, profile):
        self.closure = profile.settings_of(self).closure

    def update(self, frame, gait, intent):
        return np.float64(self.closure)


class TableKnee(MyKnee):
    live = ()

    class Settings(MyKnee.Settings):
        table: Path


class Told:
    """It returns `says`, or what that returns for the frame."""

    says: ClassVar = None

    def __init__(self, profile, *_):
        pass

    def update(self, frame, *_):
        return type(self).says(frame) if callable(self.says) else self.says


class FailsAtFive(Told):
    def update(self, frame, *_):
        return 0.8 / (frame.time_s != 5)


class Exits(Told):
    def update(self, *_):
        sys.exit("goodbye")


class CannotStart(Told):
    def __init__(self, profile):
        raise RuntimeError("no licence")


class StartsOnce(FailsAtFive):
    updated = False

    def __init__(self, profile):
        assert not StartsOnce.updated, "not again"

    def update(self, *given):
        StartsOnce.updated = True
        return super().update(*given)


class NeedsAToe(Told):
    needs = ("fsr_toe",)


class Fickle(Told):
    def update(self, *_):
        return random.uniform(0.6, 1)


class OwnReactive(ReactiveKnee):
    """As ours, but a plug-in."""


class Events:
    needs = ZeroCrossing.needs

    def __init__(self, profile):
        self.update = ZeroCrossing(profile).update


class Estimator:
    needs = Events.needs

    def __init__(self, profile):
        self._method = FractionalTime(profile, lambda: Events(profile))

    def update(self, frame):
        return self._method.update(frame)


class CountsSamples(Estimator):
    """It takes 100 Hz for granted."""

    def __init__(self, profile):
        super().__init__(profile)
        self.count = 0

    def update(self, frame):
        self.count += 1
        state = super().update(frame)
        events = [replace(one, occurred_ns=self.count * 10**7) for one in state.events]
        return replace(state, events=tuple(events))


class Remembers(Estimator):
    seen = 0

    def update(self, frame):
        Remembers.seen += 1
        return replace(super().update(frame), confidence=Remembers.seen % 997 / 997)


class AlwaysWalks(Estimator):
    def update(self, frame):
        return replace(super().update(frame), walking=True)


class Sibling(Lsm6ds3):
    IDS: ClassVar = {0x42: "a sibling"}


class HalfScale(Sibling):
    ACCEL_RANGES: ClassVar = {g: (c, one / 2) for g, (c, one) in Lsm6ds3.ACCEL_RANGES.items()}


class Motor(Told):
    needs = ()
    written: ClassVar = []
    trouble = ""

    @staticmethod
    def limits(profile):
        return {"torque_nm": gaitloop.Limits(low=-10, high=30, safe=0)}

    @staticmethod
    def open(profile, simulated_in):
        return Motor(profile)

    def write(self, command):
        self.written.append(command["torque_nm"])

    def fault(self):
        return self.trouble

    def close(self):
        pass


class Logger:
    """A line of its own, and then the time in ms and four columns."""

    @staticmethod
    def recognises(start):
        return start[0] == "MY LOGGER"

    @staticmethod
    def read(path, sensor_map):
        time_ms, *axes = np.loadtxt(path, skiprows=1, delimiter="|", unpack=True)
        names = ("shank_gyro_y", "shank_accel_x", "shank_accel_z", "fsr_heel")
        return {"time": time_ms / 1000, **dict(zip(names, axes, strict=True))}

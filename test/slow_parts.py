"""Plug-ins that take too long while the leg's working folder has a file such as `slow_0.1`."""

import time
from pathlib import Path

import my_lab


def _dawdle():
    for path in Path().glob("slow_*"):
        time.sleep(float(path.name.removeprefix("slow_")))


class Estimator(my_lab.Estimator):
    def update(self, frame):
        _dawdle()
        return super().update(frame)


class Knee(my_lab.OwnReactive):
    def update(self, *given):
        _dawdle()
        return super().update(*given)

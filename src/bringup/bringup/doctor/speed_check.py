"""Times a profile's methods on this computer, at the pace at which a leg would run them."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import fmean, median

from bringup.doctor import Finding
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_pipeline import Pipeline

# Shares of the time between two samples. Publishing and recording need some of the rest.
_ROOMY_SHARE, _MOST_SHARE = 0.6, 0.8
_MOST_MISSED_SHARE = 0.05
_LEAD_IN_S = 6.0  # of the walk, by when its strides are steady
_LONGEST_LEAD_IN_S = 1.0  # by the clock
_TIMED_S = 1.2  # a stride
_MEND = "lower sensors.imu.rate_hz, or choose quicker methods or a faster computer"


class Stopwatch:
    """Times work that is repeated, leaving out the moments when other programs interrupt it."""

    def __init__(self) -> None:
        self.took_s: list[float] = []
        self._cpu_s: list[float] = []

    @contextmanager
    def lap(self) -> Iterator[None]:
        cpu_s, began_s = time.thread_time(), time.monotonic()
        yield
        self.took_s.append(time.monotonic() - began_s)
        self._cpu_s.append(time.thread_time() - cpu_s)

    def each_s(self) -> float:
        """The mean of the CPU time has work that is seldom done, and the median has any waiting."""
        return max(fmean(self._cpu_s), median(self.took_s))


def examine_speed(profile: Profile, reading_share: float) -> Iterator[Finding]:
    """`reading_share` is how much of the time it took to read the sensors."""
    rate_hz = profile.sensors.imu.rate_hz
    methods_s, missed_share = _time_methods(profile)
    yield judge_speed(rate_hz, reading_share, methods_s * rate_hz)
    if missed_share > _MOST_MISSED_SHARE and methods_s * rate_hz <= _ROOMY_SHARE:
        text = f"other programs made the loop miss {missed_share:.0%} of its turns"
        yield Finding("warn", "speed", f"{text}: stop them, or set realtime.priority")


def judge_speed(rate_hz: float, reading_share: float, methods_share: float) -> Finding:
    period_ms, share = 1000 / rate_hz, reading_share + methods_share
    text = (
        f"the sensors take {reading_share * period_ms:.1f} ms and the methods "
        f"{methods_share * period_ms:.1f} ms of the {period_ms:.3g} ms between two samples, "
        "so this computer"
    )
    if methods_share > _MOST_SHARE:
        return Finding("FAIL", "speed", f"{text} cannot hold {rate_hz:g} Hz: {_MEND}")
    if share <= _ROOMY_SHARE:
        return Finding("ok", "speed", f"{text} holds {rate_hz:g} Hz with room to spare")
    mend = _MEND if methods_share > _ROOMY_SHARE else f"run with --processes, {_MEND}"
    if share > _MOST_SHARE:
        return Finding("warn", "speed", f"{text} cannot hold {rate_hz:g} Hz in one process: {mend}")
    return Finding("warn", "speed", f"{text} barely holds {rate_hz:g} Hz: {mend}")


def _time_methods(profile: Profile) -> tuple[float, float]:
    """Their time for a sample, and the share of turns missed. Code is slower after a sleep."""
    rate_hz, pipeline, frames = profile.sensors.imu.rate_hz, Pipeline(profile), _walk(profile)
    end_s = time.monotonic() + _LONGEST_LEAD_IN_S
    for frame in frames:
        pipeline.update(frame)
        if frame.time_s >= _LEAD_IN_S or time.monotonic() > end_s:
            break
    watch, began_s = Stopwatch(), time.monotonic()
    while (since_s := time.monotonic() - began_s) < _TIMED_S:
        frame = next(frames)
        time.sleep(-since_s % (1 / rate_hz))
        with watch.lap():
            pipeline.update(frame)
    return watch.each_s(), 1 - len(watch.took_s) / (since_s * rate_hz)


def _walk(profile: Profile) -> Iterator[Frame]:
    """A leg that stands still would spare the methods much of their work."""
    from trial_tools.simulator.walker import Walker

    walk = Walker("walk", instrumented=True).record(profile.sensors.imu.rate_hz)
    known, fitted = walk.columns, profile.sensors.all_columns()
    return (
        Frame(int(stamp_ns), {c: float(known[c][row]) if c in known else 0.0 for c in fitted})
        for row, stamp_ns in enumerate(walk.lead.stamps_ns)
    )

"""A loop that does nothing, to show how many turns the machine itself makes a loop miss.

It is scheduled as a control process is: `python -m bringup.bench.empty_loop HZ SECONDS SETTINGS`.
"""

import sys
import time

from bringup.deployment.realtime import apply_realtime
from gait_core.profile.computer import Realtime
from gait_core.samples import NS_PER_S


def missed_share(rate_hz: float, seconds: float) -> float:
    period_ns, turns, taken = int(NS_PER_S / rate_hz), int(seconds * rate_hz), 0
    turn = time.monotonic_ns() // period_ns
    last = turn + turns
    while turn < last:
        time.sleep(max((turn + 1) * period_ns - time.monotonic_ns(), 0) / NS_PER_S)
        turn = time.monotonic_ns() // period_ns
        taken += turn <= last
    return 1 - taken / turns


if __name__ == "__main__":
    apply_realtime(Realtime.model_validate_json(sys.argv[3]))
    print(missed_share(float(sys.argv[1]), float(sys.argv[2])))

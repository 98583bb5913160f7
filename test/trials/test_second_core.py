"""The process that works ahead passes on its mistakes, and never outlives its use."""

import itertools
import os
import signal
import sys

import psutil
import pytest

from gait_core.errors import UserError
from trial_tools.trials.second_core import made_ahead


def pids():
    return (os.getpid() for _ in itertools.count())


def test_items_come_in_order_up_to_a_mistake():
    def items():
        yield from range(3)
        raise UserError("line 4 is cut short")

    taken = []
    with pytest.raises(UserError, match=r"^line 4 is cut short") as raised:
        taken.extend(made_ahead(items()))
    assert taken == [0, 1, 2]
    assert str(raised.value) == "line 4 is cut short"


def test_a_killed_maker_is_no_early_end():
    items = made_ahead(pids())
    os.kill(next(items), signal.SIGKILL)
    with pytest.raises(ChildProcessError, match="was killed"):
        list(items)


def test_the_maker_ends_when_its_items_are_no_longer_wanted():
    items = made_ahead(pids())
    assert (pid := next(items)) != os.getpid()
    items.close()
    assert not psutil.pid_exists(pid)


_KILLED = """
import os
from trial_tools.trials.second_core import made_ahead
for pid in made_ahead(iter(os.getpid, 0)):
    print(pid, flush=True)
    os.kill(os.getpid(), 9)
"""


def test_the_maker_ends_quietly_when_the_first_process_is_killed(gaitloop):
    # Both share their output, which therefore ends only once the maker has.
    done = gaitloop.spawn(sys.executable, "-c", _KILLED).wait(status=-signal.SIGKILL)
    assert done.stdout.strip().isdecimal()
    assert done.stderr == ""

import functools
import gc
import itertools
import os
from pathlib import Path

import pytest
from gait_msgs.msg import ActuatorState
from hypothesis import settings

from browser import open_page
from commands import Commands
from probe import Probe
from tables import edited, write_table
from trial_tools.simulator import Walker
from trial_tools.studies.catalog import find_trials

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

WORKERS = 3  # as the Makefile starts
REAL_TIME_WORKERS = 2

# From 1 to 99, which are clear of the ephemeral ports. No two workers ever have the same one, nor
# the same domain for a replay, which follows from it.
_worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_domain_ids = (1 + (WORKERS * (os.getpid() + n) + _worker) % 99 for n in itertools.count())


def is_real_time(item):
    return item.path.parent.name == "system" and item.path.name != "test_analyze.py"


def pytest_configure(config):
    for line in (
        "sweep: a further case of a test that `make test` has, which `make sweeps` runs",
        "sweep_except(**values): marks as `sweep` each case that has the values of no such mark",
    ):
        config.addinivalue_line("markers", line)


@pytest.hookimpl(wrapper=True)
def pytest_pycollect_makeitem():
    cases = yield
    if isinstance(cases, list) and (marks := list(cases[0].iter_markers("sweep_except"))):
        kept = [
            [one for one in cases if m.kwargs.items() <= one.callspec.params.items()] for m in marks
        ]
        assert all(kept), f"{cases[0].originalname} has no case with the values of a sweep_except"
        for case in set(cases).difference(*kept):
            case.add_marker("sweep")
    return cases


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Real-time tests mostly wait, so they start first and the rest fit beside them.

    Each other file stays in one worker, which makes what its tests share only once.
    """
    if "PYTEST_XDIST_WORKER" not in os.environ:
        return
    items.sort(key=is_real_time, reverse=True)
    turns = {sweep: itertools.cycle(range(REAL_TIME_WORKERS)) for sweep in (False, True)}
    for item in items:
        if is_real_time(item):
            group = f"real_time_{next(turns[bool(item.get_closest_marker('sweep'))])}"
        else:
            group = f"{item.path.parent.name}_{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_finish():
    gc.freeze()  # or every full collection would search all that torch and scipy have made


def pytest_runtest_setup(item):
    """The rest give way to them."""
    if "PYTEST_XDIST_WORKER" in os.environ and not is_real_time(item):
        os.nice(max(5 - os.nice(0), 0))


@pytest.fixture(scope="session")
def recordings():
    folder = Path(__file__).parents[2] / "shared/recordings"
    if not folder.is_dir():
        pytest.skip("the real recordings are not in ../shared/recordings")
    return folder


@pytest.fixture(scope="session")
def walker():
    return Walker("stumbles")


@pytest.fixture(scope="session")
def walk(walker):
    return walker.record()


@pytest.fixture(scope="session")
def walk_table(walk, tmp_path_factory):
    return write_table(tmp_path_factory.mktemp("recordings") / "walk.csv", walk)


@pytest.fixture(scope="session")
def steady_table(tmp_path_factory):
    """Twenty seconds of another simulated wearer's plain walking."""
    steady = edited(Walker("walk", seed=7).record(), slice(2000))
    return write_table(tmp_path_factory.mktemp("recordings") / "steady.csv", steady)


@pytest.fixture(scope="session")
def trained(steady_table):
    """Gives the file of a model that is trained on that walk."""

    @functools.cache
    def model(task):
        from gait_training.training.contract import Options
        from gait_training.training.tasks import train

        path = steady_table.with_name(f"{task}.onnx")
        path.write_bytes(train(task, find_trials([steady_table]), Options(updates=40)))
        return path

    return model


@pytest.fixture
def domain_id():
    return next(_domain_ids)


@pytest.fixture
def gaitloop(tmp_path, domain_id):
    with Commands(tmp_path, domain_id, warm=True) as commands:
        yield commands


@pytest.fixture
def our_plug_ins(gaitloop):
    """Lets the commands import the parts in this folder."""
    paths = (str(Path(__file__).parent), gaitloop.environment.get("PYTHONPATH"))
    gaitloop.environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


@pytest.fixture
def trial(tmp_path):
    return tmp_path / "trial"


@pytest.fixture
def states(probe):
    return probe.listen(ActuatorState, "actuator/state")


@pytest.fixture
def page():
    with open_page() as opened:
        yield opened


@pytest.fixture
def probe(domain_id):
    with Probe(domain_id) as node:
        yield node

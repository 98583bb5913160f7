"""Runs commands as a user would, each under a hard timeout."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from warm_start import Forked

HARD_TIMEOUT_S = 200
# Beside the interpreter after a pip install, and on the path after a colcon build.
GAITLOOP = shutil.which("gaitloop", path=Path(sys.executable).parent) or "gaitloop"
_WITHOUT_MUJOCO = Path(__file__).with_name("without_mujoco")
_SIMULATED_LEG = re.compile(r"--sim\b|^demo$|simulation\.launch\.py")


def wait_until(condition, timeout_s=60, pause=lambda: time.sleep(0.01)):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "timed out"
        pause()
    return result


def _fresh(argv, folder, environment):
    return subprocess.Popen(
        argv,
        cwd=folder,
        env=environment,
        text=True,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


class Running:
    def __init__(self, process):
        self.process = process
        self._family = {psutil.Process(self.process.pid)}
        self._timer = threading.Timer(HARD_TIMEOUT_S, self.kill)
        self._timer.start()

    def family(self):
        """The process and its descendants, including any that have since been orphaned."""
        for member in list(self._family):
            with suppress(psutil.NoSuchProcess):
                self._family.update(member.children(recursive=True))
        return self._family

    def pids(self, trial):
        path = trial / "pids.json"
        wait_until(lambda: path.exists() or self.process.poll() is not None)
        assert path.exists(), self.process.communicate()
        self.family()
        return json.loads(path.read_text())

    def wait(self, status=0):
        self.stdout, self.stderr = self.process.communicate()
        assert self.process.returncode == status, self.stdout + self.stderr
        return self

    def stop(self):
        self.process.terminate()
        return self.wait()

    def kill(self):
        self._timer.cancel()
        for member in self.family():
            with suppress(psutil.NoSuchProcess):
                member.kill()


class Commands:
    def __init__(self, folder, domain_id, warm=False):
        """If `warm`, `gaitloop` starts with its imports done. `spawn` always starts afresh."""
        self.folder, self._warm = folder, warm
        self.environment = os.environ | {"ROS_DOMAIN_ID": str(domain_id)}
        self.physics = False  # without it, a simulated leg has the cheap and repeatable walker
        self._usual, self._started = dict(self.environment), []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for running in self._started:
            running.kill()
            running.process.wait()

    def spawn(self, *argv):
        return self._launch(_fresh, argv)

    def start(self, *arguments):
        # A variable that the test has changed may be one that is read on import.
        changed = {name for name, _ in self.environment.items() ^ self._usual.items()}
        warm = self._warm and changed <= {"PYTHONPATH"}
        return self._launch(Forked if warm else _fresh, (GAITLOOP, *arguments))

    def _launch(self, make_process, argv):
        argv, environment = list(map(str, argv)), self.environment
        if not self.physics and any(_SIMULATED_LEG.search(word) for word in argv):
            paths = filter(None, (environment.get("PYTHONPATH"), str(_WITHOUT_MUJOCO)))
            environment = environment | {"PYTHONPATH": os.pathsep.join(paths)}
        self._started.append(Running(make_process(argv, self.folder, environment)))
        return self._started[-1]

    def __call__(self, *arguments):
        done = self.start(*arguments).wait()
        assert done.stderr == ""
        return done

    def refusal(self, *arguments):
        """The one line that a user's mistake gives."""
        (line,) = self.start(*arguments).wait(status=2).stderr.splitlines()
        return line


_NOTE_MIDDLEWARE = """
import os, sys
sys.modules["mujoco"] = None  # since this file hides the one in without_mujoco
def note(event, arguments):
    if event == "import" and arguments[0] == "rclpy":
        with open({path!r}, "a") as file:
            print(os.environ.get("RMW_IMPLEMENTATION"), file=file)
sys.addaudithook(note)
"""


def note_middleware_at_import(commands):
    """Asks for Cyclone DDS. The file gets a line for what each process asks for on import.

    ROS from pip has only Fast DDS, but an installed ROS loads what is asked for at that moment.
    """
    (site := commands.folder / "site").mkdir()
    notes = site / "notes"
    (site / "sitecustomize.py").write_text(_NOTE_MIDDLEWARE.format(path=str(notes)))
    paths = filter(None, (str(site), commands.environment.get("PYTHONPATH")))
    commands.environment["PYTHONPATH"] = os.pathsep.join(paths)
    commands.environment["RMW_IMPLEMENTATION"] = "rmw_cyclonedds_cpp"
    return notes

"""Starts `gaitloop` as a fork of a Python that has already done its imports.

They are most of what a short command costs. The fork is still a process of its own, with the
test's folder and environment, and the processes that it starts in turn are new ones.
"""

import atexit
import gc
import importlib
import json
import os
import runpy
import shutil
import signal
import site
import socket
import subprocess
import sys
import tempfile
import time
from functools import cache

# None imports MuJoCo, which a test may hide, or rclpy, whose threads a fork would lack.
_IMPORTED = (
    "bringup.cli",
    "bringup.batch",
    "bringup.assembly.planning",
    "gait_core.models",
    "gait_core.ros.topics",
    "gait_io.bags.reader",
    "gait_views.report.page",
    "trial_tools.simulator.walker",
    "joblib",
    "onnxruntime",
    "rich.progress",
    "rosidl_generator_py",
)
_ENVIRONMENT = dict(os.environ)  # before any test has changed it
_LONGEST_REQUEST = 1 << 18


class Forked:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, argv, folder, environment):
        self.returncode, self.stderr = None, tempfile.TemporaryFile("w+")  # noqa: SIM115
        os.umask(umask := os.umask(0o077))
        ours, theirs = os.pipe()
        request = [argv, str(folder), environment, umask, os.nice(0)]
        self.pid = _ask(request, theirs, self.stderr.fileno())
        os.close(theirs)
        self.stdout = os.fdopen(ours)

    def poll(self):
        if self.returncode is None:
            self.returncode = _ask(self.pid)
        return self.returncode

    def wait(self):
        while self.poll() is None:
            time.sleep(0.01)
        return self.returncode

    def communicate(self):
        with self.stdout, self.stderr:
            printed = self.stdout.read()
            self.wait()
            self.stderr.seek(0)
            return printed, self.stderr.read()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _ask(request, *descriptors):
    socket.send_fds(_server(), [json.dumps(request).encode()], descriptors)
    return json.loads(_server().recv(100))


@cache
def _server():
    """It ends when this socket closes."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with theirs:
        argv = [sys.executable, "-P", __file__]
        server = subprocess.Popen(argv, env=_ENVIRONMENT, stdin=theirs, stdout=subprocess.PIPE)
    atexit.register(server.wait, 30)
    atexit.register(ours.close)
    return ours


def _serve():
    """Answers a command with a fork's pid, and a pid with its status. Only a fork returns."""
    with socket.socket(fileno=os.dup(0)) as tests:
        while True:
            text, descriptors, _, _ = socket.recv_fds(tests, _LONGEST_REQUEST, 2)
            if not text:
                sys.exit()
            if not descriptors:
                ended, status = os.waitpid(json.loads(text), os.WNOHANG)
                answer = os.waitstatus_to_exitcode(status) if ended else None
            elif not (answer := os.fork()):
                return descriptors, *json.loads(text)
            for descriptor in descriptors:
                os.close(descriptor)
            tests.send(json.dumps(answer).encode())


def _become(outputs, argv, folder, environment, umask, niceness):
    for standard, descriptor in enumerate((os.open(os.devnull, os.O_RDONLY), *outputs)):
        os.dup2(descriptor, standard)
        os.close(descriptor)
    os.chdir(folder)
    os.umask(umask)
    os.nice(niceness - os.nice(0))
    os.environ.update(environment)
    sys.argv = argv
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    sys.modules.pop("sitecustomize", None)
    site.execsitecustomize()
    runpy.run_path(shutil.which(argv[0]), run_name="__main__")


if __name__ == "__main__":
    for name in _IMPORTED:
        importlib.import_module(name)
    importlib.import_module("gait_io.bags.writer").typestore()
    gc.freeze()  # or each fork's collector would copy all of it
    _become(*_serve())

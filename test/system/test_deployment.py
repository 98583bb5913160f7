import configparser
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from typer.main import get_command

from bringup.bench.stacks import measure_bare_chain, measure_stack
from bringup.cli import app
from commands import wait_until
from rescue import KNEE
from tables import read_rows

ROOT = Path(__file__).parents[2]
UNITS = sorted((ROOT / "src/bringup/systemd").glob("*.service"))
LEG_UNITS = [unit for unit in UNITS if "report" not in unit.name]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_finds_nothing_wrong_with_the_units():
    done = subprocess.run(
        ["systemd-analyze", "verify", *UNITS], capture_output=True, text=True, timeout=60
    )
    assert len(UNITS) == 3
    assert (done.returncode, [line for line in done.stderr.splitlines() if "gaitloop" in line]) == (
        0,
        [],
    )


def test_the_units_and_the_compose_file_use_real_commands_and_never_arm():
    lines = [
        one["command"]
        for one in yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"].values()
    ]
    for unit in UNITS:
        settings = configparser.ConfigParser(interpolation=None)
        settings.read(unit)
        lines += [line for key, line in settings["Service"].items() if key.startswith("exec")]
    commands = [
        shlex.split(found[1])
        for line in lines
        if (found := re.search(r"gaitloop (\w.*?)( \$\{?OPTIONS.*)?$", line))
    ]
    assert sorted(name for name, *_ in commands) == ["make-safe"] * 2 + ["run"] * 5
    for name, *arguments in commands:
        assert not get_command(app).commands[name].make_context(name, arguments).params.get("arm")


def test_every_command_of_the_units_gets_the_same_options():
    for unit in LEG_UNITS:
        lines = unit.read_text().splitlines()
        assert "EnvironmentFile=-/etc/gaitloop/%i.env" in lines
        commands = [line for line in lines if "with-ros" in line]
        assert commands
        assert all(line.endswith(" $OPTIONS") for line in commands)
    run, make_safe = (
        {flag for one in get_command(app).commands[name].params for flag in one.opts}
        for name in ("run", "make-safe")
    )
    assert run <= make_safe


@pytest.mark.skipif(os.getuid() or not shutil.which("setpriv"), reason="it needs root and setpriv")
@pytest.mark.parametrize("name", ["knee", "ankle"])
def test_a_containers_capabilities_let_it_write_to_a_users_trials(name, tmp_path):
    service = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"][name]
    (trials := tmp_path / "trials").mkdir(0o755)
    os.chown(trials, 1000, 1000)

    def can_write(capabilities):
        kept = ",".join(["-all", *(f"+{one.lower()}" for one in capabilities)])
        command = ["setpriv", "--inh-caps=-all", f"--bounding-set={kept}", "touch", trials / "file"]
        return not subprocess.run(command, capture_output=True, timeout=30).returncode

    assert not can_write([])
    assert can_write(service["cap_add"])


def test_a_device_installs_what_pip_does_besides_ros_and_the_physics():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    listed = re.findall(
        r"^[\w-]+>=[\d.]+", (ROOT / "packaging/device-requirements.txt").read_text(), re.M
    )
    assert listed == [one for one in wanted if not one.startswith(("ros-", "mujoco"))]


def test_the_loop_alone_feeds_the_watchdog_and_its_overruns_are_reported(gaitloop, probe, tmp_path):
    (tmp_path / "trial/0007").mkdir(parents=True)
    reports = probe.listen(DiagnosticArray, "/diagnostics", 100)  # all nodes report as it wakes
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("")
        gaitloop.environment["NOTIFY_SOCKET"] = "@" + manager.getsockname()[1:].decode()
        running = gaitloop.start(*KNEE, "--numbered")
        pids = running.pids(tmp_path / "trial/0008")

        def heard(within_s):
            manager.settimeout(within_s)
            return manager.recv(100).decode().split()

        def drain():
            with suppress(TimeoutError):
                while True:
                    heard(0.2)

        os.kill(pids["recorder"], signal.SIGSTOP)
        drain()
        assert heard(20) == ["READY=1", "WATCHDOG=1"]
        os.kill(pids["recorder"], signal.SIGCONT)
        os.kill(pids["control"], signal.SIGSTOP)
        drain()
        with pytest.raises(TimeoutError):  # noqa: PT012
            while True:  # the recorder may say that the loop has hung, and nothing else may come
                assert heard(1.2)[0].startswith("STATUS=")
        os.kill(pids["control"], signal.SIGCONT)

        def lost_turns():
            statuses = (report.status[0] for report in reports if report.status[0].name == "/imu")
            return any(
                "overrun" in one.message
                and int({v.key: v.value for v in one.values}["overruns"]) >= 120
                for one in statuses
            )

        probe.until(lost_turns)
        running.process.terminate()
        wait_until(lambda: heard(20) == ["STOPPING=1"])
        running.wait()


def test_the_loop_gets_its_priority_and_core_and_the_guard_stays_above_it(gaitloop, tmp_path):
    if subprocess.run(["chrt", "--fifo", "11", "true"], timeout=30, capture_output=True).returncode:
        pytest.skip("this user may not use real-time scheduling")
    core = max(os.sched_getaffinity(0))
    running = gaitloop.start(
        *KNEE, "--set", "realtime.priority=10", "--set", f"realtime.cpus={core}"
    )
    pids = running.pids(tmp_path / "trial")
    priorities = {role: os.sched_getparam(pid).sched_priority for role, pid in pids.items()}
    assert priorities == {"control": 10, "guard": 11, "recorder": 0}
    assert os.sched_getaffinity(pids["control"]) == {core}
    assert os.sched_getaffinity(pids["guard"]) == os.sched_getaffinity(0)
    assert "realtime" not in running.stop().stdout


def test_a_core_that_is_not_there_is_a_warning_and_the_leg_runs(gaitloop, tmp_path):
    done = gaitloop(*KNEE, "--set", "realtime.cpus=1023", "--duration", 1.5)
    assert "warning: realtime.cpus is not in effect" in done.stdout
    assert read_rows(tmp_path / "trial/samples.csv")


def test_a_priority_that_is_not_permitted_is_a_warning(gaitloop):
    script = (
        "import os, resource; from bringup.deployment.realtime import Realtime, apply_realtime;"
        "resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0)); os.getuid() or os.setuid(65534);"
        "print(*apply_realtime(Realtime(priority=10)))"
    )
    said = gaitloop.spawn(sys.executable, "-c", script).wait().stdout
    assert "not in effect (Operation not permitted): give this user an rtprio limit of 11" in said


def test_the_bench_times_the_samples_of_a_stack_and_of_the_bare_chain(monkeypatch, domain_id):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domain_id))
    stack = measure_stack("knee", True, 1, (), outside_s=0.5)
    assert min(stack.latencies_s) < max(stack.outside_latencies_s) < 5
    for measured in (measure_bare_chain(1), stack):
        figures = measured.figures()
        assert 0 < len(measured.latencies_s) <= 100 * measured.seconds + 2
        assert 0 < figures.median_ms <= figures.p99_ms <= figures.worst_ms
        assert figures.cpu_percent > 0
        assert 20 < figures.control_memory_mb < 200


def test_the_example_finds_steps_and_stumbles_with_ros_barred(gaitloop, walk_table):
    script = (
        "import runpy, sys; sys.modules.update(rclpy=None, gait_msgs=None, sensor_msgs=None);"
        f"runpy.run_path({str(ROOT / 'examples/without_ros.py')!r})"
    )
    printed = gaitloop.spawn(sys.executable, "-c", script, walk_table).wait().stdout
    assert printed.count("heel_strike") >= 12
    assert "stumble" in printed


@pytest.mark.skipif(not shutil.which("cmake"), reason="CMake is not installed")
def test_a_build_on_humble_stops_at_once_and_says_why(tmp_path):
    done = subprocess.run(
        ["cmake", "-S", ROOT / "src/gait_msgs", "-B", tmp_path],
        env=os.environ | {"ROS_DISTRO": "humble"},
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode
    assert "ROS 2 humble is not supported" in done.stderr


def test_a_terminal_whose_humble_hides_our_ros_is_told_so(gaitloop):
    gaitloop.environment["ROS_DISTRO"] = "humble"
    code = "import sys; sys.modules['rclpy'] = None; from bringup.cli import main; main()"
    said = gaitloop.spawn(sys.executable, "-c", code, "status").wait(status=2).stderr
    assert said.startswith("gaitloop: ROS 2 humble is not supported")


def test_security_that_cannot_start_is_named(gaitloop, tmp_path):
    security = {"ENABLE": "true", "STRATEGY": "Enforce", "KEYSTORE": str(tmp_path / "absent")}
    gaitloop.environment |= {f"ROS_SECURITY_{name}": value for name, value in security.items()}
    assert "ROS cannot start securely" in gaitloop.refusal(*KNEE)

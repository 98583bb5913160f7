"""Whatever dies, hangs or lies, the outputs become safe or the loop goes on.

Each test starts with an output held unsafe, so that only a rescue can pass it. How soon the rescue
comes is measured by measure_rescue.py, since timing is too noisy for a test.
"""

import os
import signal
import sys

import psutil
import pytest
from std_srvs.srv import SetBool

from commands import wait_until
from rescue import ANKLE, KNEE, is_safe, signal_while_unsafe
from tables import read_rows, read_summary


@pytest.mark.parametrize(
    ("device", "role", "number", "status"),
    [
        (KNEE, "recorder", signal.SIGINT, 0),
        (KNEE, "recorder", signal.SIGKILL, -9),
        pytest.param(KNEE, "control", signal.SIGHUP, 1, marks=pytest.mark.sweep),
        (KNEE, "control", signal.SIGKILL, 1),
        (ANKLE, "control", signal.SIGTERM, 1),
        pytest.param(
            (*ANKLE, "--processes"), "actuator", signal.SIGKILL, 1, marks=pytest.mark.sweep
        ),
    ],
)
def test_a_process_that_ends_leaves_outputs_safe_and_nothing_running(
    device, role, number, status, gaitloop
):
    running, trial = gaitloop.start(*device), gaitloop.folder / "trial"
    signal_while_unsafe(trial, running.pids(trial)[role], number)
    running.wait(status)
    assert is_safe(trial)
    wait_until(lambda: all(not p.is_running() or p.status() == "zombie" for p in running.family()))
    assert len(running.stderr.splitlines()) == (status == 1)
    assert status < 0 or read_summary(trial)["samples"] > 0


def test_the_guard_alone_rescues_a_killed_actuator(gaitloop):
    running, trial = gaitloop.start(*ANKLE), gaitloop.folder / "trial"
    pids = running.pids(trial)
    os.kill(pids["recorder"], signal.SIGSTOP)
    signal_while_unsafe(trial, pids["control"], signal.SIGKILL)
    wait_until(lambda: is_safe(trial), 5)


@pytest.mark.parametrize(
    ("device", "roles"),
    [
        (KNEE, ["control", "guard"]),
        ((*ANKLE, "--processes"), ["actuator", "guard", "imu", "gait_state", "intent", "pressure"]),
    ],
)
@pytest.mark.sweep_except(device=KNEE)
def test_a_process_that_hangs_leaves_outputs_safe_until_it_wakes(device, roles, gaitloop, probe):
    running, trial = gaitloop.start(*device), gaitloop.folder / "trial"
    pids = running.pids(trial)
    for role in roles:
        signal_while_unsafe(trial, pids[role], signal.SIGSTOP)
        wait_until(lambda: is_safe(trial, for_s=1), 5)
        os.kill(pids[role], signal.SIGCONT)
        # Every third fault disarms it.
        probe.until(lambda: probe.call(SetBool, "actuator/arm", data=True).success)
    signal_while_unsafe(trial, pids["guard"], signal.SIGKILL)
    wait_until(lambda: is_safe(trial, for_s=1.5), 5)
    running.stop()
    assert "stalled" in str(read_summary(trial)["warnings"])


def test_a_hung_recorder_or_fsr_leaves_the_loop_working(gaitloop):
    running, trial = gaitloop.start(*ANKLE, "--processes"), gaitloop.folder / "trial"
    pids = running.pids(trial)
    for role in ("fsr", "potentiometer", "recorder"):
        os.kill(pids[role], signal.SIGSTOP)
    before = len(read_rows(trial / "outputs.csv"))
    wait_until(
        lambda: [row["value"] for row in read_rows(trial / "outputs.csv")[before:]].count("1") > 6
    )


@pytest.mark.parametrize(
    ("fault", "says"),
    [
        ("silent", "input stopped"),
        ("frozen", "is frozen"),
        pytest.param("nan", "not a finite number", marks=pytest.mark.sweep),
        pytest.param("brownout", "lost its settings", marks=pytest.mark.sweep),
        pytest.param("pin", "a pin has failed", marks=pytest.mark.sweep),
        ("exception", "ended early"),
    ],
)
def test_a_failing_sensor_or_pin_leaves_outputs_safe_and_says_why(fault, says, gaitloop):
    faulty = ("--set", f"sim.fault={fault}", "--set", "sim.fault_at_s=2", "--duration", 3.5)
    patient = ("--set", "safety.input_timeout_s=0.7")
    device = ANKLE if fault == "pin" else KNEE
    trial = gaitloop.folder / "trial"
    gaitloop.start(*device, *faulty, *patient).wait(status=fault == "exception")
    assert says in str(read_summary(trial)["warnings"])
    writes = read_rows(trial / "outputs.csv")
    assert any(row["value"] == ("1" if fault == "pin" else "0") for row in writes)
    assert is_safe(trial)
    if fault in ("frozen", "nan"):
        assert {
            (row["fault"], row["valve"]) for row in read_rows(trial / "samples.csv")[-50:-2]
        } == {("1", "1")}


def test_the_stop_button_disarms_and_letting_go_does_not_arm(gaitloop):
    running = gaitloop.start(*KNEE, "--set", "safety.stop_button_pin=36")
    trial = gaitloop.folder / "trial"
    running.pids(trial)
    wait_until(lambda: not is_safe(trial))
    (trial / "stop").touch()
    wait_until(lambda: is_safe(trial, for_s=0.3), 5)
    (trial / "stop").unlink()
    wait_until(lambda: is_safe(trial, for_s=2), 5)
    assert "the stop button was pressed" in running.stop().stdout


def test_after_everything_is_killed_the_bag_still_reads(gaitloop):
    running, trial = gaitloop.start(*KNEE), gaitloop.folder / "trial"
    running.pids(trial)
    wait_until(lambda: len(read_rows(trial / "samples.csv")) > 250)
    running.kill()
    running.wait(-9)
    assert not (trial / "bag/metadata.yaml").exists()
    gaitloop("analyze", "trial/bag", "--no-report", "--out", "rescued")
    written, rescued = (
        read_rows(t / "samples.csv") for t in (trial, gaitloop.folder / "rescued/bag")
    )
    assert float(written[-1]["time"]) - float(rescued[-1]["time"]) < 1


def test_a_full_disk_warns_and_the_loop_goes_on(gaitloop):
    running, trial = gaitloop.start(*ANKLE), gaitloop.folder / "trial"
    recorder = psutil.Process(running.pids(trial)["recorder"])
    recorder.rlimit(psutil.RLIMIT_FSIZE, (100_000, 100_000))
    wait_until(lambda: (trial / "bag/bag_0.mcap").stat().st_size >= 100_000)
    before = len(read_rows(trial / "outputs.csv"))
    wait_until(
        lambda: [row["value"] for row in read_rows(trial / "outputs.csv")[before:]].count("1") > 4
    )
    running.process.terminate()
    assert "recording has stopped" in running.wait(status=2).stdout
    assert is_safe(trial)


def test_a_slow_disk_warns_and_the_loop_goes_on(gaitloop):
    slow = "import os, time, bringup.cli as cli; os.fsync = lambda _: time.sleep(1.5); cli.main()"
    patient = ("--set", "safety.input_timeout_s=1")
    done = gaitloop.spawn(sys.executable, "-c", slow, *KNEE, *patient, "--duration", 3).wait()
    assert "the disk is slow" in done.stdout
    assert "fault" not in done.stdout
    closures = [row["value"] for row in read_rows(gaitloop.folder / "trial/outputs.csv")]
    assert closures.count("0") == 1  # opened once, and never made safe until the end

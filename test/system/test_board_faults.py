"""A running leg on a board whose bus hangs, or whose card fills."""

import sys
import time
from itertools import pairwise

from bringup.supervision.late_reports import write_due_reports
from commands import wait_until
from rescue import KNEE, is_safe
from tables import pins, read_rows, read_summary

PATIENT = ("--set", "safety.input_timeout_s=1")
# Runs gaitloop on a 32 GB card whose free bytes are the number in the file `free`.
ON_A_CARD = (
    "import pathlib, shutil, bringup.cli as cli;"
    "shutil.disk_usage = lambda _: (32e9, 0, float(pathlib.Path('free').read_text()));"
    "cli.main()"
)


def set_free(folder, free_bytes):
    (folder / "draft").write_text(str(free_bytes))
    (folder / "draft").rename(folder / "free")


def test_with_its_bus_hung_the_leg_locks_says_why_and_still_heeds_the_stop_button(gaitloop):
    settings = ("sim.fault=hung_bus", "sim.fault_at_s=2", "safety.stop_button_pin=36")
    options = [word for setting in settings for word in ("--set", setting)]
    running, trial = gaitloop.start(*KNEE, *options), gaitloop.folder / "trial"
    running.pids(trial)
    wait_until(lambda: not is_safe(trial))
    wait_until(lambda: is_safe(trial))
    time.sleep(0.5)
    (trial / "stop").touch()
    time.sleep(0.4)  # a short press, which a loop that waits for the bus would miss
    (trial / "stop").unlink()
    rows = len(read_rows(trial / "samples.csv"))
    wait_until(lambda: len(read_rows(trial / "samples.csv")) > rows + 100)
    said = running.stop().stdout
    assert "its bus is hung" in said
    assert "disarmed: input is healthy again" in said  # unpressed, it would be armed


def test_a_filling_card_is_warned_of_and_the_trial_ends_whole(gaitloop):
    set_free(gaitloop.folder, 0.9e9)
    running = gaitloop.spawn(sys.executable, "-c", ON_A_CARD, *KNEE, *PATIENT)
    running.pids(trial := gaitloop.folder / "trial")
    wait_until(lambda: pins(trial) == {"valve": 0})
    set_free(gaitloop.folder, 40e6)
    time.sleep(2.5)
    rows = len(read_rows(trial / "samples.csv"))
    time.sleep(0.5)
    assert (len(read_rows(trial / "samples.csv")), pins(trial)) == (rows, {"valve": 0})
    running.stop()
    warnings = " ".join(read_summary(trial)["warnings"])
    assert 0 <= warnings.index("nearly full") < warnings.index("recording has stopped")
    assert (trial / "bag/metadata.yaml").exists()


def test_a_leg_starts_on_a_full_card(gaitloop):
    set_free(gaitloop.folder, 0)
    running = gaitloop.spawn(sys.executable, "-c", ON_A_CARD, *KNEE, *PATIENT, "--duration", 2)
    running.wait(status=1)
    assert "recording has stopped (No space left on device)" in running.stdout
    assert " armed: " in running.stdout
    assert "nothing was recorded, since the disk" in running.stderr
    assert not (gaitloop.folder / "trial").exists()


def test_a_services_report_is_left_for_later_and_then_written_once(gaitloop):
    gaitloop.environment["GAITLOOP_REPORT"] = "later"
    gaitloop("run", "--sim", "--profile", "ankle", "--numbered", "--out", ".", "--duration", 1)
    report = gaitloop.folder / "0001/report.html"
    assert read_summary(report.parent)["samples"]
    assert not report.exists()
    (broken := gaitloop.folder / "0002").mkdir()
    (broken / ".report_due").touch()
    assert not write_due_reports(gaitloop.folder)
    assert "FSR heel" in report.read_text()
    report.unlink()
    assert write_due_reports(gaitloop.folder)
    assert not report.exists()


def test_a_low_battery_sounds_the_buzzer(gaitloop):
    settings = ("board.battery.input=5", "safety.buzzer_pin=22", "sim.scenario=stand")
    flat = ("sim.fault=battery", "sim.fault_at_s=2")
    options = [word for setting in (*settings, *flat) for word in ("--set", setting)]
    leg = ("--profile", "knee", "--sim", "--arm", "--duration", 8, "--out", "trial")
    gaitloop("run", *leg, *options, *PATIENT)
    rows = read_rows(gaitloop.folder / "trial/outputs.csv")
    changes = [row for row in rows if row["output"] == "buzzer"]
    tones_s = [
        float(b["time"]) - float(a["time"]) for a, b in pairwise(changes) if a["value"] == "1"
    ]
    assert sum(0.8 < tone_s < 1.5 for tone_s in tones_s) == 1

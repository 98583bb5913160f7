"""Every command's files, on a disk that fills and on a machine that has other users."""

import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from commands import GAITLOOP, wait_until
from tables import edited, read_rows, read_summary, write_table

EARLIER_TRIAL = Path(__file__).parents[1] / "promises/stored/trial"
RUN = ("run", "--profile", "knee", "--sim", "--set", "safety.input_timeout_s=2")
NOBODY = 65534
SMALL_MODEL = ("narx", "walk.csv", "--updates", 1, "--folds", 0)
# Each command, and what it must name when it cannot write.
WRITERS = {
    "table": (("convert", "walk.csv", "disk/walk.csv"), "disk/walk.csv"),
    "gzip": (("convert", "walk.csv", "disk/walk.csv.gz"), "disk/walk.csv.gz"),
    "bag": (("convert", "walk.csv", "disk/bag"), "disk/bag"),
    "copy": (("convert", EARLIER_TRIAL, "disk/bag"), "disk/bag"),
    "analyze": (("analyze", "walk.csv", "--out", "disk"), "disk/walk"),
    "calibrate": (("calibrate", "walk.csv", "--out", "disk/me.yaml"), "disk/me.yaml"),
    "label": (("label", "walk.csv", "--out", "disk/labels.yaml"), "disk/labels.yaml"),
    "train": pytest.param(
        ("train", *SMALL_MODEL, "--out", "disk/narx.onnx"),
        "disk/narx.onnx",
        marks=pytest.mark.sweep,
    ),
}


@pytest.fixture(autouse=True)
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


@pytest.fixture
def walk_here(walk, tmp_path):
    write_table(tmp_path / "walk.csv", edited(walk, marker=walk.references["ref_stumble"]))


@pytest.fixture
def disk(tmp_path):
    """Gives a function that leaves it so many bytes of room."""
    (folder := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=20m,mode=755", "none", folder]
    if subprocess.run(mount, timeout=30, capture_output=True).returncode:
        pytest.skip("making a small disk needs root")

    def leave(room_bytes):
        (ballast := folder / "ballast").write_bytes(b"")
        ballast.write_bytes(bytes(max(shutil.disk_usage(folder).free - room_bytes, 0)))

    yield leave
    subprocess.run(["umount", "--lazy", folder], timeout=30, check=True)


def made_in(folder):
    """Less the test's own file, and those that hold only a simulated pin's level."""
    found = (path for path in folder.rglob("*") if path.name != "ballast")
    return [path for path in found if path.suffix not in (".level", ".line")]


def modes(paths):
    return {oct(stat.S_IMODE(path.stat().st_mode)) for path in paths}


def assert_says_full(line, name):
    assert f"cannot write {name}" in line
    assert "(No space left on device): make room" in line


@pytest.mark.parametrize(("command", "name"), WRITERS.values(), ids=WRITERS)
def test_a_full_disk_leaves_nothing_and_the_retry_is_private(
    command, name, gaitloop, disk, walk_here, tmp_path
):
    disk(40_000 if command[0] in ("convert", "analyze") else 0)
    assert_says_full(gaitloop.refusal(*command), name)
    assert made_in(tmp_path / "disk") == []
    disk(20_000_000)
    gaitloop(*command)
    assert (tmp_path / name).exists()
    assert modes(made_in(tmp_path / "disk")) <= {"0o600", "0o700"}


def test_a_trial_whose_report_does_not_fit_is_not_left_half_made(
    gaitloop, disk, walk_here, tmp_path
):
    disk(2_000_000)
    assert_says_full(gaitloop.refusal(*WRITERS["analyze"][0]), "disk/walk/report.html")
    assert made_in(tmp_path / "disk") == []


def test_a_killed_analysis_does_not_block_the_next(gaitloop, walk_here, tmp_path):
    running = gaitloop.start("analyze", "walk.csv", "--out", "out")
    wait_until(lambda: any(tmp_path.glob("out/**/samples.csv")))
    running.kill()
    running.wait(-9)
    gaitloop("analyze", "walk.csv", "--no-report", "--out", "out")
    assert [row["trial"] for row in read_rows(tmp_path / "out/trials.csv")] == ["walk"]


def test_python_fills_a_folder_that_is_a_disk_and_keeps_what_was_there(disk, walk_here, tmp_path):
    import gaitloop

    disk(40_000)
    with pytest.raises(gaitloop.UserError, match="make room"):
        gaitloop.analyze(tmp_path / "walk.csv", out=tmp_path / "disk")
    assert made_in(tmp_path / "disk") == []
    disk(15_000_000)
    result = gaitloop.analyze(tmp_path / "walk.csv", out=tmp_path / "disk")
    assert read_summary(tmp_path / "disk") == result.summary
    assert (tmp_path / "disk/ballast").exists()
    assert modes(made_in(tmp_path / "disk")) == {"0o600"}


def test_a_full_disk_under_a_long_recordings_temporary_files_is_named(gaitloop, disk, tmp_path):
    times_s = np.arange(100_000) / 100
    table = np.column_stack([times_s, np.sin(6 * times_s)])
    np.savetxt(tmp_path / "long.csv", table, "%.4f", ",", header="time,shank_gyro_y", comments="")
    disk(40_000)
    gaitloop.environment["TMPDIR"] = str(tmp_path / "disk")
    line = gaitloop.refusal("convert", "long.csv", "copy.csv")
    assert_says_full(line, f"a long recording's temporary file in {tmp_path / 'disk'}")
    assert "TMPDIR" in line


def test_output_that_the_shell_sends_to_a_full_disk_is_one_line(gaitloop):
    gaitloop.environment.pop("PYTHONUNBUFFERED", None)
    done = gaitloop.spawn("sh", "-c", '"$0" profile knee >/dev/full', GAITLOOP).wait(2)
    (line,) = done.stderr.splitlines()
    assert_says_full(line, "the command's output")


def test_a_replay_that_fills_its_disk_names_the_trial(gaitloop, disk, walk_here, tmp_path):
    disk(400_000)
    line = gaitloop.refusal("replay", "walk.csv", "--profile", "knee", "--out", "disk/trial")
    assert_says_full(line, tmp_path / "disk/trial")
    assert not (tmp_path / "disk/trial/summary.json").exists()


def test_a_live_trial_is_private_from_its_start_and_so_is_its_saved_profile(
    gaitloop, disk, tmp_path
):
    (trial := tmp_path / "trial").mkdir(0o755)  # so that only each file's own mode protects it
    running = gaitloop.start(*RUN, "--out", trial)
    running.pids(trial)

    def records():
        return [path for path in made_in(trial) if path.suffix not in ("", ".pid")]

    assert {"samples.csv", "bag_0.mcap", "graph.json"} <= {path.name for path in records()}
    assert modes(records()) == {"0o600"}
    disk(0)
    assert_says_full(gaitloop.refusal("set", "--save", "disk/tuned.yaml"), "disk/tuned.yaml")
    assert made_in(tmp_path / "disk") == []
    gaitloop("set", "--save", "tuned.yaml")
    running.stop()
    assert (trial / "report.html") in records()
    assert modes([*records(), tmp_path / "tuned.yaml"]) == {"0o600"}


def test_the_services_trials_are_for_its_group_and_nobody_else(gaitloop, tmp_path):
    units = (Path(__file__).parents[2] / "src/bringup/systemd").glob("*.service")
    for unit in units:
        assert {"UMask=0027", "StateDirectoryMode=0750"} <= {*unit.read_text().splitlines()}
    os.umask(0o027)
    gaitloop.environment["GAITLOOP_REPORT"] = "later"
    gaitloop(*RUN, "--duration", 1, "--numbered", "--out", "knee")
    gaitloop.spawn(sys.executable, "-m", "bringup.supervision.late_reports", "knee").wait()
    assert (tmp_path / "knee/0001/report.html").exists()
    assert modes([tmp_path / "knee", *made_in(tmp_path / "knee")]) == {"0o640", "0o750"}


@pytest.mark.skipif(os.getuid() or not shutil.which("setpriv"), reason="it needs root and setpriv")
def test_what_a_container_records_in_a_users_folder_is_that_users_alone(gaitloop, tmp_path):
    compose = yaml.safe_load((Path(__file__).parents[2] / "docker/compose.yaml").read_text())
    kept = ",".join(
        ["-all", *(f"+{one.lower()}" for one in compose["services"]["knee"]["cap_add"])]
    )
    (trials := tmp_path / "trials").mkdir(0o755)
    os.chown(trials, NOBODY, NOBODY)
    container = ("setpriv", "--inh-caps=-all", f"--bounding-set={kept}", GAITLOOP)
    gaitloop.spawn(*container, *RUN, "--duration", 1, "--numbered", "--out", trials).wait()
    assert (trials / "0001/report.html").exists()
    assert {path.stat().st_uid for path in made_in(trials)} == {NOBODY}
    assert modes(made_in(trials)) == {"0o600", "0o700"}

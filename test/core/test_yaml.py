"""Aliases work in every YAML that is read, and a few lines of them cannot swamp the computer."""

import sys

import pytest

from bringup.profiles import load_profile
from commands import GAITLOOP
from gait_core.errors import UserError

# Runs a command with 1 GB for its data, and a minute of the processor.
LIMITED = (
    "import os, resource, sys;"
    "resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30));"
    "resource.setrlimit(resource.RLIMIT_CPU, (60, 60));"
    "os.execvp(sys.argv[1], sys.argv[1:])"
)


def nested(first, later):
    """One line that stands for 9 ** 12 of the first."""
    levels = (f"&a{n + 1} {later % ', '.join([f'*a{n}'] * 9)}" for n in range(12))
    return f"[&a0 {first}, {', '.join(levels)}]"


LISTS, MERGES = nested("[x]", "[%s]"), nested("{x: y}", "{<<: [%s]}")
RUN = "run --sim --profile knee --duration 1 --out trial"


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("profile bad.yaml", f"name: {LISTS}"),
        ("profile bad.yaml", f"name: {MERGES}"),
        ("profile knee --set calibration=bad.yaml", f"imu: {MERGES}"),
        ("convert WALK out.csv --map bad.yaml", f"shank: {LISTS}"),
        ("evaluate WALK --labels bad.yaml", f"recordings: {MERGES}"),
        ("train narx WALK --terms bad.yaml --out m.onnx", f"lab: {LISTS}"),
        (
            f"{RUN} --ros-args --params-file bad.yaml",
            f"/**: {{ros__parameters: {{name: {LISTS}}}}}",
        ),
        (f"{RUN} --ros-args -p name:=TEXT", LISTS),
        ("profile knee --set knee.swing_closure=TEXT", LISTS),
        ("convert bag out.csv", f"rosbag2_bagfile_information: {MERGES}"),
    ],
    ids=lambda value: value[:50],
)
@pytest.mark.sweep_except(command="profile bad.yaml")
@pytest.mark.sweep_except(command="convert bag out.csv")
def test_nested_aliases_are_refused_in_little_memory(command, text, gaitloop, steady_table):
    (gaitloop.folder / "bag").mkdir()
    (gaitloop.folder / "bag/bag_0.mcap").touch()
    for name in ("bad.yaml", "bag/metadata.yaml"):
        (gaitloop.folder / name).write_text(text)
    words = [w.replace("WALK", str(steady_table)).replace("TEXT", text) for w in command.split()]
    gaitloop.environment["OPENBLAS_NUM_THREADS"] = "1"  # each takes memory
    done = gaitloop.spawn(sys.executable, "-c", LIMITED, GAITLOOP, *words).wait(status=2)
    (line,) = done.stderr.splitlines()
    assert "repeats too much through aliases" in line


def loaded(folder, text, *overrides):
    (folder / "mine.yaml").write_text(text)
    return load_profile(str(folder / "mine.yaml"), overrides)


@pytest.mark.parametrize(
    "value",
    [
        "&a [*a]",
        "&a {<<: *a}",
        f"[&a0 x, {', '.join(f'&a{n + 1} [[[*a{n}]]]' for n in range(400))}]",
        f"[&a {'x' * 10_000}, {'*a, ' * 1000}]",
    ],
    ids=["itself", "merged with itself", "deep", "long"],
)
def test_other_runaway_aliases_are_refused(value, tmp_path):
    with pytest.raises(UserError, match="alias"):
        loaded(tmp_path, f"name: {value}")


def test_ordinary_anchors_and_merges_work(tmp_path):
    text = """
    sensors:
      imu:
        rate_hz: &rate 200
        shank: &shank {chip: mpu6050, address: 0x68, axes: -z x -y}
        thigh: &thigh {<<: *shank, address: 0x69}
        foot: {<<: *thigh, bus: 3}
      fsr: {rate_hz: *rate}
    """
    sensors = loaded(tmp_path, text).sensors
    foot = sensors.imu.foot
    assert (foot.chip, foot.axes, foot.address, foot.bus) == ("mpu6050", "-z x -y", 0x69, 3)
    assert (sensors.imu.shank.address, sensors.fsr.rate_hz) == (0x68, 200)


def test_an_override_changes_only_its_own_use_of_an_anchor(tmp_path):
    text = "sensors: {imu: {shank: &imu {axes: -z x -y}, thigh: *imu}}"
    imus = loaded(tmp_path, text, "sensors.imu.thigh.axes=x y z").sensors.imu
    assert (imus.shank.axes, imus.thigh.axes) == ("-z x -y", "x y z")

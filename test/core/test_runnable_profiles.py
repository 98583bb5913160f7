"""What `gaitloop profile` accepts can run, and what it and `set --save` write works anywhere."""

import shutil

import pytest
import yaml

from bringup.profiles import SHIPPED
from gait_estimation.model_files import SHIPPED_MODELS

MODEL = SHIPPED_MODELS / "gait.onnx"


pytestmark = pytest.mark.usefixtures("our_plug_ins")


def options(settings):
    return [word for setting in settings.split() for word in ("--set", setting)]


@pytest.mark.parametrize(
    ("name", "settings", "says"),
    [
        ("knee", "sensors.imu.segments=shank", "need thigh_"),
        ("knee", "sensors.imu.thigh.address=0x6A", "are both at address 0x6A"),
        ("knee", "sensors.imu.gyro_range_deg_s=300", "has no range of 300"),
        ("knee", "knee.servo.header_pin=16", "pin 16 of a pi4 has no PWM"),
        ("knee", "safety.led_pin=1", "pin 1 of a pi4 has no GPIO"),
        ("ankle", "board.kind=coral safety.led_pin=7", "pin 7 of a coral has no GPIO"),
        ("knee", "gait.model=absent.onnx", "cannot read the model"),
        ("socket", "gait.phases=anfis", "is trained for each wearer"),
        ("socket", "sensors.piezo.rate_hz=2000", "cannot be read that often"),
        ("insole", "sensors.serial.columns=time", "sensors.serial.columns lacks"),
        ("knee", "knee.strategy=my_lab:CannotStart", "no licence"),
        ("knee", "knee.strategy=my_lab:NeedsAToe", "needs fsr_toe"),
        ("knee", "intent.mode=my_lab:NeedsAToe", "needs fsr_toe"),
        ("knee", "sim.recording=absent.csv", "absent.csv"),
    ],
)
def test_profile_refuses_what_run_does_in_the_same_words(name, settings, says, gaitloop):
    refusal = gaitloop.refusal("profile", name, *options(settings))
    assert says in refusal
    run = ("run", "--profile", name, "--sim", "--duration", 1, "--out", "trial")
    assert gaitloop.refusal(*run, *options(settings)) == refusal
    assert not (gaitloop.folder / "trial").exists()


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *((name, "") for name in SHIPPED),
        ("socket", "sensors.piezo.rate_hz=900"),  # only with --processes
        ("knee", "knee.servo.header_pin=15"),  # only on a Coral
        ("knee", "knee.servo.header_pin=16 board.outputs=false"),
    ],
)
def test_profile_accepts_what_can_run_in_some_way(name, settings, gaitloop):
    assert yaml.safe_load(gaitloop("profile", name, *options(settings)).stdout)["name"] == name


def test_a_printed_profile_finds_its_files_from_any_folder(gaitloop, tmp_path):
    shutil.copy(MODEL, tmp_path / "m.onnx")
    settings = "gait.model=m.onnx knee.strategy=my_lab:TableKnee parts.table_knee.table=t.csv"
    printed = yaml.safe_load(gaitloop("profile", "knee", *options(settings)).stdout)
    assert printed["gait"]["model"] == str(tmp_path / "m.onnx")
    assert printed["parts"]["table_knee"]["table"] == str(tmp_path / "t.csv")
    assert printed["gait"]["narx_model"] == ""


def test_a_model_is_found_in_the_working_folder_or_else_beside_the_profile(gaitloop, tmp_path):
    (lab := tmp_path / "lab").mkdir()
    (lab / "mine.yaml").write_text("gait: {model: m.onnx}")
    for folder in (lab, tmp_path):
        shutil.copy(MODEL, folder / "m.onnx")
        printed = yaml.safe_load(gaitloop("profile", "lab/mine.yaml").stdout)
        assert printed["gait"]["model"] == str(folder / "m.onnx")

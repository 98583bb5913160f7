"""What `gaitloop profile` and `set --save` write explains itself, and loads as it was."""

import pytest
import yaml

from bringup.profiles import SHIPPED, load_profile
from gait_core.profile.explaining import explained_yaml
from gait_core.profile.paths import portable_settings
from gait_core.profile.settings import list_settings

pytestmark = pytest.mark.usefixtures("our_plug_ins")


def written(profile, whole=False):
    return explained_yaml(portable_settings(profile), list_settings(profile), whole=whole)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        *((name, []) for name in SHIPPED),
        ("knee", ["sensors.imu.foot.bus=3", "ankle.bottle_g=100", "sim.seed=2"]),
        ("knee", ["name=no: 'a' # b,\n\n[é]", "sensors.serial.accel_g_per_unit=1e-7"]),
        ("ankle", ["sensors.fsr.force_curves={heel: [[0, 0], [3, 500]]}"]),
        ("knee", ["knee.strategy=my_lab:TableKnee", "parts.table_knee.table=/t.csv"]),
        (
            "knee_load",
            ["knee.strategy=none", "knee.free_first_swing=false", "knee.free_when_seated=false"],
        ),
    ],
)
def test_it_loads_as_the_profile_that_it_was_made_from(name, overrides, tmp_path):
    profile = load_profile(name, overrides)
    (tmp_path / "mine.yaml").write_text(written(profile), "utf-8")
    assert load_profile(str(tmp_path / "mine.yaml")) == profile
    assert yaml.safe_load(written(profile, whole=True)) == portable_settings(profile)


def test_a_calibration_is_kept(tmp_path):
    (tmp_path / "me.yaml").write_text(
        "imu: {shank: {rotation: [[0, 1, 0], [0, 0, 1], [1, 0, 0]]}}\n"
        "fsr: {'1': {unloaded_v: 0.1, loaded_v: 2}}"
    )
    profile = load_profile("knee", [f"calibration={tmp_path / 'me.yaml'}"])
    (tmp_path / "mine.yaml").write_text(written(profile), "utf-8")
    assert load_profile(str(tmp_path / "mine.yaml")) == profile


def test_every_setting_is_explained():
    profile = load_profile("knee")
    words = " ".join(word for word in written(profile, whole=True).split() if word != "#")
    assert [one.key for one in list_settings(profile) if one.description not in words] == []
    assert "release_lead_s: 0.26 0.05 to 0.4 s" in words
    assert "Choose from none, default_stance, reactive. strategy: default_stance" in words


def test_only_the_sections_that_the_device_uses_are_printed_unless_all_are_asked_for(gaitloop):
    knee = yaml.safe_load(gaitloop("profile", "knee").stdout)
    assert list(knee["sensors"]) == ["source", "imu"]
    assert knee["sensors"]["imu"]["thigh"]["address"] == 0x6B
    assert "ankle" not in knee
    assert "ankle" in yaml.safe_load(gaitloop("profile", "knee", "--all").stdout)
    ankle = yaml.safe_load(written(load_profile("ankle")))
    assert list(ankle["sensors"]) == ["source", "imu", "fsr", "pressure", "potentiometer"]
    assert "knee" not in ankle


def test_it_is_printed_in_utf_8_whatever_the_terminal(gaitloop):
    gaitloop.environment["PYTHONIOENCODING"] = "latin-1"
    assert "°/s" in gaitloop("profile", "knee").stdout

import pytest

from bringup.doctor import examine, examine_pins
from bringup.profiles import SHIPPED, load_profile
from tables import edited, write_table
from trial_tools.simulator import Walker


def failures(findings):
    return [
        f"{finding.subject}: {finding.text}" for finding in findings if finding.verdict == "FAIL"
    ]


@pytest.mark.parametrize("name", SHIPPED)
def test_every_shipped_profile_passes_on_the_simulated_board(name):
    assert failures(examine(load_profile(name, ["sim.scenario=stand"]), sim=True)) == []


def test_each_fault_is_named_with_its_mend_and_nothing_is_driven(gaitloop, tmp_path):
    still = Walker("stand").record()
    write_table(
        tmp_path / "s.csv",
        edited(
            still,
            shank_accel_z=-0.5 * still.columns["shank_accel_z"],
            shank_gyro_x=still.columns["shank_gyro_x"] + 0.3,
        ),
    )
    settings = (
        "sim.recording=s.csv",
        "sim.fault=unplugged",
        "sim.fault_topic=imu/thigh",
        "sim.fault_at_s=0",
        "knee.servo.header_pin=7",
    )
    options = [word for setting in settings for word in ("--set", setting)]
    text = gaitloop.start("doctor", "--profile", "knee", "--sim", *options).wait(status=1).stdout
    for part in (
        "errno 121",
        "m/s² of gravity: check",
        "from up: stand the leg up",
        "of bias: run",
        "has no PWM: use one of",
    ):
        assert part in text
    assert [path.name for path in tmp_path.iterdir()] == ["s.csv"]


def test_a_pi_that_keeps_outputs_driven_fails(tmp_path):
    class Pi5:
        def gpio_chips(self):
            return {"pinctrl-rp1": "/dev/gpiochip4"}

    setting = tmp_path / "sys/module/pinctrl_rp1/parameters/persist_gpio_outputs"
    setting.parent.mkdir(parents=True)
    setting.write_text("Y\n")
    found = failures(examine_pins(load_profile("ankle"), Pi5(), tmp_path))
    assert "/dev/gpiochip4 line 23 cannot be written" in found[0]
    assert "pinctrl_rp1.persist_gpio_outputs=n" in found[-1]
    setting.write_text("N\n")
    (tmp_path / "dev").mkdir()
    (tmp_path / "dev/gpiochip4").touch()
    assert failures(examine_pins(load_profile("ankle"), Pi5(), tmp_path)) == []

"""A PWM chip that exists need not reach the servo's pin."""

import shutil

import pytest

from actuator_control.hardware.outputs import Outputs
from bringup.profiles import load_profile
from gait_core.board import Pins
from gait_core.errors import UserError
from pi import BARE_OVERLAY, OUR_OVERLAY, Pi


def usable(pi):
    for pin in (12, 32, 33, 35):
        try:
            Pins(pi).find_pwm(pin)
            yield pin
        except UserError as error:
            assert "would get no pulses" in str(error)  # noqa: PT017


@pytest.mark.parametrize("kind", ["pi4", "pi5"])
@pytest.mark.parametrize(
    ("pwm_pins", "pins"),
    [
        (OUR_OVERLAY, [32, 33]),
        (BARE_OVERLAY, [12, 35]),
        ({"brcm,pins": (12, 19), "brcm,function": (2, 2)}, [35]),  # pin=12, and func forgotten
        ({"brcm,pins": (12, 13), "brcm,function": (4,)}, [32, 33]),
        ({"pin-pwm/pins": "gpio12\0", "pin-pwm/function": "alt0\0"}, [32]),
        ({"pins": "gpio13\0gpio18\0", "function": "pwm0\0"}, [12, 33]),
        ({"brcm,pins": (40, 41), "brcm,function": (4,)}, []),
        (None, []),
    ],
)
def test_only_a_routed_pin_is_taken(kind, pwm_pins, pins, tmp_path):
    assert list(usable(Pi(tmp_path, kind, pwm_pins))) == pins


@pytest.mark.parametrize(
    ("pwm_pins", "pin", "says"),
    [
        (OUR_OVERLAY, 12, "routed to pin 32 and 33: move the servo, or make dtoverlay=pwm-2chan t"),
        (BARE_OVERLAY, 32, "make dtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4 the only"),
    ],
)
def test_a_leg_does_not_start_with_a_servo_that_it_could_not_close(pwm_pins, pin, says, tmp_path):
    profile = load_profile("knee", [f"knee.servo.header_pin={pin}"])
    with pytest.raises(UserError, match=says):
        Outputs(profile, Pi(tmp_path, pwm_pins=pwm_pins))


def test_in_a_container_the_tree_is_read_where_it_is_mounted_or_else_not_judged(tmp_path):
    pi = Pi(tmp_path)
    shutil.move(tmp_path / "sys/firmware", tmp_path / "run")
    assert list(usable(pi)) == [32, 33]
    shutil.rmtree(tmp_path / "run")
    assert list(usable(pi)) == [12, 32, 33, 35]

"""What is written to the pins and when, on a board that is as strict as a kernel."""

import errno
import socket
import time
from types import SimpleNamespace

import pytest

from actuator_control.hardware import pin_claims
from actuator_control.hardware.indicator import Indicator
from actuator_control.hardware.outputs import Outputs
from actuator_control.hardware.pin_claims import PinClaims, ask_holders, pin_addresses
from bringup.profiles import load_profile
from gait_core.errors import UserError
from gait_core.states import Command, GateState, Solenoid

KNEE = load_profile("knee")
SHUT = {"period_ns": 20_000_000, "duty_cycle_ns": 1_933_333, "polarity": "normal", "enabled": True}


class Pwm:
    def __init__(self, **left_as):
        vars(self).update(SHUT | left_as, writes=[])

    def __setattr__(self, name, value):
        then = SimpleNamespace(**vars(self) | {name: value})
        if not 0 <= then.duty_cycle_ns <= then.period_ns or not then.period_ns:
            raise OSError(errno.EINVAL, "Invalid argument")
        if name == "polarity" and self.enabled:
            raise OSError(errno.EBUSY, "Device or resource busy")
        vars(self)[name] = value
        self.writes.append((name, value))


class Line:
    def __init__(self):
        self.writes, self.broken, self.closed = [], False, False

    def opened(self, chip, line, direction, bias):
        """A line with a level of its own, whose writes are listed here."""
        own = SimpleNamespace(level=direction == "high", close=self.close)
        own.read = lambda: own.level
        own.write = lambda level: self.write(level) or setattr(own, "level", level)
        return own

    def write(self, level):
        if self.broken:
            raise OSError(errno.EIO, "Input/output error")
        self.writes.append(level)

    def close(self):
        self.closed = True


def pi_4(pwm=None, line=None):
    return SimpleNamespace(
        gpio_chips=lambda: {"pinctrl-bcm2711": "/dev/gpiochip0"},
        pwm_chips=lambda: {"fe20c000.pwm": 0},
        open_pwm=lambda *_: pwm or Pwm(),
        open_line=(line or Line()).opened,
    )


@pytest.mark.parametrize(
    "left_as",
    [
        {"period_ns": 0, "duty_cycle_ns": 0, "enabled": False},
        {"period_ns": 50_000_000, "duty_cycle_ns": 30_000_000},
        {"polarity": "inversed"},
    ],
)
def test_the_valve_is_shut_however_its_channel_was_left(left_as):
    pwm = Pwm(**left_as)
    Outputs(KNEE, pi_4(pwm))
    assert {name: getattr(pwm, name) for name in SHUT} == SHUT


def test_a_servo_is_written_only_for_a_new_closure():
    pwm = Pwm()
    outputs = Outputs(KNEE, pi_4(pwm))
    pwm.writes.clear()
    for closure in (1, 0, 0, None):
        outputs.apply(Command(valve_closure=closure))
    assert pwm.writes == [("duty_cycle_ns", 1_300_000)]


@pytest.mark.parametrize("active_low", [False, True])
def test_a_solenoid_is_turned_off_before_the_other_is_turned_on(active_low):
    both = Line()
    outputs = Outputs(load_profile("ankle", [f"ankle.active_low={active_low}"]), pi_4(line=both))
    for solenoid in (Solenoid.PLANTARFLEX, Solenoid.DORSIFLEX, Solenoid.OFF):
        outputs.apply(Command(solenoid=solenoid))
    assert [level != active_low for level in both.writes] == [True, False, True, False]


def test_a_command_that_is_given_again_after_making_safe_is_written_again():
    pwm, line = Pwm(), Line()
    outputs = Outputs(load_profile("knee", ["ankle.strategy=gait_percent"]), pi_4(pwm, line))
    command = Command(valve_closure=0, solenoid=Solenoid.DORSIFLEX)
    outputs.apply(command)
    outputs.make_safe()
    outputs.apply(command)
    assert (pwm.duty_cycle_ns, line.writes[-1]) == (1_300_000, True)


@pytest.mark.parametrize("name", ["duty_cycle_ns", "period_ns"])
def test_a_kernel_may_round_the_pulses_by_10_microseconds_and_no_more(name):
    pwm = Pwm()
    outputs = Outputs(KNEE, pi_4(pwm))
    setattr(pwm, name, SHUT[name] - 10_000)
    outputs.check()
    setattr(pwm, name, SHUT[name] - 10_001)
    with pytest.raises(OSError, match="the servo's pin") as raised:
        outputs.check()
    assert raised.value.errno == errno.EIO


@pytest.mark.parametrize(
    ("name", "settings", "says"),
    [
        ("ankle", [], r"check board\.kind"),
        ("knee", [], "has no PWM chip"),
        ("knee", ["knee.strategy=none", "safety.led_pin=13"], r"check board\.kind"),
    ],
)
def test_a_board_that_is_not_the_one_in_the_profile_is_refused(name, settings, says):
    with pytest.raises(UserError, match=says):
        Outputs(load_profile(name, [*settings, "board.kind=pi5"]), pi_4())


def test_a_broken_led_does_not_keep_the_lines_from_being_let_go():
    led = Line()
    outputs = Outputs(load_profile("knee", ["safety.led_pin=13"]), pi_4(line=led))
    led.broken = True
    outputs.close()
    assert led.closed


def test_an_led_is_written_only_when_its_level_or_the_state_changes_and_at_the_end():
    led = Line()
    indicator = Indicator({"led": led})
    for state, now_s in [(GateState.ARMED, 0), (GateState.ARMED, 1), (GateState.FAULT, 2)]:
        indicator.show(state, now_s)
    indicator.show(GateState.FAULT, 2.15)
    indicator.turn_off()
    assert led.writes == [True, True, False, False]


def test_a_low_supply_is_a_second_of_tone_in_every_ten_for_as_long_as_it_is_told():
    led, buzzer = Line(), Line()
    indicator, sounding_s = Indicator({"led": led, "buzzer": buzzer}), []
    indicator.show(GateState.ARMED, -1)
    for now_s in (half / 2 for half in range(70)):
        if 1 <= now_s < 20:
            indicator.warn_of_supply(now_s)
        indicator.show(GateState.ARMED, now_s)
        sounding_s += [now_s] * buzzer.writes[-1]
    assert (sounding_s, led.writes) == ([1, 1.5, 11, 11.5], [True])


def test_a_low_supply_does_not_hide_the_beeps_of_a_fault():
    buzzer = Line()
    indicator = Indicator({"buzzer": buzzer})
    indicator.warn_of_supply(0)
    for now_s in (2, 2.15, 2.25):
        indicator.show(GateState.FAULT, now_s)
    assert buzzer.writes == [True, False, True]


def test_a_pattern_starts_again_after_the_indicators_were_turned_off():
    buzzer = Line()
    indicator = Indicator({"buzzer": buzzer})
    indicator.show(GateState.ARMED, 0)
    indicator.turn_off()
    indicator.show(GateState.ARMED, 5)
    assert buzzer.writes == [True, False, True]


def test_each_beat_of_the_last_alarm_is_written_and_lasts_a_tenth_of_a_second(monkeypatch):
    buzzer = Line()
    indicator = Indicator({"buzzer": buzzer})
    indicator.show(GateState.ARMED, 0)
    monkeypatch.setattr(time, "sleep", buzzer.writes.append)
    indicator.sound_alarm()
    assert buzzer.writes[1:] == [True, 0.1, False, 0.1, True, 0.1, False, 0.1, True, 0.1]


def test_real_pins_are_claimed_apart_from_simulated_ones(tmp_path):
    assert pin_addresses(KNEE, None)["valve"].endswith("/header/pin32")
    assert pin_addresses(KNEE, tmp_path) != pin_addresses(KNEE, None)


def test_a_claim_ends_with_its_block(tmp_path):
    addresses = pin_addresses(KNEE, tmp_path)
    with PinClaims(addresses) as first:
        assert not first.safety_is_asked_for()
    with PinClaims(addresses) as second:
        assert not second.safety_is_asked_for()


def test_a_hung_leg_is_not_waited_for_and_finds_the_request_when_it_wakes(tmp_path, monkeypatch):
    monkeypatch.setattr(pin_claims, "_ANSWER_WAIT_S", 0.001)
    addresses = pin_addresses(KNEE, tmp_path)
    with PinClaims(addresses) as claims:
        assert ask_holders(addresses) == set()
        assert claims.safety_is_asked_for()
        claims.answer(True)
        assert not claims.safety_is_asked_for()


def test_a_request_that_gives_no_address_counts_and_does_not_crash_the_leg(tmp_path):
    addresses = pin_addresses(KNEE, tmp_path)
    with PinClaims(addresses) as claims, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as asker:
        asker.sendto(b"?", addresses["valve"])
        assert claims.safety_is_asked_for()
        claims.answer(True)
        assert not claims.safety_is_asked_for()

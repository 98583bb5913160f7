"""Reading pins back, the wearer's LED and buzzer, and `make-safe` beside a leg."""

import threading

import pytest

from actuator_control.hardware import indicator
from actuator_control.hardware.outputs import Outputs
from actuator_control.hardware.pin_claims import PinClaims, ask_holders, pin_addresses
from actuator_control.hardware.simulated_board import SimulatedBoard
from actuator_control.safety.input_watch import StampWatch, second_publisher
from bringup.profiles import load_profile
from commands import wait_until
from gait_core.errors import UserError
from gait_core.samples import Sample
from gait_core.states import Command, GateState, Solenoid
from tables import pins, read_rows

BOTH = ["ankle.strategy=gait_percent"]
SIGNS = ["safety.led_pin=13", "safety.buzzer_pin=22"]


def opened(folder, *settings, profile="knee", failing=bool):
    profile = load_profile(profile, settings)
    return Outputs(profile, SimulatedBoard(profile, folder, failing))


@pytest.mark.parametrize("profile", ["knee", "ankle"])
def test_a_broken_pin_is_found_with_no_write_and_can_still_be_made_safe(profile, tmp_path):
    broken = []
    outputs = opened(tmp_path, profile=profile, failing=lambda: bool(broken))
    outputs.apply(Command(valve_closure=0.5, solenoid=Solenoid.DORSIFLEX))
    outputs.check()
    broken.append(True)
    with pytest.raises(OSError, match="simulated fault"):
        outputs.check()
    outputs.make_safe()
    assert pins(tmp_path) in ({"valve": 1}, {"plantarflex": 0, "dorsiflex": 0})


def test_another_programs_write_to_the_servo_is_found(tmp_path):
    outputs = opened(tmp_path)
    outputs.apply(Command(valve_closure=0.95))
    opened(tmp_path).close()
    with pytest.raises(OSError, match="the servo's pin does not hold what was written"):
        outputs.check()


@pytest.mark.parametrize(("name", "value"), [("enabled", False), ("period_ns", 10**7)])
def test_a_servo_whose_pulses_were_changed_is_found_and_gets_them_back(name, value, tmp_path):
    outputs = opened(tmp_path)
    setattr(outputs.devices["knee"]._pwm, name, value)
    with pytest.raises(OSError, match="the servo's pin"):
        outputs.check()
    outputs.make_safe()
    outputs.check()


@pytest.mark.parametrize("active_low", [False, True])
@pytest.mark.parametrize("name", ["plantarflex", "dorsiflex"])
def test_a_solenoids_pin_that_is_stuck_on_is_found(name, active_low, tmp_path):
    outputs = opened(tmp_path, f"ankle.active_low={active_low}", profile="ankle")
    outputs.check()
    outputs.devices["ankle"]._lines[name].write(not active_low)
    with pytest.raises(OSError, match=f"the {name} pin"):
        outputs.check()
    outputs.make_safe()
    outputs.check()


@pytest.mark.parametrize("profile", ["knee", "ankle"])
def test_a_write_does_not_hide_what_another_program_did_to_a_pin(profile, tmp_path):
    outputs = opened(tmp_path, profile=profile)
    outputs.apply(Command(valve_closure=0.5, solenoid=Solenoid.DORSIFLEX))
    for level in tmp_path.glob(".*.level"):
        with level.open("r+b") as file:
            file.write(bytes(8))
    with pytest.raises(OSError, match="does not hold what was written"):
        outputs.apply(Command(valve_closure=0.2, solenoid=Solenoid.PLANTARFLEX))


def test_a_pin_that_is_left_out_is_not_opened(tmp_path):
    profile = load_profile("knee", [*BOTH, *SIGNS])
    Outputs(profile, SimulatedBoard(profile, tmp_path), leave=["led", "plantarflex"])
    assert pins(tmp_path) == {"valve": 1, "dorsiflex": 0, "buzzer": 0}


def test_the_stop_button_is_read_only_if_it_is_fitted(tmp_path):
    outputs = opened(tmp_path, "safety.stop_button_pin=36")
    assert not outputs.stop_pressed()
    (tmp_path / "stop").touch()
    assert outputs.stop_pressed()
    assert not opened(tmp_path).stop_pressed()


@pytest.mark.parametrize(
    ("state", "led", "buzzer"),
    [
        (GateState.ARMED, "#" * 25, "#" + "." * 24),
        (GateState.DISARMED, "#.........#.........#....", "####..####" + "." * 15),
        (GateState.FAULT, "#." * 12 + "#", "#.#.#...............#.#.#"),
    ],
)
def test_each_state_has_its_own_light_and_sound(state, led, buzzer, tmp_path):
    outputs = opened(tmp_path, *SIGNS, "ankle.active_low=true")
    assert pins(tmp_path) == {"valve": 1, "led": 0, "buzzer": 0}
    outputs.indicator.show(state, 7.0)
    seen = []
    for beat in range(25):
        outputs.indicator.show(state, 7.05 + beat / 10)
        seen.append(pins(tmp_path))
    for name, pattern in (("led", led), ("buzzer", buzzer)):
        assert "".join(".#"[int(levels[name])] for levels in seen) == pattern
    outputs.close()
    assert pins(tmp_path) == {"valve": 1, "led": 0, "buzzer": 0}


def test_the_last_alarm_is_three_beeps(tmp_path, monkeypatch):
    monkeypatch.setattr(indicator, "_BEAT_S", 0)
    opened(tmp_path, *SIGNS).indicator.sound_alarm()
    rows = read_rows(tmp_path / "outputs.csv")
    assert "".join(row["value"] for row in rows if row["output"] == "buzzer") == "010101"


def test_a_pin_has_one_leg_whatever_is_wired_to_it(tmp_path):
    addresses = pin_addresses(load_profile("knee", BOTH), tmp_path)
    swapped = load_profile("ankle", ["ankle.plantarflex_pin=22", "ankle.dorsiflex_pin=16"])
    with PinClaims(addresses):
        with pytest.raises(UserError, match="already drives the dorsiflex's pin"):
            PinClaims(pin_addresses(swapped, tmp_path))
        PinClaims(pin_addresses(swapped, tmp_path / "another board")).close()
    PinClaims(pin_addresses(swapped, tmp_path)).close()
    assert ask_holders(addresses) == set()


@pytest.mark.parametrize("is_safe", [True, False])
def test_a_leg_says_whether_it_could_make_its_pins_safe(is_safe, tmp_path):
    addresses = pin_addresses(load_profile("knee"), tmp_path)
    with PinClaims(addresses) as claims:
        assert not claims.safety_is_asked_for()
        leg = threading.Thread(
            target=lambda: wait_until(claims.safety_is_asked_for, 5) and claims.answer(is_safe)
        )
        leg.start()
        assert ask_holders(addresses) == ({"valve"} if is_safe else set())
        leg.join()
        assert not claims.safety_is_asked_for()


@pytest.mark.parametrize(("stamp_ns", "says"), [(0, "zero stamps"), (5, "the same stamp")])
def test_stamps_that_do_not_move_are_named_until_they_do(stamp_ns, says):
    watch, problems = StampWatch(), []
    for one in (stamp_ns, stamp_ns, stamp_ns, 9):
        watch.take("imu/thigh", Sample(one, {}))
        problems.append(watch.problem())
    assert problems.pop(2).startswith(f"imu/thigh has {says}")
    assert problems == [""] * 3


def test_only_a_topic_with_two_publishers_is_named():
    counts = {"imu/shank": 1, "imu/thigh": 2, "fsr": 0}
    assert second_publisher(counts, counts.get) == "a second publisher is on imu/thigh"
    assert second_publisher(["imu/shank", "fsr"], counts.get) == ""

"""`gaitloop doctor --outputs`."""

import numpy as np
import pytest

from actuator_control.hardware.pin_claims import PinClaims, pin_addresses
from bringup.doctor import output_check
from bringup.profiles import load_profile
from gait_core.errors import UserError
from tables import pins, read_rows

UNWORN, GAS_OFF = "nobody is wearing it", "the gas is off"


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Takes the operator's answers. One that is a function is done, and then Enter pressed."""
    for name in ("_STEP_S", "_PULSE_S"):
        monkeypatch.setattr(output_check, name, 0)
    monkeypatch.setattr(output_check, "_SIGNAL_S", 0.02)

    def run(profile, *answers, settings=()):
        waiting = list(answers)

        def ask(_):
            if not waiting:
                raise EOFError
            answer = waiting.pop(0)
            return answer() or "" if callable(answer) else answer

        found = list(output_check.examine_outputs(load_profile(profile, settings), tmp_path, ask))
        assert not waiting
        return [f"{one.verdict} {one.subject}: {one.text}" for one in found]

    return run


def history(folder, output):
    rows = read_rows(folder / "outputs.csv")
    return np.array([float(row["value"]) for row in rows if row["output"] == output])


@pytest.mark.parametrize(
    ("profile", "answers"), [("knee", ["y"]), ("knee", [""]), ("ankle", [UNWORN, "yes"])]
)
def test_no_pin_is_opened_without_the_typed_words(profile, answers, check, tmp_path):
    with pytest.raises(UserError, match="nothing was moved"):
        check(profile, *answers)
    assert list(tmp_path.iterdir()) == []


def test_it_refuses_beside_a_leg_on_any_pin_and_keeps_one_from_starting(check, tmp_path):
    ankle = pin_addresses(load_profile("ankle"), tmp_path)
    with PinClaims(ankle), pytest.raises(UserError, match="a leg is running"):
        check("knee")
    with pytest.raises(UserError, match="already drives"):
        check("knee", UNWORN, lambda: PinClaims(ankle))


def test_the_servo_never_moves_more_than_two_degrees_and_the_ends_are_confirmed(check, tmp_path):
    assert check("knee", UNWORN, *"-----", "what?", "", "y", *"++++++-y") == [
        "ok valve: is open at 60°",
        "ok valve: is closed at 155°",
    ]
    angles_deg = 60 + 95 * history(tmp_path, "valve")
    assert np.abs(np.diff(angles_deg)).max() == pytest.approx(2, abs=0.02)
    assert (angles_deg.min(), angles_deg.max()) == pytest.approx((60, 157), abs=0.02)
    assert pins(tmp_path) == {"valve": 1}


def test_other_ends_are_given_as_settings_and_the_valve_is_left_where_it_closes(check, tmp_path):
    turned_round = ["knee.servo.open_deg=170", "knee.servo.closed_deg=70"]
    found = check("knee", UNWORN, *"+" * 14, "y", "-", "y", settings=turned_round)
    assert [text.partition("°: ")[2] for text in found] == [
        "set knee.servo.open_deg to 180",
        "set knee.servo.closed_deg to 78",
    ]
    assert pins(tmp_path) == {"valve": 0.92}


def test_an_operator_who_leaves_leaves_it_safe(check, tmp_path):
    with pytest.raises(EOFError):
        check("knee", UNWORN, "-")
    assert history(tmp_path, "valve").min() < 0.1
    assert pins(tmp_path) == {"valve": 1}


def test_each_solenoid_light_and_button_is_tried_in_turn(check, tmp_path):
    fitted = ["safety.led_pin=13", "safety.buzzer_pin=22", "safety.stop_button_pin=36"]
    button = (tmp_path / "stop").touch, (tmp_path / "stop").unlink
    answers = (*button, "", "r", "y", "", "n", "", "y", "", "y")
    found = check("ankle", UNWORN, GAS_OFF, *answers, settings=[*fitted, "ankle.active_low=true"])
    assert [text.partition(":")[0] for text in found] == [
        "ok stop_button",
        "ok plantarflex",
        "FAIL dorsiflex",
        "ok led",
        "ok buzzer",
    ]
    assert [history(tmp_path, name).sum() for name in ("plantarflex", "dorsiflex")] == [6, 3]
    assert history(tmp_path, "led").any()
    assert history(tmp_path, "buzzer").any()
    assert not any(pins(tmp_path).values())


def test_nothing_moves_while_the_stop_button_is_pressed(check, tmp_path):
    with pytest.raises(UserError, match="the stop button is pressed"):
        check("knee", UNWORN, (tmp_path / "stop").touch, "", settings=["safety.stop_button_pin=36"])
    assert set(history(tmp_path, "valve")) == {1}

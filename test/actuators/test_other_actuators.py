"""An actuator that a plug-in declares gets the gate, its limits and its latching faults."""

from dataclasses import replace

import pytest

import my_lab
from actuator_control.control import ActuatorControl
from actuator_control.hardware.outputs import Outputs
from actuator_control.hardware.simulated_board import SimulatedBoard
from actuator_control.knee.valve import LimitedKnee
from actuator_control.safety.arm_button import ArmButton
from bringup.profiles import load_profile
from bringup.supervision.making_safe import make_pins_safe
from gaitloop import Frame, GaitState, Intent, Limits, UserError
from tables import pins

STANDING = GaitState(stamp_ns=0, walking=False, shank_rate_rad_s=0.0)
SWINGING = replace(STANDING, walking=True, shank_rate_rad_s=-4.0)
MOTOR = ["actuators=my_lab:Motor", "board.outputs=true"]


@pytest.fixture
def motor(monkeypatch):
    monkeypatch.setattr(my_lab.Motor, "written", [])
    monkeypatch.setattr(my_lab.Motor, "says", {"torque_nm": 5})
    return my_lab.Motor


def torques(control, gait, stumble=False):
    stamp_ns = control.stamp_ns + 10**7
    state = control.update(Frame(stamp_ns, {}), gait, Intent(stamp_ns=stamp_ns, stumble=stumble))
    return state.command.others["motor_torque_nm"], state.output.others["motor_torque_nm"]


def test_it_moves_only_when_armed_from_a_safe_point_and_never_in_a_stumble(motor):
    control = ActuatorControl(load_profile("knee", MOTOR))
    assert torques(control, SWINGING) == (5, 0)
    control.gate.request(True)
    assert torques(control, SWINGING) == (5, 0)
    assert torques(control, STANDING) == torques(control, SWINGING) == (5, 5)
    assert torques(control, SWINGING, stumble=True) == (0, 0)
    control.gate.stop(True)
    assert torques(control, STANDING) == (5, 0)


@pytest.mark.parametrize(("asked", "given"), [(31, 30), (-1e9, -10), (29.5, 29.5)])
def test_its_command_is_cut_back_to_its_limits(asked, given, motor):
    motor.says = {"torque_nm": asked}
    assert torques(ActuatorControl(load_profile("knee", MOTOR), arm=True), STANDING)[1] == given


@pytest.mark.parametrize(
    "values", [(1, 2, 0), (0, 1, 2), (0, float("inf"), 0), (0, 1, float("nan"))]
)
def test_a_safe_state_must_be_within_finite_limits(values):
    with pytest.raises(ValueError, match="finite"):
        Limits(low=values[0], high=values[1], safe=values[2])


def test_its_device_is_safe_once_opened_and_its_faults_are_named(motor, tmp_path, monkeypatch):
    profile = load_profile("knee", MOTOR)
    outputs, control = (
        Outputs(profile, SimulatedBoard(profile, tmp_path)),
        ActuatorControl(profile, True),
    )
    torques(control, STANDING)
    outputs.apply(control.output)
    outputs.check()
    outputs.make_safe()
    assert motor.written == [0, 5, 0]
    monkeypatch.setattr(motor, "trouble", "too hot")
    with pytest.raises(OSError, match=r"^motor has failed: too hot"):
        outputs.check()
    outputs.apply(replace(control.output, valve_closure=0.0))
    monkeypatch.setattr(motor, "written", None)
    with pytest.raises(OSError, match="motor has failed: AttributeError"):
        outputs.make_safe()
    assert pins(tmp_path) == {"valve": 1}


@pytest.mark.parametrize("mistake", ["knee.strategy=gone", "sim.seed=x"])
def test_make_safe_does_its_work_although_the_profile_is_refused(mistake, motor, tmp_path):
    with pytest.raises(UserError, match="made safe all the same"):
        make_pins_safe("knee", [*MOTOR, mistake], [], tmp_path)
    assert (pins(tmp_path), motor.written) == ({"valve": 1}, [0])


def test_make_safe_does_not_wait_for_a_controller_to_be_imported(motor, tmp_path):
    make_pins_safe("knee", [*MOTOR, "knee.strategy=no_lab:Knee"], [], tmp_path)
    assert (pins(tmp_path), motor.written) == ({"valve": 1}, [0])


def test_make_safe_reaches_an_actuator_that_is_named_as_a_pin_could_be(
    motor, monkeypatch, tmp_path
):
    monkeypatch.setattr(motor, "name", "buzzer", raising=False)
    make_pins_safe("knee", MOTOR, [], tmp_path)
    assert motor.written == [0]
    with pytest.raises(UserError, match="cannot be called 'buzzer'"):
        ActuatorControl(load_profile("knee", [*MOTOR, "safety.buzzer_pin=22"]))


def test_make_safe_says_so_when_it_cannot_reach_an_actuator(tmp_path):
    with pytest.raises(UserError, match="the other actuators may not be safe"):
        make_pins_safe("knee", ["actuators=no_lab:Motor"], [], tmp_path)
    assert pins(tmp_path) == {"valve": 1}


@pytest.mark.parametrize(
    ("levels", "arms_at"),
    [
        ("." + "#" * 60, [20]),  # once, however long it is held
        ("." + "#" * 19 + "." + "#" * 19, []),  # knocks do not add up
        ("#" * 60, []),  # down since the start, so perhaps stuck
        ("#" * 5 + "." + "#" * 20, [25]),
        ("." + "#" * 10 + "!" + "#" * 30, []),  # the stop button came in between
    ],
)
def test_the_arm_button_takes_one_unbroken_press_of_two_seconds(levels, arms_at):
    button, held = ArmButton(), []
    for tenth, level in enumerate(levels):
        if level == "!":
            button.cancel()
        held += [tenth] * button.is_held(level != ".", tenth / 10)
    assert held == arms_at


@pytest.mark.parametrize(("knee_rad", "closure"), [(0.1, 0), (0.4, 1), (None, 1)])
@pytest.mark.parametrize("walked_s", [0.5, 1])
def test_a_plug_ins_open_knee_is_not_left_open_under_a_wearer_who_stops_on_it_bent(
    walked_s, knee_rad, closure, motor
):
    motor.says = 0
    knee = LimitedKnee(motor(None))
    for step in range(150):
        gait = SWINGING if step < 100 * walked_s else replace(STANDING, knee_angle_rad=knee_rad)
        last = knee.update(Frame(step * 10**7, {}), gait, Intent(stamp_ns=0))
    assert last == closure

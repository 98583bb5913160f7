import errno
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from actuator_control.control import ActuatorControl
from actuator_control.hardware.outputs import Outputs
from actuator_control.hardware.pins import servo_pulse_us
from actuator_control.hardware.simulated_board import SimulatedBoard
from bringup.profiles import load_profile
from gait_core import board
from gait_core.board import LinuxBoard, Pins
from gait_core.errors import UserError
from gait_core.profile.actuator import Servo
from gait_core.samples import Frame
from gait_core.states import Command, Event, EventKind, GaitState, Intent, Mode, Solenoid
from tables import pins, read_rows

BOTH = ["ankle.strategy=gait_percent"]
PI_4 = {"pinctrl-bcm2711": "/dev/gpiochip0", "raspberrypi-exp-gpio": "/dev/gpiochip1"}
CORAL = {f"302{bank}0000.gpio": f"/dev/gpiochip{bank}" for bank in range(5)}


class Kernel:
    """Keeps the physical state of each line, and of a PWM channel as it was left."""

    def __init__(self, gpio=PI_4, pwm=(("fe20c000.pwm", 0),)):
        self.gpio_chips, self.pwm_chips = lambda: gpio, lambda: dict(pwm)
        self.levels, self.history, self.pulls = {}, [], {}
        self.period_ns, self.duty_cycle_ns, self.polarity, self.enabled = (
            10**6,
            10**5,
            "inversed",
            True,
        )

    def open_pwm(self, *place):
        self.pwm_place = place
        return self

    def open_line(self, chip, line, direction, bias):
        kernel, self.pulls[line] = self, bias

        class Line:
            def read(self):
                return kernel.levels[chip, line]

            def write(self, high):
                kernel.levels[chip, line] = high
                kernel.history.append(dict(kernel.levels))

        Line().write(direction == "high")
        return Line()


@pytest.mark.parametrize(
    ("closure", "width_us"),
    [(0, 1300), (1, 1933.33), (-1, 1300), (9, 1933.33), (math.nan, 1933.33)],
)
def test_the_servo_keeps_to_the_valves_travel(closure, width_us):
    assert servo_pulse_us(Servo(), closure) == pytest.approx(width_us, abs=0.01)


@pytest.mark.parametrize(
    ("gpio", "pwm", "lines", "channel"),
    [
        (PI_4, {"fe20c000.pwm": 0}, [(0, 23), (0, 24)], (0, 0)),
        (
            {"pinctrl-rp1": "/dev/gpiochip4", "gpio-brcmstb": "/dev/gpiochip0"},
            {"107d517a80.pwm": 0, "1f00098000.pwm": 2},
            [(4, 23), (4, 24)],
            (2, 0),
        ),
        ({"pinctrl-rp1": "/dev/gpiochip0"}, {"1f00098000.pwm": 0}, [(0, 23), (0, 24)], (0, 0)),
        ({"pinctrl-rp1": "/dev/gpiochip15"}, {"1f00098000.pwm": 0}, [(15, 23), (15, 24)], (0, 0)),
        (CORAL, {"30660000.pwm": 0, "30670000.pwm": 1}, [(2, 9), (4, 10)], (0, 0)),
    ],
)
def test_chips_are_found_by_label_and_device_and_start_safe(gpio, pwm, lines, channel):
    kernel = Kernel(gpio, pwm)
    Outputs(load_profile("knee", BOTH), kernel)
    assert kernel.levels == {(f"/dev/gpiochip{chip}", line): False for chip, line in lines}
    assert kernel.pwm_place == channel
    assert (kernel.period_ns, kernel.duty_cycle_ns, kernel.polarity, kernel.enabled) == (
        20_000_000,
        1_933_333,
        "normal",
        True,
    )


def test_pwm_chips_are_read_from_sysfs_by_their_device_link(tmp_path):
    for number, device in ((0, "107d517a80.pwm"), (2, "1f00098000.pwm")):
        (tmp_path / device).mkdir()
        (chip := tmp_path / f"sys/class/pwm/pwmchip{number}").mkdir(parents=True)
        (chip / "device").symlink_to(tmp_path / device)
    assert LinuxBoard(tmp_path).pwm_chips() == {"107d517a80.pwm": 0, "1f00098000.pwm": 2}
    with pytest.raises(UserError, match="no Pi or Coral"):
        Pins(LinuxBoard(tmp_path))


@pytest.mark.parametrize(
    ("gpio", "active_low", "pull"),
    [(PI_4, False, "pull_down"), (PI_4, True, "pull_up"), (CORAL, True, "default")],
)
def test_a_solenoids_pin_falls_to_off_when_it_is_let_go(gpio, active_low, pull):
    kernel = Kernel(gpio)
    Outputs(load_profile("ankle", [f"ankle.active_low={active_low}"]), kernel)
    assert list(kernel.pulls.values()) == [pull] * 2


def test_active_low_solenoids_never_pulse_at_start_and_switch_off_before_on():
    kernel = Kernel()
    outputs = Outputs(load_profile("ankle", ["ankle.active_low=true"]), kernel)
    assert all(all(levels.values()) for levels in kernel.history)
    outputs.apply(Command(solenoid=Solenoid.PLANTARFLEX))
    outputs.apply(Command(solenoid=Solenoid.DORSIFLEX))
    lows = [
        [line for (_, line), high in levels.items() if not high] for levels in kernel.history[2:]
    ]
    assert lows == [[23], [], [24]]


@pytest.mark.parametrize(
    ("setting", "pwm", "says"),
    [
        ("knee.servo.header_pin=7", {}, "use one of 12, 32, 33, 35"),
        ("name=x", {}, "dtoverlay=pwm-2chan"),
    ],
)
def test_a_pin_that_cannot_be_opened_is_named_and_the_rest_are_still_made_safe(setting, pwm, says):
    kernel = Kernel(pwm=pwm)
    with pytest.raises(UserError, match=says):
        Outputs(load_profile("knee", [*BOTH, setting]), kernel)
    assert list(kernel.levels.values()) == [False, False]


def test_two_outputs_cannot_share_a_pin():
    with pytest.raises(UserError, match="share a header pin"):
        load_profile("ankle", ["ankle.dorsiflex_pin=16"])


def test_simulated_pins_log_the_effect_whatever_the_wiring_and_have_one_holder(
    tmp_path, monkeypatch
):
    profile = load_profile("knee", [*BOTH, "ankle.active_low=true", "knee.servo.open_deg=170"])
    outputs = Outputs(profile, SimulatedBoard(profile, tmp_path))
    assert pins(tmp_path) == {"valve": 1, "plantarflex": 0, "dorsiflex": 0}
    outputs.apply(Command(valve_closure=0.25, solenoid=Solenoid.DORSIFLEX))
    assert [(row["output"], row["value"]) for row in read_rows(tmp_path / "outputs.csv")][3:] == [
        ("valve", "0.25"),
        ("dorsiflex", "1"),
    ]
    monkeypatch.setattr(board, "_BUSY_WAIT_S", 0)
    with pytest.raises(UserError, match="stop the program that holds it"):
        Outputs(profile, SimulatedBoard(profile, tmp_path))
    with pytest.raises(OSError, match=str(errno.EINVAL)):
        SimulatedBoard(profile, tmp_path).open_pwm(0, 0).duty_cycle_ns = 1


def test_make_safe_needs_no_ros(gaitloop, tmp_path):
    profile = load_profile("knee", BOTH)
    outputs = Outputs(profile, SimulatedBoard(profile, tmp_path))
    outputs.apply(Command(valve_closure=0, solenoid=Solenoid.PLANTARFLEX))
    outputs.close()
    gaitloop.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    done = gaitloop.start("make-safe", "--profile", "knee", "--set", *BOTH, "--sim").wait()
    assert pins(tmp_path) == {"valve": 1, "plantarflex": 0, "dorsiflex": 0}
    assert "actuator_control.hardware.outputs" in done.stderr
    assert "rclpy" not in done.stderr


RUN_OPTIONS = "--arm --processes --numbered --duration 5 --namespace left --calibration gone.yaml"


@pytest.mark.parametrize(
    ("options", "status"), [(f"{RUN_OPTIONS} --model gone.onnx", 0), ("--set gait.typo=1", 2)]
)
def test_make_safe_takes_runs_options_and_works_despite_a_mistake(options, status, gaitloop):
    moved = ("--set", "ankle.strategy=gait_percent", "--set", "ankle.plantarflex_pin=22")
    gaitloop.start("make-safe", "--profile", "knee", "--sim", *moved, *options.split()).wait(status)
    assert pins(gaitloop.folder) == {"valve": 1, "plantarflex": 0, "dorsiflex": 0}


numbers = st.none() | st.floats(-1, 2)
gaits = st.builds(
    GaitState,
    stamp_ns=st.just(0),
    problem=st.sampled_from(["", "", "", "bad"]),
    walking=st.sampled_from([True, True, False, None]),
    stance=st.booleans(),
    gait_percent=st.none() | st.floats(0, 99.9),
    stride_period_s=st.none() | st.floats(0.4, 3),
    confidence=numbers,
    shank_rate_rad_s=numbers,
    knee_angle_rad=numbers,
    knee_rate_rad_s=numbers,
    events=st.sampled_from([(), (Event(EventKind.HEEL_STRIKE, 0, 0),)]),
)
intents = st.builds(
    Intent,
    stamp_ns=st.just(0),
    stumble=st.sampled_from([False, False, True]),
    mode=st.sampled_from(Mode),
)
samples = st.tuples(
    st.sampled_from([10, 10, 50, 140, 400, -300]), gaits, intents, st.floats(0, 3), st.floats(0, 3)
)


@pytest.mark.parametrize(
    ("knee", "ankle"),
    [("default_stance", "gait_percent"), ("reactive", "direct_event"), ("reactive", "bench")],
)
@given(inputs=st.lists(samples | st.booleans(), min_size=10, max_size=40))
def test_whatever_comes_in_the_pins_keep_their_promises(knee, ankle, inputs):
    strategies = [
        f"knee.strategy={knee}",
        f"ankle.strategy={ankle}",
        "ankle.bench_confirmation=nobody is wearing it",
    ]
    profile, kernel, stamp_ns = (
        load_profile("knee", ["sensors.fsr.channels=heel,toe", *strategies]),
        Kernel(),
        0,
    )
    control, outputs = ActuatorControl(profile), Outputs(profile, kernel)
    for step in inputs:
        if isinstance(step, bool):
            control.gate.request(step)
        else:
            step_ms, gait, intent, heel_v, toe_v = step
            stamp_ns += step_ms * 1_000_000
            control.update(Frame(stamp_ns, {"fsr_heel": heel_v, "fsr_toe": toe_v}), gait, intent)
        state = control.state()
        outputs.apply(state.output)
        assert state.reason
        assert 1_300_000 <= kernel.duty_cycle_ns <= 1_933_333
        if state.state != "armed":
            assert (kernel.duty_cycle_ns, any(kernel.levels.values())) == (1_933_333, False)
    assert all(sum(levels.values()) <= 1 for levels in kernel.history)

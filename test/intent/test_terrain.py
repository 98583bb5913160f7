"""The measured slope, and how the mode follows from it and from the model's chances."""

import math

import numpy as np
import pytest

from bringup.profiles import load_profile
from gait_core.models import Model
from gait_core.networks.leg_input import SHANK
from gait_core.profile import Profile
from gait_core.samples import GRAVITY_M_S2, Frame
from gait_core.states import GaitState, Mode
from gait_training.evaluation import TOPICS, score_trial, tabulate
from gait_training.training.contract import Options, Trained
from gait_training.training.recurrent import Network, export
from gait_training.training.tasks import seal
from intent_classifier.mode.features import ModeFeatures
from intent_classifier.mode.learned import LearnedMode, SteadyMode
from intent_classifier.mode.slope import SlopeMeter
from tables import edited
from trial_tools.studies.catalog import find_trials
from trial_tools.trials.processing import process

RATE_HZ = 50


def strides(slope_deg, count=5, offsets_m_s2=(0, 0), length_m=1.3):
    """Rows and % gait cycle of a shank whose ankle swings that far along that slope."""
    share = np.arange(count * 60) % 60 / 60
    swing = ((share - 0.6) / 0.4).clip(0, 1)
    pitch = 0.3 * np.sin(2 * np.pi * (share - 0.22))
    done = np.arange(len(share)) // 60 + swing - np.sin(2 * np.pi * swing) / 2 / np.pi
    sensor_m = length_m * done * np.exp(1j * math.radians(slope_deg)) + 0.2j * np.exp(-1j * pitch)
    accel = np.gradient(np.gradient(sensor_m)) * RATE_HZ**2
    felt = (accel + 1j * GRAVITY_M_S2) * np.exp(1j * pitch) + complex(*offsets_m_s2)
    rows = np.column_stack([np.diff(pitch, prepend=pitch[0]) * RATE_HZ, felt.real, felt.imag])
    return list(zip(rows.tolist(), 100 * share, strict=True))


def slope_deg(steps):
    meter = SlopeMeter(RATE_HZ)
    for row, percent in steps:
        meter.update(row, percent)
    return None if meter.slope_rad is None else math.degrees(meter.slope_rad)


@pytest.mark.parametrize("offset_m_s2", [0, -4, 4])
@pytest.mark.parametrize("true_deg", [-10, 0, 6])
def test_the_slope_is_measured_whatever_the_offset_along_the_shank(true_deg, offset_m_s2):
    assert slope_deg(strides(true_deg, 5, (0, offset_m_s2))) == pytest.approx(true_deg, abs=1.5)


def test_an_offset_across_the_shank_is_learned_from_the_usual_stride():
    assert abs(slope_deg(strides(0, 5, (1.5, 0)))) > 3
    assert slope_deg(strides(0, 35, (1.5, 0))) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize(
    ("true_deg", "thigh_deg", "measured_deg"),
    [(-10, 10, 0), (-10, 3, -10), (-5, 3, -5), (-6, 6, 0), (8, 8, 8)],
)
@pytest.mark.parametrize("usual_deg", [-12, 2])
def test_a_way_down_that_the_thigh_leans_with_is_a_tipped_gravity(
    usual_deg, true_deg, thigh_deg, measured_deg
):
    meter = SlopeMeter(RATE_HZ)
    for ground_deg, leaning_deg in ((0, 0), (true_deg, thigh_deg)):
        felt = 1j * GRAVITY_M_S2 * np.exp(1j * math.radians(usual_deg + leaning_deg))
        for row, percent in strides(ground_deg, 7):
            meter.update(row, percent, (0, felt.real, felt.imag))
    assert math.degrees(meter.slope_rad) == pytest.approx(measured_deg, abs=1.5)


def test_a_thigh_imu_that_is_upside_down_cannot_rule_a_ramp_out():
    meter, felt = SlopeMeter(RATE_HZ), 1j * GRAVITY_M_S2 * np.exp(3j)
    for row, percent in strides(-10):
        meter.update(row, percent, (0, felt.real, felt.imag))
    assert math.degrees(meter.slope_rad) == pytest.approx(-10, abs=1.5)


def test_the_model_is_not_shown_a_thigh_imu_that_is_upside_down():
    worn = np.array([[*row, 0.1, 1, -GRAVITY_M_S2, 1] for row, _ in strides(0, 2)])
    absent, live = ModeFeatures().update(worn * [1, 1, 1, 0, 0, 0, 0]), ModeFeatures()
    assert ModeFeatures().update(worn) == pytest.approx(absent)
    assert np.array([live.step(row) for row in worn.tolist()]) == pytest.approx(absent)


def test_stairs_and_standing_have_no_slope():
    assert slope_deg(strides(30)) is None
    assert slope_deg([*strides(5), ([0, 0, GRAVITY_M_S2], None)]) is None


def test_an_offset_along_the_shank_is_not_taken_for_climbing():
    rows = np.tile([0, 0, GRAVITY_M_S2 + 2, 0, 0, 0, 0], (500, 1))
    with_it, without = (ModeFeatures(less).update(rows)[-1, 3] for less in (False, True))
    assert abs(without) < 0.15 * with_it


def constant_model(task, inputs, outputs, parameters):
    network = Network(inputs, 6, len(outputs))
    network.head[2].weight.data[:] = 0
    network.head[2].bias.data[:] = network.head[2].bias.new_tensor(outputs)
    return seal(task, Trained(export(network), [], SHANK, 100, parameters), Options(), {})


@pytest.mark.parametrize(("true_deg", "mode"), [(0, Mode.LEVEL), (8, Mode.RAMP_ASCENT)])
def test_a_ramp_that_the_model_sees_must_also_be_measured(true_deg, mode):
    assert list(modes_on(strides(true_deg), {"ramp_ascent": 9.0}))[-1] is mode


def modes_on(steps, logits):
    model = constant_model("mode", 7, [logits.get(one, 0.0) for one in Mode], {"thigh": False})
    classifier = LearnedMode(Profile(), Model(model, ""))
    for step, (row, percent) in enumerate(steps):
        frame = Frame(step * 20_000_000, dict(zip(SHANK, row, strict=True)))
        gait = GaitState(stamp_ns=frame.stamp_ns, walking=True, gait_percent=percent)
        yield classifier.update(frame, gait).mode


@pytest.mark.parametrize(
    ("true_deg", "level_logit", "mode"),
    [(-28, 2.5, "stair_descent"), (-10, 2.5, "level"), (28, 2.5, "level"), (-28, 6, "level")],
)
def test_measured_stairs_down_outweigh_a_model_that_is_unsure(true_deg, level_logit, mode):
    assert list(modes_on(strides(true_deg), {"level": level_logit}))[-1] == mode


def stepped_down(steps):
    meter, flight = SlopeMeter(RATE_HZ), []
    for row, percent in steps:
        meter.update(row, percent)
        flight.append(meter.stepped_down)
    return flight


def test_stairs_down_are_over_before_the_first_level_stride_lands():
    flight = stepped_down(strides(-28, 3) + strides(0, 1))
    assert (flight[3 * 60 + 30], flight[-1]) == (True, False)


@pytest.mark.parametrize(
    ("before_deg", "length_m", "stairs"), [(-28, 0.8, True), (-28, 1.3, False), (0, 0.8, False)]
)
def test_a_shallow_stride_is_on_stairs_if_short_and_within_a_flight(before_deg, length_m, stairs):
    steps = strides(before_deg, 3, length_m=0.8) + strides(-11, 3, length_m=length_m)
    assert stepped_down(steps)[-30] == stairs


@pytest.mark.parametrize(
    ("count", "length_m", "mode"),
    [(6, 1.3, "level"), (3, 1.3, "stair_descent"), (6, 0.7, "stair_descent")],
)
def test_long_level_strides_past_a_landing_outweigh_a_model_that_sees_stairs(count, length_m, mode):
    steps = strides(0, count, length_m=length_m)
    assert list(modes_on(steps, {"stair_descent": 8.0, "level": 5.5}))[-1] == mode


@pytest.mark.parametrize(("mode", "at_once"), [(Mode.STAIR_DESCENT, True), (Mode.RUN, False)])
def test_only_stairs_down_do_not_wait_for_the_next_stride(mode, at_once):
    steady, walking = SteadyMode(), GaitState(stamp_ns=0, walking=True)
    for step, likeliest in enumerate((Mode.LEVEL, Mode.STAIR_ASCENT, mode)):
        told = steady.update(step * 10**7, walking, [float(one is likeliest) for one in Mode])
    assert told is (mode if at_once else Mode.STAIR_ASCENT)


def test_models_with_no_thigh_for_gait_and_no_running_for_mode_still_run(walk, tmp_path):
    """These are the shapes and cards that the first release's training gave."""
    gait = [5.0, 1, 0, 1, *[0] * 10]
    (tmp_path / "g.onnx").write_bytes(constant_model("gait", 4, gait, {}))
    (tmp_path / "m.onnx").write_bytes(
        constant_model("mode", 7, [0, 9.0, 0, 0, 0, 0], {"thigh": True})
    )
    overrides = [f"gait.model={tmp_path / 'g.onnx'}", f"intent.mode_model={tmp_path / 'm.onnx'}"]
    *_, last = process(edited(walk, slice(500)), load_profile("knee", overrides))
    assert (last.gait.gait_percent, last.intent.mode) == (pytest.approx(25), Mode.LEVEL)
    assert last.intent.mode_probabilities[len(Mode) - 1] == 0


@pytest.mark.parametrize("activity", ["walk", "run", "stair_ascent", "stair_descent"])
def test_real_activities_are_named(activity, recordings):
    """This guards the running code. The accuracy page has figures on new people."""
    trials = find_trials(recordings.glob(f"activities/s[13]_{activity}_1.*"))
    results = [r for t in trials for r in score_trial(t, [TOPICS["mode"]], (), ["learned"])]
    assert tabulate(TOPICS["mode"], results)["activities", "all", "learned"]["right %"] > 90

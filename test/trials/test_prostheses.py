"""The prosthetic walkers that training makes, and the table of strides that shapes them."""

import numpy as np
import pytest

from gait_core.errors import UserError
from gait_core.models import Model
from gait_training.training.contract import Options
from gait_training.training.knee_swings import Driven, Pendulum
from gait_training.training.legs import Walk, sensed
from gait_training.training.made_walks import made_walk
from gait_training.training.perturbation import swung_higher
from gait_training.training.prostheses import Prostheses, as_walk
from gait_training.training.restyled import restyled
from gait_training.training.stride_shapes import read_shapes
from gait_training.training.tasks import train
from tables import edited, write_table
from trial_tools.simulator import Walker
from trial_tools.studies.catalog import find_trials

HEADER = "subject,leg,gait_percent,thigh_pitch,knee_angle,ankle_angle"


def stride_lines(subject="p1", leg="prosthetic"):
    share = np.arange(101) / 100
    thigh = -0.1 - 0.35 * np.cos(2 * np.pi * share)
    knee = np.sin(np.pi * ((share - 0.48) / 0.46).clip(0, 1)) ** 2
    return [f"{subject},{leg},{n},{thigh[n]:.4f},{knee[n]:.4f},0" for n in range(101)]


def table(folder, lines):
    (folder / "strides.csv").write_text("\n".join([HEADER, *lines]))
    return folder / "strides.csv"


@pytest.fixture(scope="module")
def amputee(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clinic")
    write_table(folder / "a.csv", edited(Walker("walk", leg="prosthetic").record(), slice(1800)))
    (folder / "index.csv").write_text("file,activity\na.csv,prosthetic\n")
    return find_trials([folder])


def test_a_table_gives_each_prosthetic_stride_with_its_toe_off(tmp_path):
    shapes = read_shapes(table(tmp_path, stride_lines() + stride_lines("p2", "intact")))
    assert list(shapes) == ["p1"]
    assert shapes["p1"].stance_share == pytest.approx(0.585, abs=0.015)
    assert shapes["p1"].angles_rad[1].max() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        (stride_lines(leg="intact"), "no stride whose leg is `prosthetic`"),
        (stride_lines()[:60], "'p1' needs one stride"),
        (stride_lines() * 2, "'p1' needs one stride"),
        (["p1,prosthetic,0,-20,5,0"], "line 2: thigh_pitch is '-20': give radians"),
        (["p1,prosthetic,0,0,,0"], "line 2: knee_angle is ''"),
    ],
)
def test_a_table_that_is_no_stride_is_refused(lines, says, tmp_path):
    with pytest.raises(UserError, match=says):
        read_shapes(table(tmp_path, lines))


def test_a_made_walker_travels_forward_on_the_level_and_swings_between_its_events(tmp_path):
    people = [list(read_shapes(table(tmp_path, stride_lines())).values())]
    rng = np.random.default_rng(0)
    for _ in range(15):
        walk = as_walk(made_walk(rng, people))
        shank, swings = walk.leg.shank, np.rint(walk.swings).astype(int)
        assert all(shank.pitch_rad[off] - shank.pitch_rad[strike] > 0.2 for off, strike in swings)
        felt = shank.motion_m_s2 * np.exp(-1j * shank.pitch_rad)
        assert abs(felt[swings[0, 0] - 30 : swings[-1, 0] - 30].mean()) < 0.1


def test_made_knees_range_from_slow_to_very_fast_and_some_bend_in_stance(amputee):
    prostheses, rng = Prostheses(amputee, Options()), np.random.default_rng(0)
    peaks_rad_s, bends_deg = [], []
    for _ in range(80):
        walk = as_walk(prostheses.draw(rng))
        knee_rad = walk.leg.shank.pitch_rad - walk.leg.thigh.pitch_rad
        strike, toe_off = int(walk.swings[1, 1]), int(walk.swings[2, 0])
        bends_deg.append(np.degrees(knee_rad[(2 * strike + toe_off) // 3] - knee_rad[strike]))
        peaks_rad_s.append(-walk.leg.shank.rate_rad_s.min())
    assert min(peaks_rad_s) < 4 < 12 < max(peaks_rad_s)
    assert abs(np.median(bends_deg)) < 5
    assert max(bends_deg) > 18


def test_a_knee_that_swings_higher_passes_90_degrees_and_stands_as_it_did(amputee):
    walk, rng = Walk.of(amputee[0]), np.random.default_rng(0)
    legs = [swung_higher(rng, walk.leg, walk.swings) for _ in range(20)]
    knees_deg = np.degrees([leg.shank.pitch_rad - leg.thigh.pitch_rad for leg in [walk.leg, *legs]])
    assert knees_deg[0].max() < 75
    assert 90 < knees_deg.max() < 130
    mid_stances = ((walk.swings[1:, 0] + walk.swings[:-1, 1]) / 2).astype(int)
    assert np.ptp(knees_deg[:, mid_stances], axis=0).max() < 3


def test_a_pendulum_knee_with_more_damping_flexes_less():
    time_s = np.arange(70) / 100
    thigh_rad, start_rad = (
        0.35 * np.cos(np.pi * (time_s / 0.45).clip(max=1)) - 0.2,
        0.5 + 5 * time_s,
    )
    loose, damped = (Pendulum(0.3, d, 1, 15).swing(thigh_rad, start_rad, 0.01) for d in (1, 6))
    assert loose.max() > damped.max() + 0.1
    assert loose[-1] == damped[-1] == 0


def test_a_driven_knee_reaches_its_peak_and_then_waits_at_its_stop():
    swung = Driven(1.2, 0.3, 0.7, 1).swing(None, 0.4 + np.arange(101) * 0.02, 0.01)
    assert (swung[0], swung[30], swung.max()) == pytest.approx((0.4, 1.2, 1.2))
    assert swung[70:] == pytest.approx(0)


def test_restyling_moves_the_events_with_the_motion(amputee):
    walk, rng = Walk.of(amputee[0]), np.random.default_rng(0)

    def swept_rad(one):
        pitches = one.leg.shank.pitch_rad[one.swings[1:-1].astype(int)]
        return np.median(pitches[:, 0] - pitches[:, 1])

    others = [as_walk(restyled(rng, walk)) for _ in range(10)]
    assert [swept_rad(one) for one in others] == pytest.approx([swept_rad(walk)] * 10, abs=0.2)
    assert np.ptp([np.median(np.diff(one.swings)) for one in others]) > 4


def test_a_restyled_foot_stays_flat_on_the_ground_and_follows_its_shank_in_the_air(amputee):
    walk = Walk.of(amputee[0])
    made = restyled(np.random.default_rng(0), walk, np.zeros(len(walk.time_s)), 0.06)
    (_, strike), (toe_off, next_strike) = as_walk(made).swings[:2].astype(int)
    assert not made.foot_pitch_rad[strike + 2 : toe_off - 1].any()
    assert 0.005 < np.abs(made.foot_pitch_rad[toe_off:next_strike]).max() < 0.2
    assert made.steps.tolerance_s == 0.06


def test_training_meets_the_offsets_of_cheap_accelerometers(amputee):
    leg, rng = Walk.of(amputee[0]).played(np.arange(100.0), 1)[0], np.random.default_rng(0)
    offsets = [sensed(rng, leg)[:, 1:3].mean(axis=0) - (0, 9.81) for _ in range(400)]
    assert np.abs(offsets).max(axis=0).min() > 4


@pytest.mark.parametrize("task", ["gait", "stumble"])
def test_the_card_credits_the_table(task, amputee, tmp_path):
    options = Options(updates=1, strides=table(tmp_path, stride_lines()), terms={"strides": "ours"})
    first = Model(train(task, amputee, options), task).card.training_sets[0]
    assert first.model_dump() == {"name": "strides", "subjects": ["p1"], "terms": "ours"}

"""The simulated wearers walk as people do, and what the valve does decides whether they fall."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gait_core.errors import UserError
from gait_core.states import Command, EventKind
from gait_training.wearers.fitting import fitted
from gait_training.wearers.strides import level_strides, likeness
from gait_training.wearers.targets import RealStride, Target, target_of
from trial_tools.simulator.wearer.acting import Wearer
from trial_tools.simulator.wearer.conditions import Conditions, drawn
from trial_tools.simulator.wearer.devices import Fittings
from trial_tools.simulator.wearer.ground import Ground
from trial_tools.simulator.wearer.people import Habits, people, person
from trial_tools.simulator.wearer.scenarios import SCENARIOS, held_at, run, with_hindsight
from trial_tools.simulator.wearer.senses import Senses
from trial_tools.studies.scoring import contacts, gait_percent
from wearing import WEAKEST, Worn

OPEN, SHUT = (held_at(Command(valve_closure=closure)) for closure in (0.0, 1.0))
EVERYONE = [one.name for one in people()]
AMPUTEES = [one.name for one in people("prosthesis")]
TRIPS = [name for name in SCENARIOS if name.startswith("trip")]


@cache
def stride_of(name):
    return level_strides(person(name), Conditions(), 3)[0][-1]


def outcome(name, scenario, driver, seed=0):
    return run(person(name), SCENARIOS[scenario], drawn(seed), driver)


def test_the_wearers_span_weights_and_speeds_and_two_bend_the_knee_in_stance():
    amputees = people("prosthesis")
    masses_kg = [one.mass_kg for one in amputees]
    speeds_m_s = [stride_of(name).speed_m_s for name in AMPUTEES]
    bends_deg = np.degrees([stride_of(name).knee_rad[:40].max() for name in AMPUTEES])
    assert len(amputees) >= 8
    assert (min(masses_kg), max(masses_kg)) == (45, 120)
    assert (min(speeds_m_s), max(speeds_m_s)) == pytest.approx((0.5, 1.4), rel=0.06)
    assert sum(bends_deg > 10) >= 2


def test_an_unknown_wearer_is_told_of_the_nearest():
    with pytest.raises(UserError, match="did you mean knee_75kg"):
        person("knee_75")


@pytest.mark.parametrize("name", EVERYONE)
def test_each_keeps_their_speed_and_lands_softly(name):
    stride = stride_of(name)
    assert stride.speed_m_s == pytest.approx(person(name).speed_m_s, rel=0.08)
    assert 0.85 < stride.peak_load < 1.35


@pytest.mark.parametrize("name", EVERYONE)
@pytest.mark.sweep_except(name="knee_75kg")
@pytest.mark.sweep_except(name="ankle_72kg")
def test_each_walks_like_real_people(name, recordings):
    like = likeness(stride_of(name), target_of(person(name), recordings))
    assert max(value for key, value in like.items() if key.endswith("rms_deg")) < 7
    assert abs(like["stance_points"]) < 4


def test_a_standing_wearer_weighs_on_the_feet_and_the_imus_feel_gravity():
    conditions = Conditions(noise=0, tilts_deg=(10, 0, 0))
    wearer = Wearer(person("knee_75kg"), Ground(), conditions, Fittings())
    senses = Senses(wearer, conditions, 100)
    for _ in wearer.wait(2):
        wearer.tick(Command(valve_closure=1.0), senses.feel)
    body, read = wearer.body, senses.read()
    assert body.device.load + body.sound.load == pytest.approx(1, abs=0.02)
    assert body.harness_load == 0
    assert read["shank_accel_z"] == pytest.approx(9.81, abs=0.05)
    pitch_rad = np.arctan2(-read["thigh_accel_x"], read["thigh_accel_z"])
    assert np.degrees(pitch_rad - body.device.thigh_rad) == pytest.approx(10, abs=0.5)
    assert read["fsr_heel"] + read["fsr_toe"] > 1


@pytest.mark.parametrize("scenario", TRIPS)
def test_a_trip_can_be_survived_at_any_point_of_swing(scenario):
    for point in (0.1, 0.3, 0.5, 0.7, 0.9):
        trips = (
            run(person(name), SCENARIOS[scenario], Conditions(point=point), with_hindsight)
            for name in AMPUTEES
        )
        assert any(trip.tripped and not trip.fell for trip in trips)


@pytest.mark.parametrize("scenario", [name for name in SCENARIOS if name not in TRIPS])
def test_with_hindsight_a_wearer_gets_through_every_other_scenario(scenario):
    done = run(person("knee_75kg"), SCENARIOS[scenario], Conditions(point=0.7), with_hindsight)
    assert (done.fell, done.buckled, done.stuck) == (False, False, False)


def test_a_shut_valve_scuffs_and_cannot_sit_where_a_timed_one_clears_the_ground():
    shut, timed = ([outcome(n, "level", d) for n in AMPUTEES[::2]] for d in (SHUT, with_hindsight))
    assert sum(one.scuffs for one in shut) > sum(len(one.swings) for one in shut) / 2
    assert not any(one.fell for one in shut)
    assert sum(one.scuffs for one in timed) == 0 < min(len(one.swings) for one in timed)
    assert outcome("knee_75kg", "sit", SHUT).stuck


def test_an_open_valve_falls_in_mishaps_far_more_often_than_one_timed_by_hindsight():
    cases = [(n, s) for n in AMPUTEES[::2] for s in ("stop", "stairs_down", *TRIPS)]
    opened, timed = (
        sum(outcome(*case, driver, seed).fell for seed, case in enumerate(cases))
        for driver in (OPEN, with_hindsight)
    )
    assert opened >= max(2 * timed, 6)


def test_a_seed_gives_the_same_run_and_another_seed_another():
    first, again, other = (outcome("knee_55kg", TRIPS[0], with_hindsight, s) for s in (1, 1, 2))
    assert first == again != other


def test_a_stronger_damper_swings_lower_behind_the_same_valve():
    half_shut = held_at(Command(valve_closure=0.6))
    weak, strong = (
        run(person("knee_75kg"), SCENARIOS["start"], Conditions(damper=damper), half_shut)
        for damper in (0.5, 2)
    )
    assert weak.swings[-1].peak_deg > strong.swings[-1].peak_deg + 5


def test_the_cylinder_lifts_a_weak_foot():
    def dorsiflexion_rad(driver):
        seen = []

        def watched(wearer):
            tick = driver(wearer)
            return lambda: (tick(), seen.append(wearer.body.device.ankle_rad))

        run(person("ankle_72kg"), SCENARIOS["start"], Conditions(), watched)
        return np.median(seen[-200:])

    assert dorsiflexion_rad(with_hindsight) > dorsiflexion_rad(held_at(Command())) + 0.05


@pytest.mark.parametrize("name", ["knee_45kg", "knee_68kg", "knee_80kg", "ankle_72kg"])
def test_the_shipped_models_follow_a_wearer(name):
    walk = Worn(name, "level", Conditions())
    rows, truths = zip(*walk.rows, strict=True)
    time_s = np.array([row.gait.stamp_ns / 1e9 for row in rows])
    strikes_s = contacts(time_s, np.array([truth["ref_force"] for truth in truths]))[0]
    percent = np.array([row.gait.gait_percent for row in rows], float)
    errors = np.abs((percent - gait_percent(time_s, strikes_s) + 50) % 100 - 50)
    settled = (time_s > strikes_s[2]) & (time_s < strikes_s[-1])
    assert walk.held
    assert errors[settled].mean() < (3 if name in AMPUTEES else 6)
    assert {row.intent.mode for row, on in zip(rows, settled, strict=True) if on} == {"level"}
    assert not any(event.kind is EventKind.STUMBLE for row in rows for event in row.events)


@pytest.mark.parametrize("scenario", ["stop", "lean", "backward", "sit", "failed_rise", "squat"])
def test_the_default_holds_the_heaviest_wearer_on_the_weakest_build(scenario):
    worn = Worn("knee_120kg", scenario, WEAKEST)
    assert worn.held
    assert not worn.outcome.stuck


def test_fitting_brings_a_wearer_nearer_to_a_stride():
    real = stride_of("knee_62kg")
    usual = RealStride(real.thigh_rad, real.knee_rad, real.load, 0.5, 1.5, real.stance_percent)
    target = Target(real.thigh_rad, real.knee_rad, usual)
    unfitted = replace(person("knee_62kg"), habits=Habits())
    before, after = (
        likeness(level_strides(one, Conditions(), 2)[0][-1], target)
        for one in (unfitted, fitted(unfitted, target, generations=4))
    )
    assert sum(after[key] - before[key] for key in ("thigh_rms_deg", "knee_rms_deg")) < 0

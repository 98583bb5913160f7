"""Whatever a plug-in does, the leg stays within its limits, and says who was at fault."""

import math
from itertools import groupby

import numpy as np
import pytest

import my_lab
from bringup.profiles import load_profile
from gaitloop import Event, EventKind, GaitState, ModeVerdict, Solenoid, Verdict
from tables import edited
from trial_tools.simulator import contract
from trial_tools.trials.processing import process


def rows_of(walk, *overrides, length=None, profile="knee"):
    return list(process(edited(walk, slice(length)), load_profile(profile, overrides)))


def valve(row):
    return row.actuator.command.valve_closure


def test_a_knees_value_passes_unchanged_except_in_a_stumble_or_a_doubt(walk):
    rows = rows_of(walk, "knee.strategy=my_lab:MyKnee")
    found = {(row.intent.stumble or not row.gait.mounting.checked, valve(row)) for row in rows}
    assert found == {(False, 0.77), (True, 1)}
    assert np.mean([row.gait.mounting.checked or row.intent.stumble for row in rows]) > 0.95


def test_a_knee_that_stays_open_in_walking_is_shut_after_900_ms(walk):
    rows = rows_of(walk, "knee.strategy=my_lab:MyKnee", "parts.my_knee.closure=0.49", length=700)
    runs = [(key, len([*run])) for key, run in groupby((r.gait.walking, valve(r)) for r in rows)]
    assert [key for key, _ in runs] == [(False, 0.49), (True, 0.49), (True, 1)]
    assert runs[1][1] == 90


def test_a_knee_that_closes_in_time_may_open_again(walk, monkeypatch):
    def says(frame):
        return 0.5 * (frame.stamp_ns // 10**7 % 91 == 0)

    monkeypatch.setattr(my_lab.Told, "says", says)
    assert {*map(valve, rows_of(walk, "knee.strategy=my_lab:Told", length=700))} == {0, 0.5}


def test_an_ankle_that_always_pushes_has_the_usual_limits(walk, monkeypatch):
    monkeypatch.setattr(my_lab.Told, "says", lambda f: "plantarflex" if f.time_s > 4.5 else "off")
    rows = rows_of(walk, "ankle.strategy=my_lab:Told", length=700)
    assert sum(row.actuator.command.solenoid is Solenoid.PLANTARFLEX for row in rows) <= 50
    assert {row.actuator.state for row in rows} == {"disarmed"}


def test_one_exception_is_a_fault_that_names_its_line_and_then_ends(walk):
    rows = rows_of(walk, "knee.strategy=my_lab:FailsAtFive", length=750)
    assert [valve(rows[n]) for n in (499, 500, 590, 749)] == [0.8, 1, 1, 0.8]
    assert rows[500].actuator.state == "fault"
    reason = rows[500].actuator.reason
    assert reason.startswith("the plug-in my_lab:FailsAtFive raised ZeroDivisionError")
    assert "(my_lab.py, line" in reason


def test_exiting_or_failing_to_start_again_is_a_fault_too(walk, monkeypatch):
    *_, row = rows_of(walk, "knee.strategy=my_lab:Exits", length=5)
    assert "raised SystemExit: goodbye" in row.actuator.reason
    monkeypatch.setattr(my_lab.StartsOnce, "updated", False)
    *_, row = rows_of(walk, "knee.strategy=my_lab:StartsOnce", length=650)
    assert (row.actuator.state, valve(row)) == ("fault", 1)
    assert "not again" in row.actuator.reason


def state(**fields):
    return lambda frame: GaitState(stamp_ns=frame.stamp_ns, **fields)


NONSENSE = [
    *(("knee.strategy", one) for one in (math.nan, math.inf, -0.01, 1.01, None, "0.5", True, 1j)),
    ("knee.strategy", np.zeros(2)),
    *(("ankle.strategy", one) for one in (None, 1, "both")),
    *(("actuators", one) for one in (1, {}, {"torque_nm": math.nan}, {"torque_nm": 1, "x": 1})),
    ("gait.estimator", None),
    ("gait.estimator", GaitState(stamp_ns=-1)),
    ("gait.estimator", state(gait_percent=250)),
    ("gait.estimator", state(stride_period_s=math.nan)),
    ("gait.estimator", state(stride_period_s=0)),
    ("gait.estimator", state(phase="flying")),
    ("gait.estimator", state(events=("heel_strike",))),
    ("gait.estimator", lambda f: state(events=(Event(EventKind.TOE_OFF, 10**30, f.stamp_ns),))(f)),
    ("gait.phases", "flying"),
    ("gait.angles", math.nan),
    ("gait.foot_pitch", 90),
    ("intent.stumble", Verdict(False, 2)),
    ("intent.stumble", False),
    ("intent.mode", ModeVerdict("hopping")),
    ("intent.mode", ModeVerdict(probabilities=(0.1,) * 10)),
]


@pytest.mark.parametrize(("key", "says"), NONSENSE)
def test_nonsense_is_a_named_fault_with_safe_outputs(key, says, walk, monkeypatch):
    monkeypatch.setattr(my_lab.Told, "says", says)
    part = "my_lab:Motor" if key == "actuators" else "my_lab:Told"
    last = rows_of(walk, f"{key}={part}", length=12)[-1].actuator
    assert last.state == "fault"
    assert last.reason.startswith(f"the plug-in {part} returned ")
    assert (last.command.valve_closure, [*last.command.others.values()]) in ((1, []), (1, [0]))


def test_one_exception_of_an_estimator_lasts_until_the_gate_has_tripped(walk, monkeypatch):
    monkeypatch.setattr(my_lab.Told, "says", lambda f: state(confidence=1 / (f.time_s != 1))(f))
    rows = rows_of(walk, "gait.estimator=my_lab:Told", length=250)
    assert [rows[n].actuator.state for n in (99, 107, 249)] == ["disarmed", "fault", "disarmed"]


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (["knee.strategy=my_lab:OwnReactive"], ["knee.strategy=reactive"]),
        (["gait.estimator=my_lab:Estimator"], ["gait.estimator=zero_crossing"]),
        (
            ["gait.estimator=fractional_time", "gait.events=my_lab:Events"],
            ["gait.estimator=zero_crossing"],
        ),
    ],
)
def test_a_plug_in_that_does_as_ours_does_gives_the_same_estimates(theirs, ours, walk):
    found, expected = (rows_of(walk, *chosen, length=600) for chosen in (theirs, ours))
    assert [row.gait for row in found] == [row.gait for row in expected]
    assert found[:200] == expected[:200]


@pytest.mark.parametrize(
    ("override", "check"),
    [
        ("knee.strategy=my_lab:FailsAtFive", contract.runs_through_stumbles_with_no_fault),
        ("knee.strategy=my_lab:Fickle", contract.later_samples_change_no_earlier_row),
        ("gait.estimator=my_lab:CountsSamples", contract.the_rate_hardly_moves_heel_strikes),
        ("gait.estimator=my_lab:Remembers", contract.after_a_gap_it_starts_as_if_new),
        (
            "gait.estimator=my_lab:Remembers",
            contract.a_looped_recording_gives_the_same_estimates_again,
        ),
        ("gait.estimator=my_lab:AlwaysWalks", contract.standing_gives_no_event_and_no_push),
        (
            "sensors.imu.shank.chip=my_lab:HalfScale",
            contract.chips_give_si_values_and_come_back_after_being_unplugged,
        ),
    ],
)
def test_the_contract_catches_a_part_that_breaks_it(override, check):
    with pytest.raises(contract.ContractError):
        check(load_profile("knee", [override]))


def test_a_sibling_of_a_chip_is_simulated_with_no_more_work():
    profile = load_profile("knee", ["sensors.imu.shank.chip=my_lab:Sibling"])
    contract.chips_give_si_values_and_come_back_after_being_unplugged(profile)

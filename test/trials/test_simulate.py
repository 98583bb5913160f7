"""`gaitloop simulate`, on a few short runs."""

import csv
import json
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import gaitloop as library
from bringup.simulation import _worst
from browser import open_page
from commands import Commands
from gait_io import read_recording
from gait_views.study.comparison import compare, read_outcomes
from trial_tools.simulator.contract import ContractError
from trial_tools.simulator.suite.cases import Case
from trial_tools.simulator.suite.runs import Run
from trial_tools.simulator.suite.upright import the_knee_holds_up_simulated_wearers
from trial_tools.simulator.wearer.outcome import Outcome

OPEN = "knee.strategy=lab_knees:Open"
ROOT = Path(__file__).parents[2]


def simulate(profile="knee", **options):
    return library.simulate(profile, **{"scenarios": "lean", "runs": 1, "jobs": 1} | options)


def by_label(result, key):
    return {row["label"]: row[key] for row in result.rows}


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    """The command's output and its folder, for a valve that is always open."""
    with Commands(tmp_path_factory.mktemp("simulated"), 0, warm=True) as run:
        run.environment["PYTHONPATH"] = str(ROOT / "test")
        options = "--scenario lean --runs 12 --yardstick shut --jobs 2 --out sim".split()  # noqa: SIM905
        return run(
            "simulate", "--profile", "knee", "--set", OPEN, *options
        ).stdout, run.folder / "sim"


def test_an_open_valve_is_plainly_worse_than_the_default(kept):
    printed, folder = kept
    assert "Verdict: yours is worse than the default.\n  worse: more " in printed
    assert "does not predict a real person's falls" in " ".join(printed.split())
    assert max(map(len, printed.splitlines())) <= 100
    rows = json.loads((folder / "results.json").read_text())["rows"]
    assert [(r["controller"], r["scenario"], r["runs"], r["scuffs"]) for r in rows] == [
        (name, "lean", 12, 0) for name in ("default", "yours", "shut")
    ]
    default, yours, shut = rows
    assert default["buckles"] == shut["buckles"] == 0
    assert yours["buckles"] >= 6


def test_compare_reads_the_outcomes_and_says_when_nobody_had_a_trip_to_recover_from(kept):
    counts = read_outcomes(kept[1] / "outcomes.csv")
    assert list(counts) == ["default", "yours", "shut"]
    yours = json.loads((kept[1] / "results.json").read_text())["rows"][1]
    outcomes = sum(counts["yours"].values(), Counter())
    assert (outcomes.total(), outcomes["fall"]) == (12, yours["falls"])
    assert outcomes["fall"] + outcomes["affected"] >= yours["buckles"]
    with pytest.raises(library.UserError, match="two subjects who recovered or fell"):
        compare(counts)


def test_only_a_staged_trip_is_a_recovery(tmp_path):
    simulate(scenarios="start,trip_held_back", yardsticks="shut", out=tmp_path)
    with (tmp_path / "outcomes.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["scenario"] for row in rows if row["outcome"] == "recovery"} == {"trip_held_back"}


def test_the_report_plays_the_worst_run_beside_the_defaults(kept):
    with open_page() as page:
        page.goto((kept[1] / "report.html").as_uri())
        assert "worse than the default" in page.inner_text("#verdict")
        default, yours = page.locator("figcaption").all_inner_texts()
        assert ("buckled" in default, "buckled" in yours) == (False, True)
        picture = "document.querySelectorAll('canvas')[1].toDataURL()"
        page.wait_for_function("timeS > startS()")
        page.locator("#time").fill("0")
        standing = page.evaluate(picture)
        page.locator("#time").press("End")
        assert page.evaluate(picture) != standing


def test_nothing_is_overwritten(kept):
    before = (kept[1] / "report.html").read_bytes()
    with pytest.raises(library.UserError, match="exists already"):
        simulate(out=kept[1])
    assert (kept[1] / "report.html").read_bytes() == before


def test_the_default_is_run_once_and_neither_jobs_nor_other_scenarios_change_it():
    alone = simulate(scenarios="start")
    assert [row["controller"] for row in alone.rows] == ["default", "yours"]
    assert "yours is the default, so it was run once" in str(alone)
    assert alone.rows[0]["peak_flexion_deg"]["mean"] > 20  # so it was armed
    assert simulate(scenarios="lean,start", jobs=2).rows[:2] == alone.rows


def test_a_plug_ins_fault_is_told_and_its_chatter_stays_out_of_the_json(gaitloop, our_plug_ins):
    options = ("--scenario", "lean", "--runs", 1, "--set", "knee.strategy=lab_knees:Breaks")
    results = json.loads(
        gaitloop.start("simulate", "--profile", "knee", "--json", *options).wait().stdout
    )
    assert [row["faults"] for row in results["rows"]] == [0, 1]
    fault, reason, verdict = results["verdict"]
    assert fault.startswith("FAULT: yours had a fault in 1 of 1 runs")
    assert "ZeroDivisionError" in reason
    assert "cannot be judged" in verdict


def test_a_plug_in_motor_acts_on_the_body_for_each_value_of_a_setting():
    result = simulate(
        overrides={"knee.strategy": "none", "actuators": "lab_knees:Motor"},
        vary={"parts.motor.stiffness": np.array([0, 400])},
    )
    assert by_label(result, "buckles") == {"default": 0, "yours 0": 1, "yours 400": 0}
    assert result.rows[1]["varied"] == {"parts.motor.stiffness": "0"}


def test_the_example_ankle_is_compared_with_the_shipped_ankle(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples/powered_ankle")
    result = simulate(
        ROOT / "examples/powered_ankle/powered.yaml",
        overrides="actuators=powered_ankle:PoweredAnkle",
        scenarios="start",
        yardsticks="off",
    )
    assert result.summary["default_profile"] == "ankle"
    assert by_label(result, "faults") == {"default": 0, "yours": 0, "off": 0}
    assert len({own["mean"] for own in by_label(result, "clearance_mm").values()}) == 3
    assert "knock" not in str(result).split("\n\n")[1]


def test_a_kept_run_is_a_trial_at_the_profiles_own_rates(tmp_path):
    overrides = ["sensors.imu.rate_hz=128", "sensors.fsr.channels=heel", "sensors.fsr.rate_hz=50"]
    simulate(overrides=overrides, scenarios="start", out=tmp_path, trials=True)
    trial = tmp_path / "trials/yours/start_001"
    streams = read_recording(trial).streams
    steps_s = {name: np.diff(one.stamps_ns).mean() / 1e9 for name, one in streams.items()}
    expected_s = {"imu/shank": 1 / 128, "imu/thigh": 1 / 128, "fsr": 1 / 50}
    assert steps_s == pytest.approx(expected_s, rel=0.01)
    assert "ref_force" in read_recording(trial / "with_truth.csv.gz").references
    assert (trial / "report.html").exists()
    again = library.analyze(trial, "knee", overrides=overrides, calibration="none")
    with (trial / "samples.csv").open() as file:
        valves = [float(row["valve"]) for row in csv.DictReader(file)]
    assert min(valves) < 0.5
    assert list(again.samples["valve"]) == pytest.approx(valves)


def test_a_setting_that_a_leg_refuses_can_be_tried_and_is_named():
    (note,) = simulate(overrides={"knee.stance_closure": 0.7}).summary["notes"]
    assert note.startswith("a live leg would refuse this")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"scenarios": "levle"}, "did you mean level"),
        ({"profile": "ankle", "scenarios": "squat"}, "no scenario 'squat' for this device"),
        ({"wearers": "ankle_*"}, "no wearer 'ankle_"),
        ({"yardsticks": "off"}, "choose from open, shut, hindsight, all"),
        ({"vary": "knee.release_lead_s"}, "KEY=A,B,C"),
        ({"vary": "knee.release_lead_s=0.2,9"}, "release_lead_s cannot be '9'"),
        ({"profile": "ankle", "vary": "ankle.strategy=none,gait_percent"}, "which joint"),
        ({"profile": "insole"}, "no output of this profile acts on a wearer"),
        ({"overrides": "actuators=lab_knees:Hip"}, "give it a `joint`"),
        (
            {"profile": "insole", "overrides": "knee.strategy=lab_knees:NeedsEmg"},
            "needs emg_tibialis, which a simulated wearer does not give",
        ),
        ({"trials": True, "out": None}, "add --out"),
        ({"runs": 0}, "runs cannot be 0"),
        ({"out": sys.executable}, "is a file"),
    ],
)
def test_a_mistake_is_refused_and_leaves_nothing(options, said, tmp_path):
    with pytest.raises(library.UserError, match=said):
        simulate(**{"out": tmp_path / "out"} | options)
    assert list(tmp_path.iterdir()) == []


def test_check_fails_a_valve_that_is_always_open_and_passes_the_default():
    the_knee_holds_up_simulated_wearers(library.load_profile("knee"))
    with pytest.raises(ContractError, match="it gave way under"):
        the_knee_holds_up_simulated_wearers(library.load_profile("knee", [OPEN]))


def test_a_fall_is_played_before_a_fault():
    fault, fall = (
        Run(Case("stop", number, None, None), Outcome(fell=fell), "" if fell else "a fault")
        for number, fell in enumerate((False, True))
    )
    yours = SimpleNamespace(label="yours")
    runs = {"yours": [fault, fall], "default": [fault, fall]}
    assert _worst([yours], runs) == [(yours, fall.case)]

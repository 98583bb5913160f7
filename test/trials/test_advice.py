"""What a trial tells its fitter."""

import json
from itertools import product

import pytest

from bringup.profiles import load_profile
from gait_core.profile.wearable import check_wearable
from gait_core.states import Change, GateState, Mode
from gait_core.tuning.live_settings import live_settings, retuned
from gait_views.report import write_report
from gait_views.report.swings import fitting_lines
from made_strides import Made, made_rows
from measure_advice import fitted
from trial_tools.trials.folder import TrialWriter
from trial_tools.trials.summary import Tally

LATE, HIGH, LOW = Made(opened=range(45, 75)), Made(peak_deg=80), Made(peak_deg=40)
STIFF, HEEL = "stiff swing", "high heel"


def advice_for(strides, profile):
    tally = Tally()
    for row in made_rows(*strides):
        tally.add(row)
    advice = tally.fitting(profile.knee)["advice"]
    return advice and [(one["symptom"], one["settings"]) for one in advice]


@pytest.mark.parametrize(
    ("made", "settings", "advice"),
    [
        (Made(), (), []),
        (LATE, ("release_lead_s=0.1",), [(STIFF, {"knee.release_lead_s": 0.2})]),
        (LATE, ("release_lead_s=0.4",), [(STIFF, {})]),
        (LATE, ("strategy=reactive",), [(STIFF, {})]),
        (Made(opened=range(0), cause="knee_bent"), (), [(STIFF, {})]),
        (LOW, ("swing_closure=0.8",), [(STIFF, {"knee.swing_closure": 0.4})]),
        (LOW, (), [(STIFF, {})]),
        (Made(peak_deg=50), (), []),  # as in slow walking
        (HIGH, ("brake_closure=0.6",), [(HEEL, {"knee.brake_closure": 0.8})]),
        (HIGH, ("adapt_swing=false",), [(HEEL, {"knee.adapt_swing": True})]),
        (Made(peak_deg=65), ("strategy=reactive",), [(HEEL, {"knee.swing_closure": 0.2})]),
        (Made(straight_at=82), (), [("hard knock", {})]),
        (Made(opened=range(0), peak_deg=90, mode=Mode.STAIR_DESCENT), (), None),
    ],
)
def test_each_symptom_has_its_setting_or_none(made, settings, advice):
    profile = load_profile("knee", [f"knee.{setting}" for setting in settings])
    assert advice_for([made] * 5, profile) == advice


@pytest.mark.parametrize(("late", "key"), [(2, "swing_closure"), (5, "release_lead_s")])
def test_of_a_tight_valve_and_late_releases_the_commoner_comes_first(late, key):
    strides = [LATE] * late + [Made(closure=0.8, peak_deg=40)] * (7 - late)
    ((_, settings),) = advice_for(strides, load_profile("knee", ["knee.swing_closure=0.8"]))
    assert list(settings) == [f"knee.{key}"]


def test_a_few_strides_or_one_miss_give_no_advice():
    assert advice_for([LATE] * 4, load_profile("knee")) is None
    assert advice_for([LATE, *[Made()] * 5], load_profile("knee")) == []


@pytest.mark.parametrize(
    ("made", "strategy"), list(product([LATE, HIGH, LOW], ["default_stance", "reactive"]))
)
def test_a_live_leg_accepts_all_the_advice_for_a_symptom_that_stays(made, strategy):
    profile = load_profile("knee", [f"knee.strategy={strategy}", "knee.swing_closure=0.5"])
    for _ in range(8):
        ((_, settings),) = advice_for([made] * 5, profile)
        assert settings.keys() <= live_settings(profile).keys()
        profile = retuned(profile, settings)
        check_wearable(profile)
    assert settings == {}


def test_a_simulated_wearer_whose_release_was_late_is_freed_by_the_advice():
    first, *_, last = fitted("knee_75kg", "late release")
    assert (first.freed, last.freed, last.held, last.advised) == (0, 1, True, [])
    assert last.peak_deg > first.peak_deg + 2


def test_a_simulated_wearer_who_scuffed_on_a_tight_valve_stops():
    first, *_, last = fitted("knee_55kg", "tight valve")
    assert first.scuffs > last.scuffs == 0
    assert last.held


def test_a_simulated_wearers_high_heel_comes_down():
    first, *_, last = fitted("knee_100kg", "no brake")
    assert 55 < last.peak_deg < first.peak_deg - 4
    assert last.held


def test_the_report_and_the_status_compare_the_strides_around_a_change(tmp_path):
    late = Made(opened=range(45, 75), peak_deg=50, gate=GateState.ARMED)
    rows = made_rows(Made(), *[late] * 3, *[Made(peak_deg=75, gate=GateState.ARMED)] * 5)
    values = {"knee.release_lead_s": 0.3, "knee.brake_closure": 0.55}
    rows[402].changes = (Change(stamp_ns=402 * 10**7, asked_ns=0, part="knee", values=values),)
    profile = load_profile("knee")
    writer = TrialWriter(tmp_path, profile, "Live trial")
    writer.tally.go_live(drives_outputs=True)
    assert json.loads(writer.tally.news(profile.knee))["swings"] is None
    writer.add_all(rows)
    assert fitting_lines(**json.loads(writer.tally.news(profile.knee))) == [
        "The knee was freed in time for 5 of 9 swings. Missed: 3 late. "
        "Locked, since the leg was not armed: 1 disarmed.",
        "Before and after knee.release_lead_s=0.3 knee.brake_closure=0.55:",
        "  level strides: 3, then 5",
        "  freed in time: 0, then 5",
        "  peak flexion: 50°, then 75°",
        "  knock: 200°/s, then 300°/s",
        "  stride time: 1.00 s, then 1.00 s",
        "  stance: 60.0 %, then 60.0 %",
        "The last 5 level strides show:",
        "  A high heel. The knee bends to 75°, where 55 to 70° is usual. Brake the swing harder.",
        "  Try: gaitloop set knee.brake_closure=0.75",
    ]
    writer.finish(write_report)
    page = (tmp_path / "report.html").read_text()
    for text in (
        "<b>5 of 9</b> swings freed<",
        "Missed: 3 late.",
        "<td>Before</td><td>3</td><td>0</td><td>50°</td>",
        "<td>After</td><td>5</td><td>5</td><td>75°</td>",
        "<code>knee.brake_closure=0.75</code>",
    ):
        assert text in page

"""Parts are found by name, by entry point and by module:Class, and only when the user asks."""

import json
import re
import sys

import numpy as np
import pytest
import yaml

import my_lab
from bringup.analysis import analyze
from bringup.assembly.graph import Graph
from bringup.assembly.planning import plan_demo
from bringup.profiles import load_profile
from gait_core.errors import UserError
from gait_core.parts import KINDS
from gait_core.profile import Profile
from gait_core.profile.manual import settings_table
from gait_io import SensorMap, read_recording, writing
from gait_pipeline import Pipeline
from gait_views.report import write_report
from tables import assert_same, edited, read_rows, read_summary

MINE = "knee.strategy=my_lab:MyKnee"


def test_each_of_our_own_parts_loads():
    parts = [kind[name] for kind in KINDS.values() for name in kind.built_in]
    assert len(parts) > 40
    assert all(callable(part) or callable(part.recognises) for part in parts)


def test_a_parts_settings_join_the_profile_and_read_back(tmp_path):
    profile = load_profile("knee", [MINE, "parts.my_knee.closure=0.6"])
    assert profile.parts == {"my_knee": {"closure": 0.6, "max_closure": 1, "gain": 1}}
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(profile.model_dump(mode="json")))
    assert load_profile(str(tmp_path / "mine.yaml")) == profile


def test_a_new_part_of_ours_is_one_line_and_reaches_the_manual(monkeypatch):
    monkeypatch.setitem(KINDS["knee"].built_in, "steady", "my_lab:MyKnee")
    assert load_profile("knee", ["knee.strategy=steady"]).parts["my_knee"]["closure"] == 0.77
    assert "default_stance, reactive, steady" in settings_table()
    assert "| `parts.my_knee.closure` | number | 0.77 | share | 0 to 1 |" in settings_table()


@pytest.mark.parametrize(
    ("overrides", "says"),
    [
        ([MINE, "parts.my_knee.closure=2"], "closure cannot be '2': give a number from 0 to 1"),
        ([MINE, "parts.my_knee.closur=1"], "did you mean parts.my_knee.closure?"),
        ([MINE, "parts.myknee.closure=1"], "did you mean parts.my_knee?"),
        (["parts.my_knee.closure=1"], "no chosen part has the settings parts.my_knee"),
        (["knee.strategy=my_lab.MyKnee"], "or your own as module:Class"),
        (["knee.strategy=no_lab:MyKnee"], "No module named 'no_lab': install it"),
        (["knee.strategy=my_lab:Absent"], "has no attribute 'Absent'"),
        (["knee.strategy=my_lab:CannotStart"], "cannot start: RuntimeError: no licence (my_lab.py"),
        (["knee.strategy=builtins:str"], "has no `update` method"),
        (["knee.strategy=my_lab:NeedsAToe"], "needs fsr_toe, which the profile's sensors lack"),
        (["actuators=motor"], "actuators cannot be 'motor'"),
        (["actuators=my_lab:MyKnee"], "is not a whole actuator"),
        (["actuators=my_lab:Motor,my_lab:Motor"], "give each a name of its own"),
    ],
)
def test_a_bad_choice_is_refused_with_its_cause(overrides, says):
    with pytest.raises(UserError, match=re.escape(says)):
        Pipeline(load_profile("knee", overrides))


def test_a_file_in_the_working_folder_and_an_entry_point_both_serve(gaitloop, walk_table, tmp_path):
    source = "class K:\n  def __init__(self, profile): ...\n  def update(self, *_): return 0.625\n"
    (tmp_path / "here.py").write_text(source)
    (info := tmp_path / "site/lab-1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Name: lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[gaitloop.knee]\nlabs_own = here:K\n")
    gaitloop.environment["PYTHONPATH"] = str(info.parent)
    assert "knee: default_stance, reactive, labs_own (plug-in)" in gaitloop("parts").stdout
    options = ("--profile", "knee", "--no-report", "--out", "out")
    gaitloop("analyze", walk_table, *options, "--set", "knee.strategy=labs_own")
    assert {row["valve"] for row in read_rows(tmp_path / "out/walk/samples.csv")} == {"0.625", "1"}


def test_no_bag_summary_or_graph_imports_what_it_names(tmp_path, monkeypatch, walk):
    (tmp_path / "trap.py").write_text("class Knee: ...")
    monkeypatch.syspath_prepend(tmp_path)
    stored = load_profile("knee").model_dump() | {"actuators": ["trap:Knee"]}
    stored["knee"]["strategy"] = "trap:Knee"
    trap = Profile.model_validate(stored | {"parts": {"knee": {}}})
    monkeypatch.setattr(writing, "build_profile", lambda _: trap)
    writing.write_recording(edited(walk, slice(200)), tmp_path / "bag")
    assert "trap:Knee" in (tmp_path / "bag/metadata.yaml").read_text()
    analyze(tmp_path / "bag", tmp_path / "out", report=False)
    summary = read_summary(tmp_path / "out") | {"profile": stored}
    (tmp_path / "out/summary.json").write_text(json.dumps(summary))
    write_report(tmp_path / "out")
    plan_demo(load_profile("knee"), tmp_path).model_copy(update={"profile": trap}).save()
    assert Graph.load(tmp_path / "graph.json").profile.knee.strategy == "trap:Knee"
    assert "trap" not in sys.modules


def test_a_file_format_is_recognised_or_named_and_its_mistakes_are_refusals(
    walk, tmp_path, monkeypatch
):
    names = ("shank_gyro_y", "shank_accel_x", "shank_accel_z", "fsr_heel")
    table = np.column_stack([walk.lead.stamps_ns / 1e6, *(walk.columns[name] for name in names)])
    np.savetxt(path := tmp_path / "walk.log", table, delimiter="|", header="MY LOGGER", comments="")
    named = read_recording(path, sensor_map=SensorMap(["format=my_lab:Logger"]))
    assert_same(named, edited(walk, **dict.fromkeys(walk.columns.keys() - names)))
    monkeypatch.setitem(KINDS["format"], "mine", my_lab.Logger)
    assert_same(read_recording(path), named)
    path.write_text("MY LOGGER\n1|2|x")
    with pytest.raises(UserError, match=r"the format mine failed on .*walk\.log: ValueError"):
        read_recording(path)

import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import gait_core
from bringup.assembly.planning import plan_demo
from bringup.cli import app
from bringup.network.isolation import desk_address
from bringup.profiles import load_profile
from bringup.supervision import status
from gait_core.states import ActuatorState, Command, GaitState, GateState
from gait_pipeline import Row

ROOT = Path(__file__).parents[2]


def test_every_package_has_the_projects_version():
    files = [*ROOT.glob("src/*/package.xml"), *ROOT.glob("src/*/setup.cfg")]
    versions = [re.search(r"(?:<version>|\nversion = )([\d.]+)", f.read_text())[1] for f in files]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert len(files) == 14 + 13
    assert {*versions, project["version"]} == {gait_core.__version__}


def test_make_names_a_missing_compiler(tmp_path):
    done = subprocess.run(
        [shutil.which("make"), "demo", f"VENV={tmp_path / 'venv'}"],
        cwd=ROOT,
        env=os.environ | {"CXX": "absent-compiler"},
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode != 0
    assert "absent-compiler is missing" in done.stderr
    assert not (tmp_path / "venv").exists()


def test_a_desk_trial_never_has_the_live_domain(monkeypatch):
    for live in range(233):
        monkeypatch.setenv("ROS_DOMAIN_ID", str(live))
        assert desk_address()[0] != live


def test_the_status_shows_the_valve_shut_in_a_fault_that_has_no_row(monkeypatch, capsys, tmp_path):
    def state(gate, closure):
        command = Command(valve_closure=closure)
        return ActuatorState(stamp_ns=0, state=gate, reason="", command=command, output=command)

    monkeypatch.setattr(status, "_PLAIN_PERIOD_S", 0)
    shown = status.Status(plan_demo(load_profile("knee"), tmp_path))
    shown.add(Row(GaitState(stamp_ns=0), None, state(GateState.ARMED, 0.0)))
    shown.show(state(GateState.FAULT, 1.0))
    assert "valve locked" in capsys.readouterr().out


def test_every_link_in_the_manual_leads_somewhere_and_the_readme_lists_every_page():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    for page in pages:
        for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            headings = re.findall(r"^#+ (.*)", target.read_text() if anchor else "", re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
            assert not anchor or anchor in anchors, f"{page.name}: {name}#{anchor}"
    assert all(f"(docs/{page.name}) |" in pages[0].read_text() for page in pages[1:])


def test_the_list_of_commands_cuts_no_summary_short(gaitloop):
    listed = gaitloop("--help").stdout.partition("Commands:\n")[2].partition("\n\n")[0]
    assert len(listed.splitlines()) == len(app.registered_commands)
    assert "..." not in listed

"""The nodes allow for an IMU that is askew, with no calibration, as the desk does."""

import numpy as np
import pytest

from askew import askew
from tables import edited, read_rows, read_summary, write_table
from trial_tools.simulator import Walker


@pytest.fixture
def table(tmp_path):
    walk = edited(Walker("walk", leg="prosthetic").record(), slice(1000))
    return write_table(tmp_path / "askew.csv", askew(walk, "thigh", -25))


def test_an_armed_leg_swings_freely_on_a_thigh_imu_that_is_askew(gaitloop, table, tmp_path):
    settings = ("--set", f"sim.recording={table}", "--set", "safety.input_timeout_s=2")
    gaitloop("run", "--profile", "knee", "--sim", "--arm", "--duration", 9, "--out", "t", *settings)
    assert sum(float(row["value"]) < 0.1 for row in read_rows(tmp_path / "t/outputs.csv")) >= 2
    assert any("thigh IMU sits 2" in one for one in read_summary(tmp_path / "t")["warnings"])


def test_separate_processes_give_the_rows_of_the_desk(gaitloop, table, tmp_path):
    gaitloop("replay", table, "--profile", "knee", "--processes", "--rate", 4, "--out", "nodes")
    gaitloop("analyze", table, "--profile", "knee", "--no-report", "--out", "desk")
    nodes, desk = (read_rows(tmp_path / one / "samples.csv") for one in ("nodes", "desk/askew"))
    assert nodes == desk
    assert min(float(row["valve"]) for row in nodes) < 0.1
    assert np.degrees(float(nodes[150]["knee_angle"])) == pytest.approx(0, abs=3)

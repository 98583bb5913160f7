"""A plug-in gets the profile's sensors, and no others, wherever it runs."""

import pytest

import gaitloop as library
from tables import read_rows

SETTINGS = ("knee.strategy=frame_parts:Undeclared", "sensors.fsr.channels=heel,toe")
CLOSURE = 0.6 + 0.01 * (2 * 6 + 2)


@pytest.mark.parametrize("arrangement", [(), ("--processes",)])
@pytest.mark.sweep_except(arrangement=("--processes",))
def test_a_plug_in_gets_every_sensor_on_a_leg(gaitloop, our_plug_ins, tmp_path, arrangement):
    settings = (*SETTINGS, "sim.scenario=stand", "safety.input_timeout_s=2")
    options = [word for one in settings for word in ("--set", one)]
    gaitloop(
        "run", "--profile", "knee", "--sim", "--duration", 4, "--out", "t", *options, *arrangement
    )
    told = [row["valve"] for row in read_rows(tmp_path / "t/samples.csv")]
    # A sensor's process may start late, and a column that is missing is then a passing fault.
    assert told.count(f"{CLOSURE:g}") > len(told) / 2


def test_and_the_same_at_the_desk_from_a_recording_that_has_more(walk, walk_table):
    told = library.analyze(walk_table, "knee", overrides=SETTINGS).samples["valve"]
    first = {name: values[0] for name, values in walk.columns.items()}
    row = library.Stream("knee", overrides=SETTINGS).update(0, first)
    assert [told[0], row.actuator.command.valve_closure] == pytest.approx([CLOSURE] * 2)

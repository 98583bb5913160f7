"""What every method must do, checked on every choice that the profile offers."""

import pytest

from bringup.profiles import load_profile
from gait_core.parts import KINDS
from gait_core.profile.settings import list_settings
from trial_tools.simulator.contract import (
    METHOD_CHECKS,
    later_samples_change_no_earlier_row,
    runs_through_stumbles_with_no_fault,
    the_outputs_take_a_walks_commands_and_become_safe,
)

METHOD_KEYS = (
    "gait.estimator",
    "gait.events",
    "gait.phases",
    "gait.angles",
    "gait.foot_pitch",
    "intent.stumble",
    "intent.mode",
    "knee.strategy",
    "ankle.strategy",
    "actuators",
)
CHOICES = [
    f"{setting.key}={choice}"
    for setting in list_settings(load_profile("knee"))
    if setting.key in METHOD_KEYS
    for choice in setting.allowed.split(", ")
    if choice not in ("", "none", setting.value)
]


@pytest.fixture(params=["name=defaults", *CHOICES])
def profile(request, trained):
    key, _, choice = request.param.partition("=")
    overrides = [request.param]
    if choice == "bench":
        overrides.append("ankle.bench_confirmation=nobody is wearing it")
    if key == "gait.events":
        overrides.append("gait.estimator=fractional_time")
    if "fsr" in choice or choice in ("anfis", "direct_event"):
        overrides += [
            "sensors.fsr.channels=heel,metatarsal_1,metatarsal_5,toe",
            "gait.fsr.stand_in=false",
        ]
    if choice in ("bagged_trees", "socket_memory"):
        overrides.append(f"sensors.piezo.channels={list(range(1, 16))}")
    if choice in KINDS["phases"].built_in:
        overrides.append(f"gait.phases_model={trained(choice)}")
    return load_profile("knee", overrides)


@pytest.mark.parametrize("check", METHOD_CHECKS)
@pytest.mark.sweep_except(profile="name=defaults")
@pytest.mark.sweep_except(check=runs_through_stumbles_with_no_fault)
@pytest.mark.sweep_except(check=later_samples_change_no_earlier_row)
def test_each_method_keeps_the_contract(profile, check):
    check(profile)  # test/parts/test_plug_ins.py shows that these can fail


@pytest.mark.parametrize("name", ["knee", "ankle", *KINDS["actuator"].built_in])
def test_each_actuator_can_be_made_safe(name):
    chosen = (name, []) if name in ("knee", "ankle") else ("knee", [f"actuators={name}"])
    the_outputs_take_a_walks_commands_and_become_safe(load_profile(*chosen))

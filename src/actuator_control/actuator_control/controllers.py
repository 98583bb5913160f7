"""Makes the controllers that a profile chooses, each within its limits."""

from collections.abc import Callable
from typing import Any

from actuator_control.actuators import Other
from actuator_control.ankle.after_a_step import AfterAStep
from actuator_control.ankle.limits import LimitedAnkle
from actuator_control.knee.limits import LimitedKnee
from actuator_control.protocols import Controller
from gait_core.parts import KINDS
from gait_core.parts.containment import finite, maker
from gait_core.profile import Profile
from gait_core.states import Solenoid

Maker = Callable[[], Controller[Any]]


def makers(profile: Profile) -> dict[str, Callable[[Profile], Maker]]:
    """By `knee`, `ankle`, or another actuator's name."""
    ours = {"knee": _knee, "ankle": _ankle}
    chosen = {
        name: make for name, make in ours.items() if getattr(profile, name).strategy != "none"
    }
    return chosen | {other.name: other.maker for other in Other.all_of(profile)}


def _knee(profile: Profile) -> Maker:
    kind, name = KINDS["knee"], profile.knee.strategy
    make = maker(kind, name, profile, lambda closure, _: finite(closure, 0, 1))
    return make if name in kind.built_in else lambda: LimitedKnee(make())


def _ankle(profile: Profile) -> Maker:
    make = maker(KINDS["ankle"], profile.ankle.strategy, profile, lambda word, _: Solenoid(word))
    worn = profile.ankle.strategy != "bench"
    return lambda: LimitedAnkle(AfterAStep(make()) if worn else make(), profile)

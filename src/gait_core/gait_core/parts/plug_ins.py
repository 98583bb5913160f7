"""What changes when a profile chooses somebody else's part."""

from gait_core.parts import KINDS
from gait_core.profile import Profile


def has_plug_ins(profile: Profile) -> bool:
    chosen = dict(profile.gait) | dict(profile.intent)
    chosen |= {"knee": profile.knee.strategy, "ankle": profile.ankle.strategy}
    return bool(profile.actuators) or any(
        KINDS[kind].is_plug_in(chosen[kind]) for kind in chosen.keys() & KINDS.keys()
    )


def plug_in_columns(profile: Profile) -> tuple[str, ...]:
    """A plug-in may read what it has not declared, so with one every stage gets every sensor."""
    return profile.sensors.all_columns() if has_plug_ins(profile) else ()

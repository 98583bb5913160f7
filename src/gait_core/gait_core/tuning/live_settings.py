"""Which settings may change on a running leg, and which of its parts each one is for."""

from collections.abc import Iterable, Mapping

from gait_core.errors import UserError, nearest
from gait_core.parts import name_of
from gait_core.profile import Profile, build_profile
from gait_core.profile.settings import list_settings, parts_with_settings

# They describe the hardware, or choose what runs.
_FIXED = (
    "ankle.active_low",
    "ankle.publish_reference",
    "ankle.supply_psig",
    "ankle.bottle_g",
    "gait.fsr.stand_in",
)
# A limit that a stored trial may have tuned, and whose changes are still made again at the desk.
_ONCE_LIVE = ("ankle.min_dwell_s",)
_REASONS = {
    "safety.": "the safety settings",
    "knee.servo.": "the servo's settings",
    "sensors.": "the sensors' settings",
    "board.": "the board's settings",
}
_IN_GAIT = ("estimator", "events", "phases", "foot_pitch")


def live_settings(profile: Profile) -> dict[str, tuple[str, ...]]:
    """By key, the parts that read it."""
    return {k: parts for k, parts in recorded_settings(profile).items() if k not in _ONCE_LIVE}


def recorded_settings(profile: Profile) -> dict[str, tuple[str, ...]]:
    """Those whose changes a trial can hold."""
    controllers = tuple(n for n in ("knee", "ankle") if getattr(profile, n).strategy != "none")
    groups: dict[str, tuple[str, ...]] = {f"{name}.": (name,) for name in controllers}
    groups["gait.zero_crossing."] = ("gait",)
    if profile.sensors.fsr.channels:
        groups["gait.fsr."] = ("gait", *controllers)
    keys = {"intent.stumble_threshold": ("stumble",)} if profile.intent.stumble != "none" else {}
    for name, (kind, part) in parts_with_settings(profile).items() if profile.parts else ():
        reader = {**dict.fromkeys(_IN_GAIT, "gait"), "actuator": name_of(part)}.get(kind.name)
        if kind.name != "angles":
            keys |= {f"parts.{name}.{k}": (reader or kind.name,) for k in getattr(part, "live", ())}
    return {
        one.key: parts
        for one in list_settings(profile)
        if (parts := keys.get(one.key) or groups.get(one.key.rpartition(".")[0] + "."))
        and one.kind in ("number", "whole number", "true or false")
        and not _is_fixed(one.key)
    }


def refusal(key: str, live: Mapping[str, object], known: Mapping[str, object]) -> UserError:
    """For a key that is not among the `live` ones."""
    if key not in known and key != "calibration":
        return UserError(f"unknown setting {key!r}: did you mean {nearest(key, live or known)}?")
    what = next((words for start, words in _REASONS.items() if key.startswith(start)), "")
    if not what and (_is_fixed(key) or key in _ONCE_LIVE):
        what = "limits, pins and hardware"
    why = f"{what} never do" if what else "only the settings of its controllers and detectors can"
    return UserError(
        f"{key} cannot change while the leg runs, since {why}: "
        "stop the leg, and start it with --set"
    )


def check_keys(profile: Profile, keys: Iterable[str], live: Mapping[str, object]) -> None:
    for key in keys:
        if key not in live:
            raise refusal(key, live, {one.key: one for one in list_settings(profile)})


def retuned(profile: Profile, values: Mapping[str, object]) -> Profile:
    """Raises UserError unless a trial can hold each change, and each value suits its setting."""
    check_keys(profile, values, recorded_settings(profile))
    for key, value in values.items():
        if not isinstance(value, int | float):
            raise UserError(f"{key} cannot be {value!r}: give a number, true or false")
    return build_profile(profile.model_dump(), [f"{key}={v}" for key, v in values.items()])


def _is_fixed(key: str) -> bool:
    name = key.rpartition(".")[2]
    return key in _FIXED or name.startswith("max_") or "pin" in name.split("_")

"""Subcommands that talk to a leg that is running on this machine."""

from pathlib import Path
from typing import Annotated

import typer

from bringup.cli.output import one_line
from gait_core.errors import UserError
from gait_core.saving import save_text

_Namespace = Annotated[
    str, typer.Option(metavar="NAME", help="The leg's ROS namespace, if it was given one.")
]


def set_settings(
    changes: Annotated[
        list[str] | None,
        typer.Argument(metavar="KEY=VALUE", help="The settings and their new values."),
    ] = None,
    *,
    save: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the profile, with every change so far, to this new file."
        ),
    ] = None,
    namespace: _Namespace = "",
) -> None:
    """Change a running leg's settings while it walks.

    With no arguments, it lists the settings that can be changed.

    \b
    Example: gaitloop set knee.stance_closure=0.9
    """
    from bringup.supervision.remote import running_leg
    from gait_core.profile import Profile
    from gait_core.profile.explaining import explained_yaml
    from gait_core.profile.settings import list_settings

    if save is not None and save.exists():
        raise UserError(f"{save} exists already: remove it, or give --save another name")
    if save is not None and not save.parent.is_dir():
        raise UserError(f"the folder {save.parent} does not exist: make it, or choose another")
    with running_leg(namespace) as leg:
        if changes:
            values = leg.change(changes)
            done = leg.wait_until_changed(values)
            when = "" if done else " from the next heel strike, or once the leg is still"
            for key, value in values.items():
                print(f"{key} is {str(value).lower()}{when}.")
        elif save is None:
            for key, value in leg.live_values().items():
                print(one_line(f"{key}={str(value).lower()}"))
        if save is not None:
            save_text(save, explained_yaml(leg.tuned_settings(), list_settings(Profile())))
            print(one_line(f"Saved. Start the leg with --profile {save} to use it."))


def arm(namespace: _Namespace = "") -> None:
    """Let the running leg move its outputs. It waits up to 5 s for the sensors to be healthy."""
    from bringup.supervision.remote import running_leg

    with running_leg(namespace) as leg:
        leg.arm()
    print("The leg is armed.")


def disarm(namespace: _Namespace = "") -> None:
    """Make the running leg's outputs safe.

    A disarmed knee is a locked knee, so warn its wearer first.
    """
    from bringup.supervision.remote import running_leg

    with running_leg(namespace) as leg:
        leg.disarm()
    print("The leg is disarmed.")


def status(namespace: _Namespace = "") -> None:
    """Say whether the running leg is armed, and why.

    It also says how each of its nodes is, which settings have been changed, how many swings were
    freed, and what to try.
    """
    from bringup.supervision.remote import running_leg

    with running_leg(namespace) as leg:
        for line in leg.status():
            print(one_line(line))

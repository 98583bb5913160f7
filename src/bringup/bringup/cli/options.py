"""Options that several subcommands take."""

from pathlib import Path
from typing import Annotated

import typer

_PROFILE = typer.Option("--profile", metavar="P", help="A shipped profile's name, or a YAML file.")

ProfileOption = Annotated[str, _PROFILE]
OptionalProfile = Annotated[str | None, _PROFILE]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a setting. May be repeated."),
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Where the results go.")]

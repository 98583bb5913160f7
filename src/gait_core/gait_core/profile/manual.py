"""Rewrites the table of settings in the manual: `make docs`."""

import json
import sys
from pathlib import Path

from gait_core.profile.schema import Profile
from gait_core.profile.settings import list_settings

MARK = "<!-- `make docs` writes the rest of this page from the schema. -->\n"


def settings_table() -> str:
    rows = ["Key | Type | Default | Unit | Allowed | Description", "---|---|---|---|---|---"]
    for one in list_settings(Profile()):
        default = f"{one.value:g}" if one.kind == "number" else json.dumps(one.value)
        cells = (f"`{one.key}`", one.kind, default.replace('"', ""), one.unit, one.allowed)
        rows.append(" | ".join((*cells, one.description)))
    return "".join(f"| {row} |\n" for row in rows)


if __name__ == "__main__":
    page = Path(sys.argv[1])
    introduction = page.read_text("utf-8").partition(MARK)[0]
    page.write_text(f"{introduction}{MARK}\n{settings_table()}", "utf-8")

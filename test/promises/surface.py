"""Lists what a tree of gaitloop offers to other programs: `python surface.py TREE`.

Each fact is a name and a description. Of Python names, only those that the manual shows count.
"""

import ast
import enum
import functools
import importlib
import inspect
import json
import re
import sys
import textwrap
from collections.abc import Mapping
from pathlib import Path

DOCUMENTED = {
    "gaitloop": None,  # all that it hands on
    "gait_core.models": ("read_model",),
    "sensor_drivers.chips.adc": ("Adc",),
    "sensor_drivers.chips.imu": ("ImuChip",),
    "trial_tools.simulator": ("Walker",),
}


def call(thing):
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return {}
    variable = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return {
        "order": [p.name for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD],
        "accepts": [p.kind.name if p.kind in variable else p.name for p in parameters],
        "requires": [p.name for p in parameters if p.default is p.empty and p.kind not in variable],
    }


@functools.cache
def own_members(cls):
    source = ast.parse(textwrap.dedent(inspect.getsource(cls)))
    assigned = [
        node.attr
        for node in ast.walk(source)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and getattr(node.value, "id", "") == "self"
    ]
    return {*vars(cls), *vars(cls).get("__annotations__", ()), *assigned}


def is_ours(cls, tree):
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    return file is not None and Path(file).is_relative_to(tree / "src")


def describe(name, thing, tree):
    if isinstance(thing, Mapping):
        yield name, {"accepts": [key for key in thing if isinstance(key, str)]}
    elif isinstance(thing, enum.EnumType):
        yield name, {"accepts": [f"{member.name}={member.value}" for member in thing]}
    else:
        yield name, call(thing) if inspect.isfunction(thing) or inspect.isclass(thing) else {}
    if inspect.isclass(thing) and is_ours(thing, tree):
        yield f"{name} subclassed", {"requires": list(getattr(thing, "__abstractmethods__", ()))}
        members = {m for base in thing.__mro__ if is_ours(base, tree) for m in own_members(base)}
        for member in (one for one in members if not one.startswith("_")):
            method = getattr(thing, member, None)
            is_method = inspect.isfunction(method) or inspect.ismethod(method)
            yield f"{name}.{member}", call(method) if is_method else {}


def python_names(tree):
    for module_name, names in DOCUMENTED.items():
        module = importlib.import_module(module_name)
        for name in names or module.__all__:
            if hasattr(module, name):
                yield from describe(f"{module_name}:{name}", getattr(module, name), tree)


def flags():
    from typer.main import get_command

    from bringup.cli import app

    for name, command in get_command(app).commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        options = [p for p in command.params if p not in arguments]
        required = [p.opts[0] for p in options if p.required]
        required += [f"argument {n}" for n, p in enumerate(arguments) if p.required]
        accepted = [flag for p in options for flag in (*p.opts, *p.secondary_opts)]
        accepted += [f"argument {n}" for n in range(len(arguments))]
        accepted += [f"several {p.opts[0]}" for p in options if p.multiple]
        accepted += [f"bare {p.opts[0]}" for p in options if p.is_flag]
        yield f"gaitloop {name}", {"accepts": accepted, "requires": required}


def settings():
    from gait_core.profile import Profile

    whole = Profile.model_json_schema()

    def walk(key, schema):
        if "$ref" in schema:
            schema = whole["$defs"][schema["$ref"].rpartition("/")[2]]
        item = schema.get("items", schema)
        choices = item.get("enum", [item["const"]] if "const" in item else None)
        if "kind" in schema:
            choices = [
                *schema["words"],
                *importlib.import_module("gait_core.parts").KINDS[schema["kind"]],
            ]
        yield (
            f"setting {key}",
            {
                "choices": choices,
                "least": schema.get("minimum", schema.get("exclusiveMinimum")),
                "most": schema.get("maximum", schema.get("exclusiveMaximum")),
                "requires": schema.get("required", []),
            },
        )
        for name, part in schema.get("properties", {}).items():
            yield from walk(f"{key}.{name}".lstrip("."), part)
        if isinstance(schema.get("additionalProperties"), dict):
            yield from walk(f"{key}.*", schema["additionalProperties"])

    return walk("", whole)


def launch_arguments(tree):
    """Read, since launch cannot be installed with pip."""
    for path in tree.glob("src/bringup/launch/*.launch.py"):
        yield f"launch file {path.name}", {}
    for path in tree.glob("src/bringup/bringup/**/*.py"):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.AnnAssign) and node.target.id.endswith("_ARGUMENTS"):
                arguments = ast.literal_eval(node.value)
                required = [name for name, (default, _) in arguments.items() if default is None]
                yield f"launch {node.target.id}", {"accepts": [*arguments], "requires": required}


def messages(tree):
    from gait_core.ros.topics import TOPICS

    for name, topic in TOPICS.items():
        yield f"topic {name}", {"order": [topic.message_type.__name__]}
    for path in tree.glob("src/gait_msgs/msg/*.msg"):
        lines = [" ".join(re.sub("#.*", "", line).split()) for line in path.read_text().split("\n")]
        constants = [line.replace(" ", "") for line in lines if "=" in line]
        fields = [line for line in lines if line and "=" not in line]
        yield f"message {path.stem}", {"accepts": constants, "order": fields}


def main(tree):
    tree = Path(tree).resolve()
    # An editable install would send every import to its own tree.
    sys.meta_path[:] = [f for f in sys.meta_path if "ScikitBuild" not in type(f).__name__]
    sys.path[:0] = map(str, tree.glob("src/*"))
    assert Path(importlib.import_module("gait_core").__file__).is_relative_to(tree)
    facts = (
        python_names(tree),
        flags(),
        settings(),
        launch_arguments(tree),
        messages(tree),
    )
    json.dump({name: fact for kind in facts for name, fact in kind}, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Parses YAML. All that gaitloop reads of it comes through here."""

from typing import Any

import yaml

from gait_core.errors import UserError

# With each alias written out. A whole profile is 4 deep, and has about 5000 characters.
_MAX_DEPTH = 40
_MAX_REPEATED_CHARACTERS = 1_000_000


class _Loader(yaml.SafeLoader):
    """YAML 1.1 reads 060 as octal 48 and 1:30 as 90. As text, a schema converts or refuses them."""


for _tag in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: node.value)


def parse_yaml(text: str, origin: str, *, all_text: bool = False) -> Any:
    """Numbers and dates stay text. With `all_text`, so do true, false and null."""
    try:
        loader = (yaml.BaseLoader if all_text else _Loader)(text)
        if (root := loader.get_single_node()) is None:
            return None
        _check_tree(root, len(text) + _MAX_REPEATED_CHARACTERS, origin)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = f" at line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise UserError(f"{origin} is not valid YAML{line}: {error.problem}") from None
    except (yaml.YAMLError, RecursionError):
        raise UserError(f"{origin} is not YAML text: check that it is the right file") from None


def _check_tree(root: yaml.Node, spare_characters: int, origin: str) -> None:
    """Follows every alias, as whatever copies, merges or prints the result will.

    A few lines of aliases to aliases can stand for gigabytes, and an alias can hold itself.
    """
    waiting = [(root, 0)]
    while waiting:
        node, depth = waiting.pop()
        spare_characters -= len(node.value)  # of a list or a table, a comma for each item
        if spare_characters < 0:
            raise UserError(f"{origin} repeats too much through aliases (*name): use fewer")
        if depth > _MAX_DEPTH:
            raise UserError(
                f"{origin} is nested over {_MAX_DEPTH} deep, or has an alias (*name) inside "
                "itself: check that it is the right file"
            )
        if isinstance(node, yaml.MappingNode):
            _check_keys(node)
            waiting += [(child, depth + 1) for pair in node.value for child in pair]
        elif isinstance(node, yaml.SequenceNode):
            waiting += [(child, depth + 1) for child in node.value]


def _check_keys(mapping: yaml.MappingNode) -> None:
    """Of a key that is given twice, PyYAML would silently keep the last."""
    seen = set()
    for key, _ in mapping.value:
        if isinstance(key, yaml.ScalarNode):
            if key.value in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"{key.value} is given twice", problem_mark=key.start_mark
                )
            seen.add(key.value)

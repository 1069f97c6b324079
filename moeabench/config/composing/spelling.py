"""Gives the parameters of a user's code back what YAML and Hydra took from them: 250.10 as text, 1 as a key.

The YAML nodes of the files and overrides still tell how each value was typed.
"""

import contextlib
import re
from collections.abc import Sequence
from typing import Any

import yaml

from moeabench.config.components.schema import entry_kinds, without_none

Nodes = Sequence[yaml.Node]
"""The places where one value may have been typed. The last one wins."""

_TRUTH = yaml.constructor.SafeConstructor.bool_values


def under(nodes: Nodes, *path: str | int) -> list[yaml.Node]:
    """The nodes at this path of keys and indices."""
    found = list(nodes)
    for step in path:
        found = [child for node in found if (child := _children(node).get(step)) is not None]
    return found


def text_of(value: object, nodes: Nodes, otherwise: str) -> str:
    """A number or truth value as it was typed."""
    for node in reversed(nodes):
        if isinstance(node, yaml.ScalarNode) and not node.style:
            meant = _TRUTH.get(node.value.lower()) if isinstance(value, bool) else number_in(node.value)
            if meant is not None and meant == value:
                return node.value
    return otherwise


def as_typed(value: object, nodes: Nodes, kind: object) -> Any:
    kind = without_none(kind)
    key_kind, entry_kind = entry_kinds(kind)
    if isinstance(value, list | dict):
        children = [_children(node) for node in nodes]
        entries = {
            key: as_typed(
                item, [own[name] for own in children for name in {key, str(key)} & own.keys()], entry_kind(key)
            )
            for key, item in (value.items() if isinstance(value, dict) else enumerate(value))
        }
        if isinstance(value, list):
            return list(entries.values())
        return entries if key_kind is str else _with_integer_keys(entries, nodes)
    if str in (kind, entry_kind(0)):
        return text_of(value, nodes, str(value)) if isinstance(value, int | float) else value
    if isinstance(value, str) and any(node.value == value and not getattr(node, "style", None) for node in nodes):
        number = None if value.lstrip("+-").isdigit() else number_in(value)  # 0x10 and 1_000.5, but not 010
        return value if number is None else number
    return value


def _children(node: yaml.Node) -> dict[Any, yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return {key.value: child for key, child in node.value if isinstance(key, yaml.ScalarNode)}
    return dict(enumerate(node.value)) if isinstance(node, yaml.SequenceNode) else {}


def number_in(text: str) -> int | float | None:
    if re.fullmatch(r"[-+]?\.?\d[\w.+-]*", text):
        for read in (int, lambda text: int(text, 0), float):
            with contextlib.suppress(ValueError):
                return read(text)
    return None


def _with_integer_keys(entries: dict[Any, Any], nodes: Nodes) -> dict[Any, Any]:
    """Beside a key such as 010, the key 110 is a bit string or a code, and stays text."""
    keys = [key for node in nodes if isinstance(node, yaml.MappingNode) for key, _ in node.value]
    if not keys or any(re.fullmatch(r"0[0-9]+", str(key)) for key in entries):
        return entries
    quoted = {key.value for key in keys if getattr(key, "style", None)}
    return {
        int(key) if key not in quoted and re.fullmatch(r"0|-?[1-9][0-9]{0,99}", str(key)) else key: item
        for key, item in entries.items()
    }

"""Lays an override over a config that has become a plain dictionary, as `OmegaConf.update` would."""

import copy
import re
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from moeabench.config.composing.overrides import Axis, render
from moeabench.errors import InputError

_NOWHERE: Any = object()


def set_value(config: dict[str, Any], axis: Axis, value: object) -> None:
    path, node = axis.key.split("."), config
    for depth, name in enumerate(path):
        key = _key_in(node, name, axis, ".".join(path[:depth]))
        old = node[key] if isinstance(node, list) else node.get(key, _NOWHERE)
        last = depth == len(path) - 1
        if isinstance(old, str) and "${" in old and (not last or axis.prefix == "~" or isinstance(value, list | dict)):
            if _through_interpolation(config, axis, value, ".".join(path[: depth + 1])):
                return
        if axis.prefix == "~" and (last or not isinstance(old, list | dict)):
            _check_deletion(axis, value, old if last else _NOWHERE)
            if last and old is not _NOWHERE:
                del node[key]
            return
        if last:
            node[key] = merged(old, value) if axis.merges else copy.deepcopy(value)
        elif not isinstance(old, list | dict):
            if old not in (_NOWHERE, None, "???") and path[: depth + 1] != ["report"] and not axis.prefix:
                parent = ".".join(path[: depth + 1])
                raise InputError(f"{axis.text} is unknown: {parent} has no keys; did you mean {path[0]}.{path[-1]}?")
            node[key] = {}
        node = node[key]


def has_key(config: dict[str, Any], key: str) -> bool:
    """Of a longer path, only the section and its key count."""
    section, name = [*key.split("."), ""][:2]
    return isinstance(config.get(section), dict) and name in config[section]


def merged(old: object, new: object) -> Any:
    """Mappings merge, and anything else is replaced."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return copy.deepcopy(new)
    whole = dict(old)
    for key, item in new.items():
        key = _same_key(old, key)
        whole[key] = old[key] if key in old and item == "???" else merged(old.get(key), item)
    return whole


def _same_key(mapping: dict[Any, Any], key: Any) -> Any:
    """A file's keys are text, while Hydra's grammar reads 1 as a number."""
    others = [str(key), int(key)] if re.fullmatch(r"0|-?[1-9][0-9]{0,99}", str(key)) else []
    return next((name for name in (key, *others) if name in mapping), key)


def _key_in(node: Any, name: str, axis: Axis, parent: str) -> Any:
    if isinstance(node, dict):
        return _same_key(node, name)
    if not re.fullmatch(r"-?[0-9]{1,9}", name) or not -len(node) <= int(name) < len(node):
        remedy = f"use an index from 0 to {len(node) - 1}" if node else "give the whole list"
        raise InputError(f"{axis.text} is unknown: {parent} is a list of {len(node)} entries; {remedy}")
    return int(name)


def _check_deletion(axis: Axis, expected: object, found: object) -> None:
    if expected is None or (found is not _NOWHERE and _with_text_keys(expected) == _with_text_keys(found)):
        return
    state = "has no value" if found is _NOWHERE else f"is {render(found)[:200]}"
    raise InputError(f"{axis.text} deletes only that value, but {axis.key} {state}; write ~{axis.key} to delete any")


def _with_text_keys(value: object) -> Any:
    if isinstance(value, dict):
        return {str(key): _with_text_keys(item) for key, item in value.items()}
    return [_with_text_keys(item) for item in value] if isinstance(value, list) else value


def _through_interpolation(config: dict[str, Any], axis: Axis, value: object, place: str) -> bool:
    """Leave an override to OmegaConf if it has to follow the interpolation at `place`. Return whether that was so."""
    try:
        if axis.prefix == "~" and value is None and place == axis.key:
            return False
        lazy = OmegaConf.create(config)
        if axis.prefix == "~":
            found = OmegaConf.select(lazy, axis.key, default=_NOWHERE)
            _check_deletion(axis, value, OmegaConf.to_container(found) if OmegaConf.is_config(found) else found)
            parent, _, last = axis.key.rpartition(".")
            node = OmegaConf.select(lazy, parent)
            if found is not _NOWHERE:
                del node[int(last) if OmegaConf.is_list(node) else last]
        else:
            OmegaConf.update(lazy, axis.key, value, merge=axis.merges, force_add=True)
    except (OmegaConfBaseException, ValueError) as error:
        raise InputError(f"{axis.text} cannot be applied: {str(error).splitlines()[0]}; set {place} itself") from None
    whole: Any = OmegaConf.to_container(lazy)
    config.clear()
    config.update(whole)
    return True

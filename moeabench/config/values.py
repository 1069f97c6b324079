"""Lays values over a composed config that has become a plain dictionary, and checks its top-level keys."""

import copy
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from moeabench.config import bulk, registry
from moeabench.config.composer import GROUPS
from moeabench.config.overrides import MAX_RUNS, Axis
from moeabench.config.schema import Field, Section
from moeabench.config.spelling import Nodes, as_typed, under
from moeabench.config.study import SECTIONS
from moeabench.errors import InputError, suggest

_TOP_KEYS = (*SECTIONS, "tracking", "executor", "engine", "seed", "report", "cases")


def refuse_unknown_sections(config: dict[str, Any], typed: Iterable[Axis]) -> None:
    """A top-level key of the user's own is allowed only if an interpolation uses it."""
    for key in config:
        if key not in _TOP_KEYS and "${" + key not in str(config):
            text = next((axis.text for axis in typed if axis.key.split(".")[0] == key), key)
            own = (f"{name}.{k}" for name in _TOP_KEYS if isinstance(config.get(name), dict) for k in config[name])
            raise InputError(
                f"{text} is unknown; {suggest(text.lstrip('+').partition('=')[0], {*_TOP_KEYS, *GROUPS, *own})}"
            )


def interpolated(config: dict[str, Any], composed: DictConfig, key: str | None = None) -> Any:
    """The config, or one key of it, with every ${...} resolved."""
    text = str(config)
    if key is None and "${" not in text:
        return config
    if "${hydra:" in text:
        HydraConfig.instance().set_config(copy.deepcopy(composed))
    try:
        lazy = OmegaConf.create(bulk.set_aside(config, lambda name: _is_read(name, text)))
        return OmegaConf.select(lazy, key) if key else bulk.restored(OmegaConf.to_container(lazy, resolve=True))
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None


def _is_read(name: str, text: str) -> bool:
    """Whether an interpolation in the text looks into the value with this name."""
    return bool(re.search(r"\$\{[^}]*\b" + re.escape(name) + r"[.\[]", text))


def restore_spelling(config: dict[str, Any], files: Nodes, overrides: Mapping[str, Nodes]) -> None:
    """Make the parameters of users' code what was typed, in the files or in the overrides of these keys."""
    for section in SECTIONS:
        if any("_target" in key for key in config[section]):
            component = registry.component(section, config[section])
            for key in config[section].keys() & component.own:
                nodes = overrides.get(f"{section}.{key}", under(files, section, key))
                config[section][key] = as_typed(config[section][key], nodes, component.fields[key].kind)


def drop_foreign_keys(config: dict[str, Any], keys: Sequence[str], known: set[str]) -> list[str]:
    """Remove those of the overridden `keys` that this setting's components lack; note all keys they have."""
    dropped = []
    for section in (*SECTIONS, "tracking", "executor"):
        component = registry.component(section, config.get(section))
        known.update(f"{section}.{key}" for key in component.fields)
        for key in keys:
            first, second = [*key.split("."), ""][:2]
            if first == section and second and second not in (*component.fields, *component.head):
                config[section].pop(second, None)
                dropped.append(key)
    return dropped


def set_value(config: dict[str, Any], axis: Axis, value: Any) -> None:
    *path, last = axis.key.split(".")
    node = config
    for depth, name in enumerate(path):
        node = node.setdefault(name, {})
        if not isinstance(node, dict):
            parent = ".".join(path[: depth + 1])
            raise InputError(f"{axis.text} is unknown: {parent} has no keys; did you mean {path[0]}.{last}?")
    if axis.prefix == "~":
        node.pop(last, None)
    else:
        node[last] = copy.deepcopy(value)


def top_level(key: str, value: Any, kind: type) -> Any:
    try:
        return Section("", {key: value}, {key: Field(kind)}).values[key]
    except InputError as error:
        raise InputError(str(error).removeprefix(".")) from None


def checked_seeds(values: Sequence[Any]) -> Sequence[int]:
    if not 0 < len(values) <= MAX_RUNS:
        raise InputError(f"a sweep needs 1 to {MAX_RUNS:,} seeds")
    whole = (int(v) if isinstance(v, numbers.Integral) and v is not True else top_level("seed", v, int) for v in values)
    seeds = values if isinstance(values, range) else list(whole)
    lowest = min(seeds[0], seeds[-1]) if isinstance(seeds, range) else min(seeds)
    if lowest < 0:
        raise InputError(f"seed={lowest} is negative; use a whole number from 0")
    return seeds

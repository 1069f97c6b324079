"""Completes a composed config that has become a plain dictionary, and checks its keys."""

import contextlib
import copy
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from moeabench.algorithms.termination import Limits
from moeabench.config.components import registry
from moeabench.config.components.algorithms import MUTATIONS
from moeabench.config.components.measures import definition_of
from moeabench.config.components.schema import Field, Section, fields_of, split
from moeabench.config.composing import bulk
from moeabench.config.composing.composer import GROUPS, Composer
from moeabench.config.composing.overrides import MAX_RUNS, Axis, key_of
from moeabench.config.composing.spelling import Nodes, as_typed, under
from moeabench.config.composing.yaml_files import load, nested
from moeabench.config.study import OPTIONAL_SECTIONS, SECTIONS, VIEW_KINDS, ReportOptions
from moeabench.errors import InputError, suggest
from moeabench.operators.selection.diversity import Diversity
from moeabench.operators.survival.niching import Niching
from moeabench.problems.own.python import PythonProblem
from moeabench.user_code import loading

_TOP_KEYS = (*SECTIONS, *OPTIONAL_SECTIONS, "measure", "tracking", "executor", "engine", "seed", "report", "cases")
_EXAMPLES = {"noise": ("gaussian", "noise.sigma=0.5"), "change": ("uniform", "change.key=capacity", "change.by=200")}
_OTHER_OWNERS: dict[str, list[Any]] = {
    "problem": [PythonProblem],
    "algorithm": [*MUTATIONS.values(), Diversity, Niching],
    "termination": [Limits],
}


def refuse_unknown_sections(config: dict[str, Any], typed: Iterable[Axis]) -> None:
    """A top-level key of the user's own is allowed only if an interpolation uses it."""
    for key in config:
        if key not in _TOP_KEYS and "${" + key not in str(config):
            text = next((axis.text for axis in typed if axis.key.split(".")[0] == key), key)
            own = (f"{name}.{k}" for name in _TOP_KEYS if isinstance(config.get(name), dict) for k in config[name])
            raise InputError(
                f"{text} is unknown; {suggest(text.lstrip('+').partition('=')[0], {*_TOP_KEYS, *GROUPS, *own})}"
            )


def is_users_own(config: dict[str, Any], key: str) -> bool:
    """Whether `noise` or `change` is none of our options but a key of the user's own, which an interpolation uses."""
    given = config.get(key) if key in OPTIONAL_SECTIONS else None
    kind = given.get("type") if isinstance(given, dict) else None
    if (
        given is None
        or str(kind) in registry.REGISTRY[key]
        or (isinstance(given, dict) and {"_target_", "key"} <= given.keys())
    ):
        return False
    if f"${{{key}" not in str(config) and not isinstance(given, dict):
        raise InputError(f"{key}={given} names no model; write it as in {key}={' '.join(_EXAMPLES[key])}")
    return f"${{{key}" in str(config)


def tell_hydra(hydra: Any, overrides: Sequence[str]) -> None:
    """Give Hydra's node all the overrides of a job or a sweep. It has composed with those of the groups only."""
    own = [text for text in dict.fromkeys(overrides) if not re.match("hydra[./]", key_of(text))]
    form = hydra["job"]["config"]["override_dirname"]
    named = sorted(text for text in own if text.partition("=")[0].lstrip("+~") not in form["exclude_keys"])
    hydra["job"]["override_dirname"] = form["item_sep"].join(named).replace("=", form["kv_sep"])
    hydra["overrides"]["task"] = list(map(str, own))


def interpolated(config: dict[str, Any], composed: DictConfig, overrides: Sequence[str], key: str | None = None) -> Any:
    """The config, or one key of it, with every ${...} resolved."""
    text = str(config) + "${hydra" * bool(key)
    if "${" not in text:
        return config
    try:
        if "${hydra" in text:
            composed = copy.deepcopy(composed)
            tell_hydra(composed.hydra, overrides)
            config = config | {"hydra": OmegaConf.to_container(composed.hydra)} if key else config
            HydraConfig.instance().set_config(composed)
        lazy = OmegaConf.create(bulk.set_aside(config, lambda name: _is_read(name, text)))
        return OmegaConf.select(lazy, key) if key else bulk.restored(OmegaConf.to_container(lazy, resolve=True))
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None


def _is_read(name: str, text: str) -> bool:
    """Whether an interpolation in the text looks into the value with this name."""
    return bool(re.search(r"\$\{[^}]*\b" + re.escape(name) + r"[.\[]", text))


def restore_spelling(config: dict[str, Any], files: Nodes, overrides: Iterable[tuple[Axis, int]]) -> None:
    """Make the parameters of users' code what was typed, in the files or in these values of overrides."""
    typed: dict[str, list[yaml.Node]] = {}
    for axis, index in overrides:
        section, key, *deeper = axis.key.split(".") if "." in axis.key else ("", "")
        kept = deeper or (axis.merges and isinstance(axis.values[index], dict))
        before = typed.get(f"{section}.{key}", under(files, section, key)) if kept else []
        typed[f"{section}.{key}"] = before + [
            nested(node, deeper) for node in axis.nodes(index) if before or not deeper
        ]
    for section in (*SECTIONS, "change"):
        if any("_target" in key for key in config.get(section) or ()):
            component = registry.component(section, config[section])
            for key in config[section].keys() & component.own:
                nodes = typed.get(f"{section}.{key}", under(files, section, key))
                config[section][key] = as_typed(config[section][key], nodes, component.fields[key].kind)
    for name, given in config.get("measure", {}).items():
        fields = definition_of(name, given).fields
        for key in given.keys() & fields.keys() if "_target_" in given else ():
            nodes = under(typed.get(f"measure.{name}", under(files, "measure", name)), key)
            given[key] = as_typed(given[key], nodes, fields[key].kind)


def drop_foreign_keys(config: dict[str, Any], keys: Sequence[str], known: set[str]) -> list[str]:
    """Remove those of the overridden `keys` that this setting's components lack; note all keys they have."""
    dropped = []
    noise = config.get("noise") or {}
    if "reevaluate" in noise and noise.get("type", "none") == "none" and registry.is_simulation(config.get("problem")):
        config["noise"] = noise | {"type": "simulation"}
    for section in OPTIONAL_SECTIONS:
        if config.get(section) and not {"type", "_target_"} & config[section].keys():
            typed = [key for key in keys if key.startswith(f"{section}.")]
            for name in config[section].keys() - {key.split(".")[1] for key in typed}:
                raise InputError(
                    f"{section}.{name} has no model; give its file a `type`, or choose one in `defaults`, as in "
                    f"`override /{section}: {_EXAMPLES[section][0]}`"
                )
            del config[section]
            dropped += typed
    for section in (*SECTIONS, *filter(config.get, OPTIONAL_SECTIONS), "tracking", "executor"):
        component = registry.component(section, config.get(section))
        known.update(f"{section}.{key}" for key in component.fields)
        for key in keys:
            first, second = [*key.split("."), ""][:2]
            if first == section and second and second not in (*component.fields, *component.head):
                config[section].pop(second, None)
                dropped.append(key)
    return dropped


def top_level(key: str, value: object, kind: type) -> Any:
    try:
        return Section("", {key: value}, {key: Field(kind)}).values[key]
    except InputError as error:
        raise InputError(str(error).removeprefix(".")) from None


def checked_seeds(values: Sequence[object]) -> Sequence[int]:
    if not 0 < len(values) <= MAX_RUNS:
        raise InputError(f"a sweep needs 1 to {MAX_RUNS:,} seeds")
    whole = (int(v) if isinstance(v, numbers.Integral) and v is not True else top_level("seed", v, int) for v in values)
    seeds = values if isinstance(values, range) else list(whole)
    lowest = min(seeds[0], seeds[-1]) if isinstance(seeds, range) else min(seeds)
    if lowest < 0:
        raise InputError(f"seed={lowest} is negative; use a whole number from 0")
    return seeds


def report_options(given: object) -> ReportOptions:
    """`given` is the value of the key `report`."""
    fields, given = fields_of(ReportOptions), given if isinstance(given, dict) else {}
    for key in sorted(given.keys() - fields.keys()):
        raise InputError(f"report.{key} is unknown; {suggest(f'report.{key}', (f'report.{name}' for name in fields))}")
    chosen = {key: value for key, value in given.items() if value is not None}
    views, others = split(chosen, VIEW_KINDS)
    return ReportOptions.of(Section("report", others, split(fields, VIEW_KINDS)[1]).values | views)


def refuse_unknown_defaults(unused: Mapping[str, Path], composer: Composer) -> None:
    """A default need not fit the components of a sweep, but it must fit some."""
    for key, path in unused.items():
        section = key.partition(".")[0]
        classes = [*registry.REGISTRY[section].values(), *_OTHER_OWNERS.get(section, ())]
        known = {f"{section}.{name}" for owner in classes for name in fields_of(owner)}
        known |= {"algorithm.start", "problem.samples"}
        for group in (group for group in GROUPS if group.partition("/")[0] == section and key not in known):
            for file, *_ in composer.files(group).values():
                with contextlib.suppress(InputError):
                    content = load(file).content
                    known.update(f"{section}.{name}" for name in content)
                    if "_target_" in content:
                        target = loading.locate(group, content["_target_"])
                        known.update(f"{section}.{name}" for name in fields_of(getattr(target, "py_func", target)))
        if key not in known:
            raise InputError(f"{path}: {key} is a key of no {section}; {suggest(key, known)}")

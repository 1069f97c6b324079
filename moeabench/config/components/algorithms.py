"""An algorithm's config section: its own keys and those of its parts, all on one level.

A built-in option is just its name, as in `crossover: uniform`. A user's has `crossover_target` beside that.
"""

import copy
import dis
import importlib
import inspect
import itertools
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import moeabench.algorithms.keys
from moeabench.algorithms.interface import OwnAlgorithm
from moeabench.algorithms.keys.base import BuiltIn
from moeabench.compiled.dispatchers import plain
from moeabench.config.components.schema import Data, Field, Free, fields_of, split
from moeabench.config.components.starts import is_start, start_of
from moeabench.config.study import VARIANT_KEYS
from moeabench.engines.driver import AnyAlgorithm
from moeabench.errors import InputError, explain, suggest
from moeabench.operators.mutation.bitwise import Bitwise
from moeabench.operators.mutation.exactly import Exactly
from moeabench.operators.mutation.heavy_tailed import HeavyTailed
from moeabench.operators.mutation.law import Mutation
from moeabench.operators.mutation.mixture import Mixture
from moeabench.operators.mutation.one_bit import OneBit
from moeabench.operators.noise import NoiseModel
from moeabench.operators.own.part import ARGUMENTS, OwnPart
from moeabench.operators.parts import GROUPS
from moeabench.problems.base import Problem
from moeabench.user_code import loading, state
from moeabench.user_code.reach import Reach, codes_in

MUTATIONS: dict[str, type[Mutation]] = {
    "one_bit": OneBit,
    "bitwise": Bitwise,
    "heavy_tailed": HeavyTailed,
    "exactly": Exactly,
    "mixture": Mixture,
}


@cache
def built_in() -> dict[str, type]:
    """By `type`, which is the name of the algorithm's file."""
    found = {}
    for entry in pkgutil.iter_modules(moeabench.algorithms.keys.__path__):
        module = importlib.import_module(f"moeabench.algorithms.keys.{entry.name}")
        for _, kind in inspect.getmembers(module, inspect.isclass):
            if issubclass(kind, BuiltIn) and kind.__module__ == module.__name__ and entry.name != "base":
                found[entry.name] = kind
    return found


def why_not(target: Any, group: str) -> str | None:
    """The reason why this algorithm takes no part of that group."""
    if issubclass(target, BuiltIn):
        return None if group in fields_of(target) else target.WITHOUT.get(group, f"it has no {group}")
    if group != "mutation":
        return f"its `solve` does its own {group}"
    return None if _calls_mutate(target) else "its `solve` does not call run.mutate"


def _calls_mutate(target: type) -> bool:
    for function in Reach(target).functions:
        for code in codes_in(plain(function).__code__):
            for before, step in itertools.pairwise(dis.get_instructions(code)):
                owner = before.argval[-1] if isinstance(before.argval, tuple) and before.argval else before.argval
                local = "FAST" in before.opname or before.opname == "LOAD_DEREF"
                if (
                    step.argval == "mutate"
                    and step.opname.startswith("LOAD")
                    and (owner == "run" or local and owner != "self")
                ):
                    return True
    return False


@dataclass(frozen=True)
class Keys:
    """Those of one section."""

    fields: dict[str, Field]
    idle: frozenset[str]
    """A YAML file may hold them although they mean nothing in this setting."""
    parts: dict[str, tuple[Any, tuple[str, ...]]]
    """Per group whose choice has parameters, its class or function, and their keys."""
    own: frozenset[str]
    """Those that go to users' code."""
    variants: frozenset[str]
    """Those that a setting has only if they change something."""

    def pop_defaults(self, values: dict[str, Any]) -> dict[str, Any]:
        """As many offspring as parents are NSGA-II's default too."""
        usual = {key: [self.fields[key].default] for key in values if key in self.variants}
        if usual.get("offspring") == [None]:
            usual["offspring"].append(values["population_size"])
        return {key: values.pop(key) for key in usual if values[key] in usual[key]}


def keys_of(target: Any, given: Mapping[str, Any]) -> Keys:
    is_built_in, fields = issubclass(target, BuiltIn), dict(fields_of(target))
    if is_built_in:
        del fields["initial"], fields["noise"]
        given = {group: fields[group].default for group in GROUPS[1:] if group in fields} | dict(given)
    variants = {key: fields.pop(key) for key in VARIANT_KEYS if is_built_in and key in fields}
    reserved = {"type", "_target_", *["start"] * (is_built_in and is_start(given.get("start")))}
    if is_built_in and "mutation" not in given:
        raise InputError("the algorithm has no mutation; start its file with `defaults: [mutation: bitwise, _self_]`")
    own = set() if is_built_in else set(fields)
    owners = dict.fromkeys(fields if is_built_in else (), "the algorithm")
    parts = {}
    for group in (group for group in GROUPS if group in given):
        name = str(given[group])
        if reason := why_not(target, group):
            if group in fields:  # a parameter of a user's algorithm
                continue
            raise InputError(f"algorithm/{group}={name} does not fit this algorithm: {reason}; remove it")
        fields[group] = Field(str, fields[group].default) if group in fields else Field(str)
        if f"{group}_target" in given:
            function = loading.locate(f"algorithm/{group}={name}: _target_", given[f"{group}_target"])
            keys = parameters_of(group, name, function, given.keys() - {*fields, *owners, *reserved})
            fields[f"{group}_target"], own = Field(str), own | keys.keys()
        elif group == "mutation":
            if name not in MUTATIONS:
                raise InputError(f"algorithm.mutation={name} is unknown; {suggest(name, MUTATIONS)}")
            function, keys = MUTATIONS[name], fields_of(MUTATIONS[name])
        else:
            _check_option(target, group, name)
            if not inspect.isclass(target.OPTIONS[group][name]):
                continue
            function = target.OPTIONS[group][name]
            keys = fields_of(function)
        for key in keys:
            if owners.setdefault(key, f"algorithm/{group}={name}") != f"algorithm/{group}={name}":
                raise InputError(
                    f"algorithm.{key} would belong both to {owners[key]} and to algorithm/{group}={name}; "
                    f"rename your parameter, for instance to {group}_{key}"
                )
        fields, parts[group] = fields | keys, (function, tuple(keys))
    if is_built_in and "start" not in fields:  # a user's part may have had that name first
        fields["start"] = Field(Data, None)
    idle = _idle(target, {key: given[key] for key in given if key not in own}) - own if is_built_in else frozenset()
    variants = {key: field for key, field in variants.items() if key not in own}
    fields |= variants
    for key, formula in {"crossover_rate": "0.9", **target.DEFAULTS}.items() if is_built_in else ():
        fields |= {key: Field(fields[key].kind, formula)} if key in fields else {}
    used = {key: field for key, field in fields.items() if key not in idle}
    return Keys(used, idle, parts, frozenset(own), frozenset(variants))


def _idle(target: Any, given: Mapping[str, Any]) -> frozenset[str]:
    """A part at its default is among these, so that a new group changes no older setting."""
    defaults = {key: field.default for key, field in fields_of(target).items()}
    chosen = {key: None if f"{key}_target" in given else given.get(key, default) for key, default in defaults.items()}
    idle = {key for key, needs in target.ONLY_WITH.items() if any(chosen[name] not in needs[name] for name in needs)}
    idle |= {"crossover_rate"} if chosen.get("crossover") == "none" else set()
    optional = (defaults.keys() & GROUPS) - {"mutation", *target.ALWAYS_STORED}
    return frozenset(idle | {group for group in optional if chosen[group] == defaults[group]})


def _check_option(target: Any, group: str, name: str) -> None:
    options = target.OPTIONS[group]
    if name not in options:
        others = any(name in other.OPTIONS.get(group, ()) for other in built_in().values())  # type: ignore[attr-defined]
        fault = (
            "chooses a whole generation at once, and this algorithm makes one offspring a step"
            if others
            else "is unknown"
        )
        raise InputError(f"algorithm/{group}={name} {fault}; {suggest('' if others else name, options)}")


def parameters_of(group: str, name: str, function: Any, unclaimed: set[str]) -> dict[str, Field]:
    """A function with **keywords gets all keys that are no one else's."""
    first = ARGUMENTS[group]
    try:
        signature = inspect.signature(plain(function))
        signature.bind_partial(*first)
        if inspect.isclass(function):
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(
            f"algorithm/{group}={name}: its _target_ must be a function f({', '.join(first)}, ...); mend its arguments"
        ) from None
    keys = dict(fields_of(plain(function), skip=len(first)))
    for key in first:
        if key in keys:
            raise InputError(f"algorithm/{group}={name}: {key} is in the wrong place; write f({', '.join(first)}, ...)")
    if "n" in keys:
        keys["n"] = Field(int, "n")
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in signature.parameters.values()):
        keys = {key: Field(Free) for key in sorted(unclaimed) if key.removesuffix("_target") not in GROUPS} | keys
    return keys


def build_algorithm(
    target: Any, keys: Keys, values: dict[str, Any], problem: Problem, noise: NoiseModel
) -> AnyAlgorithm:
    chosen: dict[str, Any] = {}
    n = problem.n
    for group, (function, names) in keys.parts.items():
        parameters = {key: values[key] for key in names if key in values}
        own = f"{group}_target" in values
        chosen[group] = OwnPart(group, values[group], function, parameters) if own else function(**parameters)
    given, _ = split(values, fields_of(target))
    if not issubclass(target, BuiltIn):
        if isinstance(chosen.get("mutation"), Mutation):
            chosen["mutation"].law(n)
        if getattr(noise, "reevaluate", False):
            raise InputError(
                f"noise.reevaluate=true does not fit {target.__name__}, whose `solve` decides what is evaluated; "
                "set it to false, and call run.evaluate again there"
            )
        return OwnAlgorithm(factory("algorithm", target, given), chosen.get("mutation"), noise)
    given = {key: value for key, value in given.items() if key not in keys.own}
    start = start_of(None if "start" in keys.own else values.get("start"), n)
    algorithm = target(**given | chosen | {"initial": start, "noise": noise})
    algorithm.check(n)
    algorithm.check_problem(problem)
    return algorithm


def factory(name: str, target: Any, values: dict[str, Any]) -> Any:
    """Each run gets its own instance, so that none sees what an earlier one left."""

    def make() -> Any:
        return target(**copy.deepcopy(values))

    state.current().include(target)
    try:
        make()
    except Exception as error:
        raise InputError(f"{name} {target.__name__} refuses {values}: {explain(error)}") from None
    return make

"""The section `measure`, which has an entry per chosen option, and the attributes that `algorithm.record` names."""

import inspect
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from moeabench.code_objects import uncompiled
from moeabench.config.components.schema import REQUIRED, Field, Free, Scope, Section, fields_of, stored
from moeabench.config.study import Keys
from moeabench.errors import InputError, suggest
from moeabench.measures.builtin import BUILT_IN
from moeabench.measures.measure import Measure, fault_of_name, is_finite_number
from moeabench.measures.own import ON_REQUEST, OwnMeasure
from moeabench.operators.own.part import OwnPart, instance_of
from moeabench.problems.base import Problem
from moeabench.results import OFFLINE
from moeabench.user_code import loading, passed

ATTRIBUTE = "attribute"
"""The `type` under which a setting stores a recorded attribute."""


class Definition(NamedTuple):
    head: dict[str, str]
    """The `type` or `_target_` key."""
    target: object
    fields: dict[str, Field]


@dataclass
class Measures:
    """Of one setting."""

    functions: dict[str, Measure] = field(default_factory=dict)
    attributes: dict[str, str] = field(default_factory=dict)
    """Per recorded attribute, the group of its part."""
    config: dict[str, Keys] = field(default_factory=dict)
    formulas: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


def is_section(value: object) -> bool:
    """Whether the config's key `measure` is ours. A user's config may have had that name first."""
    return isinstance(value, dict) and any(map(is_option, value.values()))


def is_option(value: object) -> bool:
    return isinstance(value, dict) and ("_target_" in value or str(value.get("type")) in (*BUILT_IN, ATTRIBUTE))


def definition_of(name: str, given: object) -> Definition:
    if not isinstance(given, dict) or not is_option(given) or {"type", "_target_"} <= given.keys():
        raise InputError(
            f"the YAML file of measure={name} must have either `_target_:` with your own module.name, "
            f"or `type:` with one of {', '.join(BUILT_IN)}"
        )
    if "type" in given:
        kind = BUILT_IN.get(given["type"])
        return Definition({"type": given["type"]}, kind, fields_of(kind or Measure))
    target = loading.locate(f"measure.{name}._target_", given["_target_"])
    try:
        signature = inspect.signature(uncompiled(target))
    except (TypeError, ValueError):
        signature = None
    if signature is None or inspect.isclass(target):
        raise InputError(
            f"measure.{name}._target_={passed.without_digests(given)['_target_']} must be a function, such as "
            f"f({', '.join(ON_REQUEST)}) or one with fewer of these"
        )
    fields = {key: own for key, own in fields_of(uncompiled(target)).items() if key not in ON_REQUEST or key in given}
    fields |= {"n": Field(int, "n")} if "n" in fields else {}
    if any(own.kind is own.VAR_KEYWORD for own in signature.parameters.values()):
        fields = {key: Field(Free) for key in given if key != "_target_"} | fields
    return Definition({"_target_": given["_target_"]}, target, fields | fields_of(Measure))


def build_measures(
    section: Mapping[str, Keys],
    recorded: Sequence[str],
    parts: Sequence[OwnPart],
    problem: Problem,
    scope: Scope,
    problems_keys: Collection[str],
) -> Measures:
    """A function gets the problem's value for a parameter of that name, unless it has a key or a default."""
    measures = Measures()
    for name in recorded:
        if name in section:
            raise InputError(f"algorithm.record has {name}, which is the name of a measure too; rename one of them")
    for name, given in {**section, **{name: {"type": ATTRIBUTE} for name in recorded}}.items():
        is_attribute = given.get("type") == ATTRIBUTE if isinstance(given, dict) else False
        if fault := fault_of_name(name):
            remedy = "rename the attribute" if is_attribute else "rename its YAML file, or the function that you pass"
            raise InputError(f"{'algorithm.record has ' if is_attribute else 'measure='}{name}: {fault}; {remedy}")
        if problem.changing_key and name.removesuffix(OFFLINE) in {*section, *recorded} - {name}:
            raise InputError(f"measure={name} has the name of another measure's mean over the periods; rename it")
        head, target, fields = definition_of(name, given)
        asked = tuple(
            key for key, own in fields.items() if own.default is REQUIRED and key in problems_keys and key not in given
        )
        fields = {key: own for key, own in fields.items() if key not in asked}
        keys = _resolved(name, given, fields, scope)
        values = {key: stored(value, as_typed="_target_" in head) for key, value in keys.values.items()}
        if is_attribute:
            measures.attributes[name] = _group_with(name, parts)
        else:
            measure = _measure(name, target, keys.values, asked, is_own="_target_" in head).fitted_to(
                problem, keys.name
            )
            measures.functions[name], values["direction"] = measure, measure.direction
        measures.config[name] = head | values
        measures.formulas |= keys.formulas
        measures.notices += keys.notices
    return measures


def _resolved(name: str, given: Keys, fields: Mapping[str, Field], scope: Scope) -> Section:
    section = f"measure.{name}"
    for key in given:
        if key not in (*fields, "type", "_target_"):
            known = [f"{section}.{own}" for own in fields]
            raise InputError(f"{section}.{key}={given[key]} is unknown; {suggest(f'{section}.{key}', known)}")
    try:
        return Section(section, given, fields, scope)
    except InputError as error:
        hint = f", or ask for one of {', '.join(ON_REQUEST)}" * str(error).endswith("is missing; give it a value")
        raise InputError(f"{error}{hint}") from None


def _measure(name: str, target: object, values: Keys, asked: tuple[str, ...], is_own: bool) -> Measure:
    assert callable(target)
    if not is_own:
        return target(**values)
    takes_direction = "direction" in fields_of(uncompiled(target))
    parameters = {key: value for key, value in values.items() if key != "direction" or takes_direction}
    return OwnMeasure(
        name=name, function=target, parameters=parameters, of_problem=asked, direction=values["direction"]
    )


def _group_with(name: str, parts: Sequence[OwnPart]) -> str:
    instances = {part: instance_of(part.for_one_run()) for part in parts if part.is_class}
    owners = [part for part, instance in instances.items() if hasattr(instance, name)]
    if not owners:
        known = {key for instance in instances.values() for key in getattr(instance, "__dict__", ())}
        remedy = f"set it in the constructor, or {suggest(name, known)}" if known else "set it in the constructor"
        raise InputError(f"algorithm.record has {name}, which is no attribute of a part that is a class; {remedy}")
    if len(owners) > 1:
        raise InputError(
            f"algorithm.record has {name}, which {owners[0].title} and {owners[1].title} both have; rename one"
        )
    if (value := getattr(instances[owners[0]], name)) is not None and not is_finite_number(value):
        raise InputError(
            f"algorithm.record has {name}, which is no finite number in {owners[0].title}; "
            "record an attribute or a property that is one"
        )
    return owners[0].group

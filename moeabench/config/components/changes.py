"""The section `change`, and the problem of the first period."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np

from moeabench import formulas
from moeabench.code_objects import uncompiled
from moeabench.config.components.schema import Field, Free, Section, fields_of, split
from moeabench.config.study import Keys
from moeabench.errors import InputError, RunError, brief, suggest
from moeabench.problems.base import Problem
from moeabench.problems.changes import Change, Cycle, OwnChange, is_whole
from moeabench.problems.own.base import OwnProblem

_REASONS = {
    "n": "would alter the length of the solutions",
    **dict.fromkeys(("m", "objectives", "constraints", "directions"), "would alter which objectives there are"),
    **dict.fromkeys(("space", "lower", "upper"), "would alter the space of solutions"),
    **dict.fromkeys(("file", "files", "table"), "would alter the whole instance, and may alter its size"),
    **dict.fromkeys(
        ("front_file", "pareto_front", "reference_point", "ones_only", "truth", "samples"),
        "only says how runs are measured",
    ),
}
"""Why a key of ours cannot change. A user's parameter of such a name can, but for n."""


def change_fields(target: Callable[..., object], name: str) -> dict[str, Field]:
    if inspect.isclass(target) and target.__module__ == Change.__module__:
        return fields_of(target) | ({"values": Field(Free)} if target is Cycle else {})
    try:
        inspect.signature(uncompiled(target)).bind_partial("value", "rng")
        is_function = not inspect.isclass(target)
    except (TypeError, ValueError):
        is_function = False
    if not is_function:
        raise InputError(f"change._target_={name} must be a function f(value, rng, ...)")
    return fields_of(uncompiled(target), skip=2) | fields_of(Change)


def check_key(key: str, problem: Problem, keys: Collection[str], section: Section) -> None:
    """`keys` and `section` are the problem's."""
    is_theirs = key != "n" and key in getattr(problem, "parameters", ())
    if key in _REASONS and not is_theirs:
        raise InputError(f"change.key={key} {_REASONS[key]}; change another parameter, or sweep over problem.{key}")
    known = [own for own in keys if own not in _REASONS and not own.endswith(("_digest", "_target"))]
    if key not in keys or (key not in known and not is_theirs):
        remedy = suggest(key, known) if known else "it has none that can change"
        raise InputError(f"change.key={key} is no parameter of the problem; {remedy}")
    for other, text in section.formulas.items():
        if key in formulas.parse(text).names:
            fault = _REASONS.get(other.partition(".")[2], "would leave that behind")
            raise InputError(f"change.key={key} {fault}, since {other}={text}; give {other} a number")


def build_change(
    target: Callable[..., object], name: str, values: Keys, static: Problem, variant: Callable[[object], Problem]
) -> tuple[Change, Problem]:
    """`variant` makes a new problem, with another value of the parameter, from the config."""
    key = values["key"]
    if target is Cycle:
        if not isinstance(values["values"], list) or not values["values"]:
            raise InputError(f"change.values={values['values']} must list the values, as in change.values=[2,4]")
        problems = [_checked(static, variant, f"change.values has {brief(own)}", own) for own in values["values"]]
        change: Change = replace(Cycle(**values), values=tuple(own.parameter(key) for own in problems))
        first = problems[0]
    else:
        ours, theirs = split(values, fields_of(Change))[0], split(values, fields_of(uncompiled(target), skip=2))[0]
        is_built_in = inspect.isclass(target)
        change = target(**values) if is_built_in else OwnChange(**ours, name=name, function=target, parameters=theirs)  # type: ignore[assignment]
        first, problems = variant(None), []
    change.check(first.parameter(key))
    if not isinstance(change, Cycle):
        low, high = (
            given if given is not None else own for given, own in zip((change.low, change.high), static.range_of(key))
        )
        change = replace(change, low=low, high=high)
        problems = _at_the_ends(change, first, variant)
    for problem in {id(own): own for own in (first, first.raw)}.values():
        vars(problem)["changing_key"] = key
    if not isinstance(first, OwnProblem) or first.margins is None:  # a fixed point must lie below all periods' values
        vars(first)["reference"] = np.min([own.reference for own in (first, *problems)], axis=0)
    return change, first


def _at_the_ends(change: Change, first: Problem, variant: Callable[[object], Problem]) -> list[Problem]:
    """Also tries a neighbouring value, since that shows whether the space depends on the parameter."""
    value = first.parameter(change.key)
    if not isinstance(value, int | float):
        return []
    for near in (value + 1, value - 1):
        try:
            other = variant(near)
        except InputError:
            continue
        _refuse_other_shape(first, other, f"change.key={change.key}")
        break
    ends: Mapping[str, float | None] = {"low": change.low, "high": change.high}
    bounded = {
        name: change.bounded(round(end) if is_whole(value) else end) for name, end in ends.items() if end is not None
    }
    return [_checked(first, variant, f"change.{name}={ends[name]:g}", end) for name, end in bounded.items()]


def _checked(problem: Problem, variant: Callable[[object], Problem], given: str, value: object) -> Problem:
    try:
        other = variant(value)
    except InputError as error:
        raise InputError(f"{given}, but {error}") from None
    _refuse_other_shape(problem, other, given)
    return other


def _refuse_other_shape(problem: Problem, other: Problem, given: str) -> None:
    try:
        counts = len(problem.signs), len(other.signs)
    except RunError:  # the runs tell of that
        return
    if other.space != problem.space or counts[0] != counts[1]:
        fault = _REASONS["space" if other.space != problem.space else "m"]
        raise InputError(f"{given} {fault}; change another parameter, or sweep over this one")

"""Makes problems from their config. The settings of a sweep share one, and with it its compiled code and its front."""

import inspect
from collections.abc import Callable, Collection
from typing import Any

from moeabench.code_objects import uncompiled
from moeabench.config.components import registry
from moeabench.config.components.schema import REQUIRED, fields_of, split
from moeabench.config.study import Keys
from moeabench.digests import digest
from moeabench.errors import InputError, suggest
from moeabench.problems.base import Problem
from moeabench.problems.own.base import OwnProblem
from moeabench.problems.own.constrained import with_constraints
from moeabench.problems.own.python import PythonProblem
from moeabench.problems.own.simulation import DEFAULT_SAMPLES, draws
from moeabench.user_code import loading

_MOST = 16
_recent: dict[tuple[int, str], Problem] = {}
_confirmed: set[tuple[int, str]] = set()


def doubt() -> None:
    """Between two commands of one process, users may have changed their globals and their data."""
    _confirmed.clear()
    for key in list(_recent)[:-_MOST]:
        del _recent[key]


def problem_of(component: registry.Component, values: dict[str, Any], change: object = None) -> Problem:
    """One that is to `change` is kept apart, with that section."""
    key = (id(component.target), digest(repr(values) + repr(change) * bool(change)))
    if key not in _recent:
        # A front that has been enumerated is needed again when the runs start.
        cheap = [other for other, problem in _recent.items() if "enumerated" not in vars(problem)]
        for other in cheap[:-_MOST]:
            del _recent[other]
        _recent[key] = new_problem(component, values)
    elif key not in _confirmed and isinstance(old := _recent[key].raw, PythonProblem):
        new = new_problem(component, values)
        if not (isinstance(new.raw, PythonProblem) and old.stands_for(new.raw)):
            _recent[key] = new
    _confirmed.add(key)
    return _recent[key]


def new_problem(component: registry.Component, values: dict[str, Any]) -> Problem:
    target, is_class = component.target, isinstance(component.target, type) and issubclass(component.target, Problem)
    keys = fields_of(target) if is_class else registry.python_problem_fields()
    theirs = ["constraints"] * registry.names_a_parameter(target, values)
    own, others = split(values, {key: field for key, field in keys.items() if key not in theirs})
    if is_class:
        problem = target(**own | ({"parameters": others} if others else {}))
    else:
        files = loading.imported_files(component.head["_target_"])
        if "space" in values and (space := registry.space_of(target, values | {"space": values["space"] or "bits"})):
            own |= {"space_name": space} | {key: values.get(key) for key in ("lower", "upper") if space == "integers"}
            others = _without_unwanted(others, ("space", *own), target)
        if draws(target, values):
            ours, others = split(others, registry.simulation_fields(target))
            own |= {"draws": True, "sample_count": ours.get("samples", DEFAULT_SAMPLES)}
            own |= {"truth": _truth(ours["truth_target"], others)} if ours.get("truth_target") else {}
        problem = PythonProblem(target=target, parameters=others, imported_files=files, **own)
    return with_constraints(problem) if isinstance(problem, OwnProblem) else problem


def _truth(target: str, parameters: Collection[str]) -> Callable[..., object]:
    function, name = loading.locate("problem.truth", target), target.partition("#")[0]
    if not callable(function) or inspect.isclass(function):
        raise InputError(f"problem.truth={name} must be a function f(x, ...), with any of the problem's parameters")
    for key, field in fields_of(uncompiled(function), skip=1).items():
        if field.default is REQUIRED and key not in (*parameters, "n"):
            remedy = suggest(key, [*parameters, "n"]) if key != "rng" else "true values are not random, so remove it"
            raise InputError(f"problem.truth={name} has the parameter {key}, which the problem lacks; {remedy}")
    return function


def _without_unwanted(values: Keys, ours: Collection[str], target: Callable[..., object]) -> Keys:
    """The function gets the keys of its space only if it has parameters for them."""
    parameters = inspect.signature(uncompiled(target)).parameters
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    return {key: value for key, value in values.items() if key not in ours or key in parameters or takes_all}


def remade(config: dict[str, Any]) -> Problem:
    """A problem that shares nothing with an earlier one. `config` is its section, with every formula evaluated."""
    component = registry.component("problem", config)
    return new_problem(component, {key: value for key, value in config.items() if key not in component.head})

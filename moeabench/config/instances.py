"""Makes problems from their config. The settings of a sweep share one, and with it its compiled code and its front."""

from typing import Any

from moeabench.config import registry, user_code
from moeabench.config.schema import fields_of, split
from moeabench.config.study import digest
from moeabench.problems.base import Problem
from moeabench.problems.own.python import PythonProblem

_MOST = 16
_recent: dict[tuple[int, str], Problem] = {}
_confirmed: set[tuple[int, str]] = set()


def doubt() -> None:
    """Between two commands of one process, users may have changed their globals and their data."""
    _confirmed.clear()
    for key in list(_recent)[:-_MOST]:
        del _recent[key]


def problem_of(component: registry.Component, values: dict[str, Any]) -> Problem:
    key = (id(component.target), digest(repr(values)))
    if key not in _recent:
        # A front that has been enumerated is needed again when the runs start.
        cheap = [other for other, problem in _recent.items() if "enumerated" not in vars(problem)]
        for other in cheap[:-_MOST]:
            del _recent[other]
        _recent[key] = new_problem(component, values)
    elif key not in _confirmed and isinstance(old := _recent[key], PythonProblem):
        new = new_problem(component, values)
        _recent[key] = old if isinstance(new, PythonProblem) and old.stands_for(new) else new
    _confirmed.add(key)
    return _recent[key]


def new_problem(component: registry.Component, values: dict[str, Any]) -> Problem:
    target = component.target
    if isinstance(target, type) and issubclass(target, Problem):
        own, others = split(values, fields_of(target))
        return component.target(**own | ({"parameters": others} if others else {}))
    own, others = split(values, registry.python_problem_fields())
    files = user_code.imported_files(component.head["_target_"])
    return PythonProblem(target=target, parameters=others, imported_files=files, **own)


def remade(config: dict[str, Any]) -> Problem:
    """A problem that shares nothing with an earlier one. `config` is its section, with every formula evaluated."""
    component = registry.component("problem", config)
    return new_problem(component, {key: value for key, value in config.items() if key not in component.head})

"""Builds the components of one setting from its config. All validation of a setting happens here."""

import copy
import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from moeabench.algorithms.base import MutationBased
from moeabench.algorithms.populations import SmsEmoa
from moeabench.algorithms.termination import Limits
from moeabench.config import registry, user_code
from moeabench.config.schema import Section, fields_of, stored
from moeabench.config.study import SECTIONS, Setting, digest, identity
from moeabench.engines.driver import AnyAlgorithm, RunSpec, choose_engine
from moeabench.engines.sms_emoa import reference_of
from moeabench.errors import InputError, RunError, explain, suggest
from moeabench.formulas import Number
from moeabench.problems.base import Problem
from moeabench.problems.python import PythonProblem

Scope = Mapping[str, Callable[[str], Number]]
_recent_problems: dict[tuple[int, str], Problem] = {}


def resolve(name: str, given: Any, outer: Scope | None = None) -> tuple[registry.Component, Section]:
    component = registry.component(name, given)
    for key in given:
        if key not in (*component.fields, *component.head, *component.idle):
            known = [f"{name}.{field}" for field in component.fields] or [f"{name}.type"]
            unused = " or used by no formula" if given.get("type") == "formula" else ""
            raise InputError(f"{name}.{key}={given[key]} is unknown{unused}; {suggest(f'{name}.{key}', known)}")
    return component, Section(name, given, component.fields, outer or {})


def build(config: Mapping[str, Any], names: Mapping[str, str]) -> tuple[Setting, RunSpec]:
    """`config` has the three sections and `engine`. The config of the returned setting builds the same again."""
    parts = {"problem": resolve("problem", config.get("problem"))}
    problem = _problem(*parts["problem"])
    scope = _scope(problem, parts["problem"][1].values)
    parts["algorithm"] = resolve("algorithm", config.get("algorithm"), scope)
    algorithm = _algorithm(*parts["algorithm"], problem)

    given = config.get("termination")
    if isinstance(given, dict) and given.get("max_evaluations") is None:
        given = given | {"max_evaluations": problem.default_budget}
    rule, section = parts["termination"] = resolve("termination", given, scope)
    own, others = _split(section.values, fields_of(Limits))
    limits = Limits(**own)
    engine = choose_engine(config.get("engine", "auto"), problem, algorithm, limits)

    resolved = {name: stored(part.head | section.values) for name, (part, section) in parts.items()}
    for name in SECTIONS:  # a user's 2.0 must reach their code as 2.0
        if "_target_" in resolved[name]:
            resolved[name] = json.loads(json.dumps(parts[name][0].head | parts[name][1].values))
    code = {name: user_code.code_digest(c["_target_"]) for name, c in resolved.items() if "_target_" in c}
    who = {name: identity(names[name], stored(resolved[name])) for name in SECTIONS}
    setting = Setting(
        id="s" + digest([who, engine, code]),  # the letter keeps spreadsheets from reading a number
        problem_id=digest([who["problem"], code.get("problem")]),
        names={name: names[name] for name in SECTIONS},
        config=resolved,
        engine=engine,
        formulas={key: text for _, section in parts.values() for key, text in section.formulas.items()},
        code=code,
    )
    return setting, RunSpec(
        problem=problem,
        algorithm=algorithm,
        termination=_factory("termination", rule.target, others),
        limits=limits,
        engine=engine,
        stream=digest([who["problem"], who["algorithm"]]),
    )


def spec_of(setting: Setting) -> RunSpec:
    """Build a planned setting again, in a worker or on resuming."""
    rebuilt, spec = build({**setting.config, "engine": setting.engine}, setting.names)
    for name in setting.code:
        if rebuilt.code[name] != setting.code[name]:
            raise InputError(
                f"the code of {name}={setting.names[name]} has changed since the sweep started; "
                "restore it, or start a new sweep"
            )
    return spec


def _split(values: dict[str, Any], keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    return {k: v for k, v in values.items() if k in keys}, {k: v for k, v in values.items() if k not in keys}


def _problem(component: registry.Component, section: Section) -> Problem:
    """The settings of a sweep share an instance, and with it the compiled objective and the front."""
    key = (id(component.target), json.dumps(section.values))
    if key not in _recent_problems:
        if len(_recent_problems) >= 16:
            _recent_problems.clear()
        _recent_problems[key] = _new_problem(component.target, section.values)
    return _recent_problems[key]


def _new_problem(target: Any, values: dict[str, Any]) -> Problem:
    if isinstance(target, type) and issubclass(target, Problem):
        own, others = _split(values, fields_of(target))
        return target(**own | ({"parameters": others} if others else {}))
    own, others = _split(values, registry.python_problem_fields())
    return PythonProblem(target=target, parameters=others, **own)


def _scope(problem: Problem, values: dict[str, Any]) -> Scope:
    """What a formula outside the problem may use. Each entry takes the asking key, for its error message."""

    def front_size(asker: str) -> int:
        try:
            front = problem.front
        except RunError as error:
            raise InputError(f"{asker} needs the front, but {error}") from None
        if front is None:
            raise InputError(
                f"{asker} needs the size of the front, which is unknown for this problem; "
                f"set {asker.partition('=')[0]} to a number, or give problem.pareto_front"
            )
        return len(front)

    numbers = {key: value for key, value in values.items() if type(value) in (int, float)}
    return {key: partial(lambda value, _asker: value, value) for key, value in numbers.items()} | {
        "front_size": front_size
    }


def _algorithm(component: registry.Component, section: Section, problem: Problem) -> AnyAlgorithm:
    if not issubclass(component.target, MutationBased):
        return _factory("algorithm", component.target, section.values)
    kind = registry.MUTATIONS[section.values["mutation"]]
    own, others = _split(section.values, fields_of(kind))
    algorithm = component.target(**others | {"mutation": kind(**own)})
    algorithm.check(problem.n)
    if isinstance(algorithm, SmsEmoa) and not isinstance(problem, PythonProblem) and algorithm.reference_point:
        reference_of(problem, algorithm)
    return algorithm


def _factory(name: str, target: Any, values: dict[str, Any]) -> Callable[[], Any]:
    """Each run gets its own instance, so that none sees what an earlier one left."""

    def make() -> Any:
        return target(**copy.deepcopy(values))

    try:
        make()
    except Exception as error:
        raise InputError(f"{name} {target.__name__} refuses {values}: {explain(error)}") from None
    return make

"""Builds the components of one setting from its config. All validation of a setting happens here."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from moeabench.algorithms.termination import Limits, Target
from moeabench.config.components import data_files, instances, registry, starts
from moeabench.config.components.algorithms import build_algorithm, factory
from moeabench.config.components.changes import build_change, check_key
from moeabench.config.components.measures import build_measures
from moeabench.config.components.schema import Scope, Section, fields_of, split, stored
from moeabench.config.components.vetting import Review, true_references, vet_problem
from moeabench.config.study import Keys, Scalar, Setting, identity, targets_in
from moeabench.digests import digest
from moeabench.engines.choice import choose_engine, stream_of
from moeabench.engines.driver import RunSpec
from moeabench.engines.leap.search import is_tabled
from moeabench.errors import InputError, RunError, suggest
from moeabench.operators.noise import Noisy
from moeabench.operators.parts import GROUPS
from moeabench.problems.base import Problem
from moeabench.problems.changes import Change, Unchanging
from moeabench.problems.instances.base import InstanceProblem
from moeabench.problems.own.memo import DEFAULT_MEGABYTES
from moeabench.problems.own.python import PythonProblem
from moeabench.user_code import loading, passed
from moeabench.version import THINNED_STREAM

_SIZE, _BUDGET_UNDER_CHANGE = 100, "1e6"
_SIZED_BY_FRONT = {
    "nsga2": {"population_size": "4*front_size"},
    "nsga3": {"population_size": "front_size"},
    "spea2": {"population_size": "front_size"},
    "sms_emoa": {"population_size": "front_size"},
    "ibea": {"population_size": "4*front_size"},
    "paes": {"archive_size": "front_size"},
    "moead": {"subproblems": "front_size"},
}


def resolve(name: str, given: Any, outer: Scope | None = None) -> tuple[registry.Component, Section]:
    component = registry.component(name, given)
    for key in given:
        if key not in (*component.fields, *component.head, *component.idle):
            known = [f"{name}.{field}" for field in component.fields] or [f"{name}.type"]
            unused = " or used by no formula" if given.get("type") == "formula" else ""
            raise InputError(f"{name}.{key}={given[key]} is unknown{unused}; {suggest(f'{name}.{key}', known)}")
    unset = component.algorithm.variants - given.keys() if component.algorithm else ()
    fields = {key: field for key, field in component.fields.items() if key not in unset}
    return component, Section(name, given, fields, outer or {})


def build(
    config: Mapping[str, Any], names: Mapping[str, str], review: Review | None = None, stream: int | None = None
) -> tuple[Setting, RunSpec]:
    """`config` has the sections and `engine`. The config of the returned setting builds the same again.

    Only with a `review` is a user's problem called, and are the ids complete. `stream` is a stored setting's.
    """
    given: Any = config.get("problem")
    given = _with_truth(data_files.attached(registry.target_of("problem", given), given))
    component, section = resolve("problem", given)
    parts, problem = {"problem": (component, section)}, instances.problem_of(component, section.values)
    if review:
        vet_problem(problem, partial(instances.remade, component.head | section.values), review)
    scope, defaults, static = _scope(problem, section.values), dict[str, Scalar](), problem
    change = None
    if (kind := resolve("change", config.get("change") or {"type": "none"}, scope))[0].target is not Unchanging:
        parts["change"] = kind
        change, problem = _changing(parts, given, names.get("change", ""), static)
    elif config.get("change"):
        defaults["change"] = "none"
    given = _with_size(config.get("algorithm"), static, review)
    component, section = parts["algorithm"] = resolve("algorithm", given, scope)
    assert component.algorithm
    if "start" not in component.own and (start := starts.normal_form(section.values.pop("start", None), problem.space)):
        section.values["start"] = start
        if isinstance(given["start"], str) and not starts.is_start(given["start"]) and start != [given["start"]]:
            section.formulas[starts.KEY] = given["start"]  # labels show the file's name
    recorded = () if "record" in component.own else section.values.pop("record", None) or ()
    defaults |= {
        f"algorithm.{key}": stored(own)
        for key, own in component.algorithm.pop_defaults(section.values, problem).items()
    }
    model, keys = resolve("noise", config.get("noise") or {"type": "none"}, scope)
    noise, is_simulation = model.target(**keys.values), registry.is_simulation(config["problem"])
    if type(noise) is Noisy:  # the planner has made this of `noise.reevaluate` on a simulation
        names = {**names, "noise": "simulation"}
    if noise and noise != Noisy():
        parts["noise"] = model, keys
    elif config.get("noise"):
        defaults["noise"] = "none"
    noise = noise or (Noisy() if is_simulation else noise)
    algorithm = build_algorithm(component.target, component.algorithm, section.values, problem, noise)

    measures = build_measures(
        config.get("measure") or {}, recorded, algorithm.own_parts(*GROUPS), problem, scope, parts["problem"][0].fields
    )

    given = config.get("termination")
    if isinstance(given, dict) and given.get("max_evaluations") is None:
        given = given | {"max_evaluations": _BUDGET_UNDER_CHANGE if change else problem.default_budget}
    rule, section = parts["termination"] = resolve("termination", given, scope)
    own, others = split(section.values, fields_of(Limits))
    limits = Limits(**own)
    if rule.target is Target:
        try:
            Target(**others).check(problem, measures.functions)
        except RunError as error:
            raise InputError(f"termination=target needs the front, but {error}") from None
    asked = config.get("engine", "auto")
    engine, may_step, long_run = choose_engine(asked, problem, algorithm, limits, rule.target, measures.functions)
    if review:
        review.notices += [notice for _, section in parts.values() for notice in section.notices] + measures.notices
        with contextlib.suppress(RunError):
            review.notices += true_references(problem, algorithm, strict=False) if review.checks else []

    typed = {"problem": [change.key], "change": ["values"]} if change else {}  # a whole number moves in whole steps
    resolved = {  # a user's 2.0 must reach their code as 2.0
        name: {
            key: stored(value, as_typed=key in (*part.own, *typed.get(name, ())))
            for key, value in (part.head | section.values).items()
        }
        for name, (part, section) in parts.items()
    }
    code = {name: loading.code_digest(target) for name, target in targets_in(resolved).items()}
    names = {name: names.get(name) or resolved[name]["type"] for name in parts}
    who = {name: identity(names[name], stored(passed.without_digests(resolved[name]))) for name in parts}
    data = []
    if isinstance(raw := problem.raw, PythonProblem) and raw.files_read:
        data = [sorted(raw.files_read.values())]
        loading.reload_after_changes_to(raw.notes.files)
    own_measures = {name: keys["_target_"] for name, keys in measures.config.items() if "_target_" in keys}
    measure_code = {f"measure/{name}": loading.code_digest(target) for name, target in own_measures.items()}
    goal = []
    if rule.target is Target and (target := others["measure"]) in measures.config:
        goal = [stored(passed.without_digests(measures.config[target])), measure_code.get(f"measure/{target}")]
    in_time = [code[name] for name in ("problem/truth", "change") if name in code] + [
        who[name] for name in who.keys() & {"change"}
    ]
    measuring = registry.simulation_fields(parts["problem"][0].target) if is_simulation else {}
    problems_part = _without(*who["problem"], "front_file_digest", "pareto_front_digest", *measuring)
    setting = Setting(
        id="s" + digest([who, engine, code, *data, *goal]),  # the letter keeps spreadsheets from reading a number
        problem_id=digest([who["problem"], code.get("problem"), *data, *in_time]),
        names=names,
        config=resolved,
        engine=engine,
        formulas={key: text for _, section in parts.values() for key, text in section.formulas.items()}
        | measures.formulas,
        code=code | measure_code,
        defaults=defaults,
        stream=stream or stream_of(engine, problem, algorithm),
        may_step=may_step,
        measures=measures.config,
    )
    if review and long_run:
        sizes = "".join(f" {key}={resolved['problem'][key]}" for key in "nkm" if key in resolved["problem"])
        review.long_runs.append((long_run, f"{names['algorithm']} on {names['problem']}{sizes}"))
    return setting, RunSpec(
        problem=problem,
        algorithm=algorithm,
        termination=factory("termination", rule.target, others),
        limits=limits,
        measures=measures.functions,
        attributes=measures.attributes,
        classes=tuple(parts[name][0].target for name in ("algorithm", "termination") if name in code),
        engine=engine,
        thinned=engine == "leap" and (setting.stream == THINNED_STREAM or not is_tabled(problem)),
        stream=digest([problems_part, *(who[name] for name in ("algorithm", "noise", "change") if name in who)]),
        change=change,
        problems_stream=digest(["change", problems_part]),
    )


def _without(name: str, section: Keys, *keys: str) -> list[object]:
    """What only measures a run does not change it."""
    return [name, {key: value for key, value in section.items() if key not in keys}]


def _with_truth(given: Keys) -> Keys:
    """As for a part, the setting has the function's name, and beside it its `_target_`."""
    if not (
        registry.is_simulation(given) and "truth" in registry.simulation_fields(registry.target_of("problem", given))
    ):
        return given
    if not (truth := given.get("truth")) or given.get("truth_target"):
        return given
    return given | {"truth": passed.name_of(str(truth)), "truth_target": passed.target_of(str(truth)) or truth}


def _changing(
    parts: Mapping[str, tuple[registry.Component, Section]], given: Keys, name: str, static: Problem
) -> tuple[Change, Problem]:
    """`given` is the problem's section, and `static` the problem without the change."""
    (kind, keys), (problems, section) = parts["change"], parts["problem"]
    key = keys.values["key"] = keys.values["key"].removeprefix("problem.")
    check_key(key, static, problems.fields, section)

    def variant(value: object) -> Problem:
        component, own = resolve("problem", given if value is None else given | {key: value})
        return instances.problem_of(component, own.values, change=keys.values)

    return build_change(kind.target, name, keys.values, static, variant)


def _with_size(given: object, problem: Problem, review: Review | None) -> Any:
    """The algorithms' files size a population by the front, which most instances do not tell. So do their copies."""
    if not (isinstance(problem, InstanceProblem) and isinstance(given, dict)):
        return given
    kind = given.get("type")
    originals = [_SIZED_BY_FRONT[kind]] if kind in _SIZED_BY_FRONT else _SIZED_BY_FRONT.values()
    for key, formula in (pair for original in originals for pair in original.items()):
        if given.get(key) == formula and problem.front is None:
            given = given | {key: _SIZE}
            if review:
                review.notices.append(f"The front is unknown, so algorithm.{key} is {_SIZE} in place of {formula}.")
    return given


def spec_of(setting: Setting, memo_mb: float = DEFAULT_MEGABYTES) -> RunSpec:
    """Build a planned setting again, in a worker or on resuming."""
    rebuilt, spec = build(
        {**setting.config, "engine": setting.engine, "measure": setting.measures}, setting.names, stream=setting.stream
    )
    for name in setting.code:
        if rebuilt.code[name] != setting.code[name]:
            raise InputError(
                f"the code of {setting.choice(name)} has changed since the sweep started; "
                "restore it, or start a new sweep"
            )
    return replace(spec, memo_mb=memo_mb)


def _scope(problem: Problem, values: dict[str, Any]) -> Scope:
    """What a formula outside the problem may use."""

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

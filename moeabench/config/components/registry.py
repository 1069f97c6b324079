"""Finds the class that a config section names, and the keys that the section may therefore have."""

import inspect
import json
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Literal

from moeabench.algorithms.interface import Algorithm
from moeabench.algorithms.keys.base import BuiltIn
from moeabench.algorithms.termination import Budget, Limits, Target, Termination
from moeabench.code_objects import uncompiled
from moeabench.config.components.algorithms import Keys as AlgorithmKeys
from moeabench.config.components.algorithms import built_in, keys_of
from moeabench.config.components.changes import change_fields
from moeabench.config.components.schema import Data, Field, Free, Number, fields_of
from moeabench.config.study import Executor, Keys, Tracking
from moeabench.errors import InputError, suggest
from moeabench.operators import noise
from moeabench.problems import changes
from moeabench.problems.base import Problem
from moeabench.problems.builtin import by_ones, integers, many_objective, paths, traps
from moeabench.problems.instances.knapsack import Knapsack
from moeabench.problems.instances.max_coverage import MaxCoverage
from moeabench.problems.instances.nk import Nk
from moeabench.problems.instances.qap import Qap
from moeabench.problems.instances.tsp import Tsp
from moeabench.problems.own.formula import FormulaProblem
from moeabench.problems.own.python import PythonProblem
from moeabench.problems.own.simulation import DEFAULT_SAMPLES, draws
from moeabench.problems.own.table import TableProblem
from moeabench.user_code import loading, passed

REGISTRY: dict[str, dict[str, type]] = {
    "problem": {
        "ojzj": many_objective.OneJumpZeroJump,
        "oneminmax": many_objective.OneMinMax,
        "lotz": many_objective.LeadingOnesTrailingZeros,
        "cocz": many_objective.CountingOnesCountingZeros,
        "jump": by_ones.Jump,
        "lemma2": by_ones.Lemma2,
        "dec_obj_mop": by_ones.DecObjMop,
        "wlptno": paths.Wlptno,
        "zplg": paths.Zplg,
        "spg": paths.Spg,
        "ojzj_ss": traps.SteppingStones,
        "three_oneminmax": many_objective.ThreeOneMinMax,
        "onetrapzerotrap": traps.OneTrapZeroTrap,
        "real_royal_road": traps.RealRoyalRoad,
        "dltb": traps.Dltb,
        "knapsack": Knapsack,
        "nk": Nk,
        "max_coverage": MaxCoverage,
        "two_targets": integers.TwoTargets,
        "multi_oneminmax": integers.MultiOneMinMax,
        "tsp": Tsp,
        "qap": Qap,
        "formula": FormulaProblem,
        "table": TableProblem,
    },
    "algorithm": built_in(),
    "noise": {
        "none": noise.Noiseless,
        "bernoulli": noise.Bernoulli,
        "one_bit": noise.OneBit,
        "gaussian": noise.Gaussian,
        "simulation": noise.Noisy,
    },
    "change": {
        "none": changes.Unchanging,
        "cycle": changes.Cycle,
        "uniform": changes.Uniform,
        "normal": changes.Normal,
    },
    "termination": {"covered": Termination, "budget": Budget, "target": Target},
    "tracking": {"mlflow": Tracking, "none": Tracking},
    "executor": {"local": Executor, "dask": Executor},
}
SPACES = ("bits", "integers", "permutation")
_LIMITS = fields_of(Limits) | {"max_evaluations": Field(int, rounds_down=True)}
_NOT_FOR = {("tracking", "none"): ("uri", "experiment"), ("executor", "local"): ("address",)}


@dataclass(frozen=True)
class Component:
    head: dict[str, str]
    """The `type` or `_target_` key."""
    target: Any
    fields: dict[str, Field]
    idle: frozenset[str] = frozenset()
    """Keys that a YAML file may hold although they mean nothing in this setting."""
    algorithm: AlgorithmKeys | None = None

    @property
    def own(self) -> Collection[str]:
        """The keys that go to users' code."""
        return self.algorithm.own if self.algorithm else self.fields if "_target_" in self.head else ()


def _named(given: dict[str, Any]) -> str:
    return passed.without_digests(given)["_target_"]


def target_of(section: str, given: object) -> Any:
    if not isinstance(given, dict) or ("type" in given) == ("_target_" in given):
        raise InputError(
            f"the {section}'s YAML file must have either `type:` with one of {', '.join(REGISTRY[section])}, "
            "or `_target_:` with your own module.name"
        )
    if "_target_" not in given or section in ("noise", "tracking", "executor"):
        return _look_up(f"{section}.type", str(given.get("type")), REGISTRY[section])
    target = loading.locate(f"{section}._target_", given["_target_"])
    base = {"algorithm": Algorithm, "termination": Termination}.get(section)
    if base and (not (_is_a(target, base) or _is_a(target, BuiltIn)) or inspect.isabstract(target)):
        method = "solve(self, run)" if base is Algorithm else "should_stop(self, progress)"
        raise InputError(
            f"{section}._target_={_named(given)} must be a subclass of moeabench.{base.__name__} with a method {method}"
        )
    return target


def component(section: str, given: Any) -> Component:
    target = target_of(section, given)
    head = {"_target_": given["_target_"]} if "_target_" in given else {"type": str(given["type"])}
    if section == "problem":
        return Component(head, target, _problem_fields(target, given))
    if section == "algorithm":
        keys = keys_of(target, given)
        return Component(head, target, keys.fields, keys.idle, keys)
    if section == "change":
        return Component(head, target, change_fields(target, passed.without_digests(head).get("_target_", "")))
    fields = fields_of(target) | (_LIMITS if section == "termination" else {})
    return Component(head, target, _without(fields, "type", *_NOT_FOR.get((section, head.get("type", "")), ())))


def _look_up(key: str, name: str, options: dict[str, Any]) -> Any:
    if name not in options:
        raise InputError(f"{key}={name} is unknown; {suggest(name, options)}")
    return options[name]


def _is_a(target: object, base: type) -> bool:
    return inspect.isclass(target) and issubclass(target, base)


def _without(fields: dict[str, Field], *keys: str) -> dict[str, Field]:
    return {key: field for key, field in fields.items() if key not in keys}


def _problem_fields(target: Any, given: dict[str, Any]) -> dict[str, Field]:
    if _is_a(target, Problem):
        fields = _built_in_fields(target, "parameters")
        if target in (FormulaProblem, TableProblem) and given.get("space") in SPACES[1:]:
            raise InputError(
                f"problem.space={given['space']} does not fit a {given.get('type')}, which is over bit strings; "
                "write the problem as a Python function"
            )
        if target is FormulaProblem:  # a key is a parameter only if something uses it, so a typo is caught
            if names_a_parameter(target, given):
                del fields["constraints"]
            used = set(re.findall(r"\w+", json.dumps(list(given.values()), ensure_ascii=False)))
            fields |= {key: Field(Number) for key in given if key in used and key not in (*fields, "type")}
        return fields
    is_class = inspect.isclass(target)
    if not callable(target) or (
        is_class and not any({"evaluate", "__call__"} & vars(c).keys() for c in target.__mro__)
    ):
        raise InputError(f"problem._target_={_named(given)} must be a function, or a class with `evaluate`")
    own = python_problem_fields()
    try:
        signature = inspect.signature(getattr(target, "py_func", target))
    except ValueError:
        raise InputError(f"problem._target_={_named(given)} has no signature; wrap it in a function") from None
    users = fields_of(getattr(target, "py_func", target), skip=0 if is_class else 1)
    if names_a_parameter(target, given):
        del own["constraints"]
    own |= _space_fields(target, given)
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in signature.parameters.values()):
        users = {key: Field(Free) for key in given if key != "_target_"} | users
    if draws(target, given):
        users, own = _without(users, *["rng"] * (not is_class)), own | simulation_fields(target)
    return own | _without(users, *own)


def simulation_fields(target: Callable[..., object]) -> dict[str, Field]:
    """The keys of a problem that is a simulation, unless its function has parameters of their names."""
    fields = {"truth": Field(str | None, None), "samples": Field(int, DEFAULT_SAMPLES)}
    fields = _without(fields, *inspect.signature(uncompiled(target)).parameters)
    return fields | ({"truth_target": Field(str | None, None)} if "truth" in fields else {})


def is_simulation(given: object) -> bool:
    """Of a problem's section."""
    return isinstance(given, dict) and "_target_" in given and draws(target_of("problem", given), given)


def space_of(target: Callable[..., object], given: Keys) -> str | None:
    """The key `space` of a Python problem, unless that is a parameter of the user's, as it could always be."""
    parameters = inspect.signature(uncompiled(target)).parameters
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    is_theirs = "space" in parameters or (takes_all and given.get("space") not in SPACES)
    return None if is_theirs else given.get("space")


def _space_fields(target: Callable[..., object], given: Keys) -> dict[str, Field]:
    if space_of(target, given | {"space": given.get("space") or SPACES[0]}) is None:
        return {}
    bounds = dict.fromkeys(("lower", "upper"), Field(Free, None)) if given.get("space") == "integers" else {}
    return {"space": Field(Literal[SPACES] | None, None), **bounds}


def names_a_parameter(target: Any, given: dict[str, Any]) -> bool:
    """Whether the key `constraints` is a parameter of the user's problem, as it could be before it had a meaning."""
    value = given.get("constraints")
    if _is_a(target, Problem):
        return isinstance(value, int | float)
    parameters = inspect.signature(getattr(target, "py_func", target)).parameters
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    return "constraints" in parameters or (takes_all and not isinstance(value, int | None))


def python_problem_fields() -> dict[str, Field]:
    """The keys of a Python problem that do not go to the user's function."""
    return _built_in_fields(
        PythonProblem,
        "parameters",
        "target",
        "imported_files",
        "space_name",
        "lower",
        "upper",
        "draws",
        "truth",
        "sample_count",
    )


def _built_in_fields(target: Any, *hidden: str) -> dict[str, Field]:
    fields = _without(fields_of(target), *hidden)
    return {key: Field(Data, field.default) if field.kind is Any else field for key, field in fields.items()}

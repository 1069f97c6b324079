"""An algorithm that is a `solve`, be it a user's or a reference form, with the parts that its `run` applies."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import ClassVar, Literal

from moeabench.algorithms.interface import Algorithm
from moeabench.algorithms.keys.base import Part, WithParts
from moeabench.algorithms.keys.nsga2 import Nsga2
from moeabench.errors import InputError
from moeabench.operators.bindings import Choice
from moeabench.operators.mutation.neighbours import check_neighbours
from moeabench.operators.survival.current_crowding import by_current_crowding
from moeabench.problems.base import Problem
from moeabench.spaces.base import Space
from moeabench.user_code.reading.run_calls import run_methods_called_by

METHODS = {"mutation": "mutate", "crossover": "cross", "selection": "select", "survival": "survive"}
"""Per group of parts, the method of `run` that applies it."""
_KEYS = {
    "mutate": ("mutation", "move", "step_q", "step_beta"),
    "neighbours": ("move",),
    "cross": ("crossover", "crossover_rate"),
    "select": ("selection",),
    "survive": ("survival", "crowding_ties", "crowding", "reference_point"),
}


@dataclass(frozen=True, kw_only=True)
class Solve(WithParts):
    kind: type[Algorithm]
    parameters: Mapping[str, object] = field(default_factory=dict)
    """For the constructor."""

    selection: Part = "uniform"
    crossover: Part = "none"
    crossover_rate: float | None = None
    survival: Part = "crowding"
    crowding_ties: Literal["random", "independent", "balanced"] = "random"
    crowding: Literal["initial", "current"] = "initial"
    reference_point: tuple[float, ...] | None = None

    OPTIONS: ClassVar = Nsga2.OPTIONS
    ONLY_WITH: ClassVar = {key: Nsga2.ONLY_WITH[key] for key in ("crowding", "crowding_ties", "reference_point")}

    @classmethod
    def of(cls, kind: type[Algorithm], parameters: Mapping[str, object], others: Mapping[str, object]) -> "Solve":
        """`others` has values for fields of this class, and perhaps more.

        A `solve` that has the crossover rate as its parameter tosses that coin itself. Then `run.cross` must not.
        """
        names = {own.name for own in fields(cls)} - {"kind", "parameters"}
        values = {name: others[name] for name in names & others.keys()}
        if "crossover_rate" in parameters and "cross" in run_methods_called_by(kind):
            values["crossover_rate"] = 1.0
            if values.get("crossover", "none") == "none":
                parameters = {**parameters, "crossover_rate": 0.0}
        return cls(kind=kind, parameters=parameters, **values)  # type: ignore[arg-type]

    def make(self) -> Algorithm:
        """Each run gets its own instance, so that none sees what an earlier one left."""
        return self.kind(**copy.deepcopy(self.parameters))

    @property
    def initial_size(self) -> int:
        sizes = (self.parameters.get(key) for key in ("population_size", "subproblems"))
        return next((size for size in sizes if isinstance(size, int)), 1)

    def check(self, n: int) -> None:
        super().check(n)
        called = run_methods_called_by(self.kind)
        for part in self.own_parts(*METHODS):
            if part.has_feedback and "survive" in called and "hold" not in called:
                raise InputError(
                    f"{part.title} has a method `feedback`, but {self.kind.__name__}.solve never names the population "
                    "by which that is decided; call run.hold on what run.survive returns"
                )

    def check_space(self, space: Space) -> None:
        super().check_space(space)
        if "neighbours" in run_methods_called_by(self.kind):
            check_neighbours(self.move_in(space), space)

    def parts(self, space: Space) -> dict[str, Choice]:
        return super().parts(space) | ({"survival": by_current_crowding} if self.crowding == "current" else {})

    def check_problem(self, problem: Problem) -> None:
        self.reference(problem)
        if self.kind.why_unfit is not Algorithm.why_unfit:
            space = problem.space.name if problem.space.is_bounded else "unbounded integers"
            if reason := self.make().why_unfit(space, problem.sign_names, problem.has_constraints):
                raise InputError(f"the algorithm {self.kind.__name__} does not fit this problem: {reason}")


def keys_served_to(kind: type[Algorithm]) -> list[str]:
    """The fields of `Solve` that bear on this class, as it calls the method that they belong to."""
    called = run_methods_called_by(kind)
    return list(dict.fromkeys(key for method, keys in _KEYS.items() if method in called for key in keys))


def is_reference_form(kind: type) -> bool:
    return issubclass(kind, Algorithm) and kind.__module__.startswith("moeabench.algorithms.")

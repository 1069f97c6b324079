"""A user's function as a measure. It runs compiled if it can, and Python has the last word."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

from moeabench.code_objects import uncompiled
from moeabench.errors import RunError, brief, explain
from moeabench.measures.measure import MAX_ENTRIES, Measure, Members, as_measured
from moeabench.measures.own_compiling import CompiledMeasure, MeasureAdapter
from moeabench.problems.base import Problem
from moeabench.results import Measured
from moeabench.user_code.compiling.functions import as_argument
from moeabench.user_code.compiling.refusals import where_defined

ON_REQUEST = ("population", "objectives", "violations", "evaluations")
"""What the function gets if it has a parameter of that name."""


@dataclass(frozen=True, kw_only=True, eq=False)
class OwnMeasure(Measure):
    name: str
    function: Callable[..., object]
    parameters: Mapping[str, object]
    of_problem: tuple[str, ...] = ()
    """The problem's parameters that it asks for."""
    _compiled: list[CompiledMeasure] = field(default_factory=list, init=False)
    """The compiled function, if there is one."""

    @cached_property
    def asked(self) -> tuple[str, ...]:
        names = inspect.signature(uncompiled(self.function)).parameters
        return tuple(name for name in names if name in ON_REQUEST and name not in self.parameters)

    @cached_property
    def bound(self) -> partial[object]:
        """The function with its parameters."""
        return partial(uncompiled(self.function), **{key: as_argument(value) for key, value in self.parameters.items()})

    def _problems_parameters(self, problem: Problem) -> dict[str, object]:
        values = {name: problem.parameter(name) for name in self.of_problem}
        return {name: as_argument(list(own) if isinstance(own, tuple) else own) for name, own in values.items()}

    def needs_strings(self, problem: Problem) -> bool:
        """The objectives of an infeasible member are worked out from its string."""
        return "population" in self.asked or ("objectives" in self.asked and problem.has_constraints)

    @property
    def reads_evaluations(self) -> bool:
        return "evaluations" in self.asked

    def of(self, members: Members) -> Measured:
        given = {name: getattr(members, name) for name in self.asked}
        given |= self._problems_parameters(members.problem)
        if self._compiled and members.evaluations < 2**63 and (value := self._compiled[0](given)) is not None:
            return value
        try:
            returned = self.bound(**given)
        except (Exception, SystemExit) as error:
            raise RunError(
                f"measure={self.name}, after {members.evaluations:,} evaluations: {explain(error)}"
            ) from error
        if (value := as_measured(returned)) is not None or returned is None:
            return value
        where = where_defined(inspect.unwrap(uncompiled(self.function)))
        raise RunError(
            f"measure={self.name}{where} returned {brief(returned)} after {members.evaluations:,} evaluations; "
            f"return one finite number, a row of up to {MAX_ENTRIES:,} of them, or None if there is no value"
        )

    def prepare(self, problem: Problem, tell: Callable[[str], object]) -> None:
        bound = partial(self.bound, **self._problems_parameters(problem))
        adapter = MeasureAdapter(f"measure={self.name}", self.function, bound, self.asked, problem)
        self._compiled[:] = filter(None, [adapter.compiled_or_none(tell)])

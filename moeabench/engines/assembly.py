"""Makes the `Parts` of a run from the options that its config has chosen."""

from collections.abc import Mapping, Sequence

import numpy as np

from moeabench.engines.base import Search, Tell
from moeabench.operators.bindings import Choice, PreparedPart
from moeabench.operators.mutation.flips import flip_table
from moeabench.operators.mutation.law import FlipLaw
from moeabench.operators.parts import GROUPS, Parts
from moeabench.operators.starts import Start
from moeabench.problems.base import Problem


class Assembly:
    """What the runs of a setting share: the flip table, and the compiled parts."""

    def __init__(
        self,
        problem: Problem,
        laws: Sequence[FlipLaw],
        chosen: Mapping[str, Choice],
        individuals: int,
        tell: Tell,
        start: Start,
    ) -> None:
        self.flips = flip_table(laws or [FlipLaw(counts=((0, 1.0),))], problem.n if laws else 0)
        self._starts = start.packed(problem.n)
        self._chosen = {
            group: part
            if isinstance(part, int)
            else PreparedPart(part, problem.n, problem.objective.m, individuals, tell)
            for group, part in chosen.items()
        }

    def parts_for(self, search: Search, crossover_rate: float = 0.0) -> Parts:
        numbers = dict.fromkeys(GROUPS, 0)
        for group, part in self._chosen.items():
            if isinstance(part, PreparedPart):
                search.bindings.append(part.bind(search.rng, search.archive.alarm, search.handle))
            numbers[group] = search.bindings[-1].address if isinstance(part, PreparedPart) else part
        rate = float(crossover_rate) if numbers["crossover"] else 0.0
        return Parts(
            self.flips, **numbers, crossover_rate=rate, mate=np.zeros_like(search.child.bits), starts=self._starts
        )

"""The travelling salesperson problem with one table of distances per objective."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, cast

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import Bits
from moeabench.compiled.toolkit.stored_bundles import StoredBundle
from moeabench.errors import InputError
from moeabench.problems.instances.base import Draws, Instance
from moeabench.problems.instances.on_permutations import PermutationInstance
from moeabench.problems.instances.tours import Arrays, after_moves, lengths, list_distances
from moeabench.problems.instances.tsp_files import (
    EUC_2D,
    EXPLICIT,
    MAX_CITIES,
    Distances,
    read_distances,
)
from moeabench.problems.objective import ByMoves, Objective, with_arrays

MAX_TABULATED = 1000
"""Up to so many cities, distances are looked up in a matrix. Beyond, they are computed when they are needed."""
_MAX_CACHED = 250
"""The same for Euclidean distances, which take less time than a look beyond the processor's cache."""
_SIDE = 10_000


@dataclass(frozen=True, kw_only=True)
class Cities(Instance):
    objectives: tuple[Distances, ...]

    @property
    def sizes(self) -> dict[str, int]:
        return {**self.objectives[0].sizes, "m": len(self.objectives)}


@dataclass(frozen=True, kw_only=True)
class Tsp(PermutationInstance):
    """The lengths of the closed tour that visits the cities in the order of x.

    A generated instance has, for each objective, other uniform places in a square, and rounded Euclidean distances.
    """

    file: None = field(default=None, init=False)
    file_digest: None = field(default=None, init=False)

    GENERATED: ClassVar = {"n": 100, "m": 2, "instance_seed": 0}
    FILE_KEYS: ClassVar = ("files",)
    ENTRIES: ClassVar = "cities"

    read = staticmethod(read_distances)

    def join(self, objectives: Sequence[Instance]) -> Cities:
        return Cities(objectives=tuple(cast(Sequence[Distances], objectives)))

    def generate(self, draws: Draws) -> Cities:
        if self.n > MAX_CITIES:
            raise InputError(f"problem.n={self.n} is beyond the limit of {MAX_CITIES:,} cities; lower it")
        places = draws.below(_SIDE, self.m, self.n, 2).astype(float)
        return Cities(objectives=tuple(Distances(rule=EUC_2D, numbers=own) for own in places))

    @cached_property
    def _objectives(self) -> list[Distances]:
        """With matrices where those are small."""
        if self.n > MAX_TABULATED:
            return list(self.instance.objectives)
        pairs = np.indices((self.n, self.n)).reshape(2, -1)
        return [
            own if own.is_matrix else Distances(rule=EXPLICIT, numbers=self._between(own, *pairs).reshape(self.n, -1))
            for own in self.instance.objectives
        ]

    def _between(self, distances: Distances, first: Ints, second: Ints) -> Floats:
        found = np.empty(len(first))
        list_distances(distances.rule, distances.numbers.ravel(), self.n, first.copy(), second.copy(), found)
        return found

    @property
    def origin(self) -> Floats:
        """No tour is longer than n of the largest distance. Without a matrix, the way by the first city bounds that."""

        def largest(own: Distances) -> float:
            if own.is_matrix:
                return float(own.numbers.max())
            return 2 * self._between(own, np.zeros(self.n, np.int64), np.arange(self.n)).max() + 1

        return np.array([-1 - self.n * largest(own) for own in self._objectives])

    def judge(self, string: Bits) -> tuple[Floats, float]:
        tour = string.astype(np.int64)
        return np.array([-self._between(own, np.roll(tour, 1), tour).sum() for own in self._objectives]), 0.0

    @cached_property
    def _arrays(self) -> StoredBundle[Arrays]:
        objectives = [
            given if given.rule == EUC_2D and self.n > _MAX_CACHED else own
            for given, own in zip(self.instance.objectives, self._objectives)
        ]
        tables = [own.numbers.ravel() for own in objectives]
        arrays = Arrays(
            rules=np.array([own.rule for own in objectives]),
            starts=np.cumsum([0, *map(len, tables)]),
            numbers=np.concatenate(tables, dtype=np.float64),
            known=self.known,
        )
        return StoredBundle(arrays)

    def compile_strings(self) -> Objective:
        return with_arrays(lengths, self.n, self.m, self._arrays)

    @property
    def by_moves(self) -> ByMoves:
        return ByMoves(after_moves, self._arrays.value.known.values)

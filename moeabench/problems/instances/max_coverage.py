"""Maximum coverage on a graph, from a file or a seed."""

import contextlib
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import Bits, bit, flip, low_zeros, popcount
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address, floats_at
from moeabench.compiled.toolkit.stored_bundles import StoredBundle, stored_viewer
from moeabench.errors import InputError
from moeabench.problems.feasibility import FLOOR, penalty
from moeabench.problems.instances import files
from moeabench.problems.instances.base import Draws, InstanceProblem
from moeabench.problems.instances.graph_files import MAX_EDGES, Graph, graph_of, read_as_planned, read_graph
from moeabench.problems.instances.lines import DataFile
from moeabench.problems.objective import DECLINED, JUDGED, ByMoves, Objective, with_arrays
from moeabench.spaces.moves import (
    flip_in_parent,
    moves_at,
    parent_of,
    positions_of,
    sums_of,
)

_SIZE, _COVERED = range(2)
"""The sums of a string. Beyond the budget its coverage is not needed, and is `_UNKNOWN`."""
_UNKNOWN = -1


@bundle()
class Arrays(NamedTuple):
    """For compiled code."""

    budget: int
    starts: NDArray[np.int32]
    covers: NDArray[np.int32]
    """From each vertex's start to the next one's: the vertices that it covers, which are also those that cover it."""
    sums: Floats
    last: Ints
    """The feasible string that was last evaluated in full."""
    counts: Ints
    """How often it covers each vertex, and then how many vertices that are."""


_arrays_at = stored_viewer(Arrays)


@dataclass(frozen=True, kw_only=True)
class MaxCoverage(InstanceProblem):
    """The vertices that are chosen or have a chosen neighbour, and the number chosen, which is minimised.

    The violation is the number beyond the budget. A generated graph has n * degree / 2 uniform pairs as its edges,
    less the loops and repeats among them.
    """

    budget: int | None = None
    degree: float | None = None

    GENERATED: ClassVar = {"n": 100, "degree": 5, "instance_seed": 0}

    read = staticmethod(read_graph)

    def __post_init__(self) -> None:
        vars(self)["directions"] = ("max", "min")
        super().__post_init__()
        if self._most < 0:
            raise InputError(f"problem.budget={self.budget} is negative; use 0 to problem.n={self.n}, or null for n")

    @cached_property
    def instance(self) -> Graph:
        if self.file is None:
            return super().instance
        with contextlib.suppress(InputError):
            if (graph := super().instance).digest == self.file_digest:
                return graph
        data = files.content("problem.file", self.file, str(self.file_digest))
        return read_as_planned(DataFile("problem.file", self.file, data), str(self.file_digest)) or super().instance

    def generate(self, draws: Draws) -> Graph:
        if not 0 <= (count := self.n * (self.degree or 0) / 2) <= MAX_EDGES:
            raise InputError(f"problem.degree={self.degree:g} is out of range; use 0 to {2 * MAX_EDGES // self.n:,}")
        return graph_of(self.n, draws.below(self.n, round(count), 2))

    @property
    def _most(self) -> int:
        return self.n if self.budget is None else min(self.budget, self.n)

    @property
    def floor(self) -> float:
        return FLOOR if self._most < self.n or self.changing_key == "budget" else -np.inf

    def constraint_values(self, string: Bits) -> Floats:
        return np.full(int(self.has_constraints), float(np.count_nonzero(string) - self._most))

    def parameter(self, key: str) -> object:
        return self._most if key == "budget" else super().parameter(key)

    def range_of(self, key: str) -> tuple[float | None, float | None]:
        return (0, self.n) if key == "budget" else super().range_of(key)

    def with_parameter(self, key: str, value: object) -> Self:
        if key != "budget" or not isinstance(value, int) or value < 0:
            return super().with_parameter(key, value)
        other = self.copy_with(budget=value)
        vars(other)["_arrays"] = self._arrays.like(self._arrays.value._replace(budget=other._most))
        return other

    @property
    def origin(self) -> Floats:
        return np.array([-1.0, -1.0 - self._most])

    @cached_property
    def published_front(self) -> Floats | None:
        """Its points within the budget."""
        front = super().published_front
        within = None if front is None else front[-front[:, 1] <= self._most]
        if within is not None and not len(within):
            raise InputError(
                f"problem.front_file={self.front_file} has no point within the budget; list covered, then size"
            )
        return within

    @cached_property
    def _covers(self) -> tuple[Ints, Ints]:
        """Pairs of a vertex and one that it covers, by the first."""
        own, edges = np.arange(self.n), self.instance.edges
        sources, targets = np.r_[own, edges[:, 0], edges[:, 1]], np.r_[own, edges[:, 1], edges[:, 0]]
        order = np.argsort(sources, kind="stable")
        return sources[order], targets[order]

    def judge(self, string: Bits) -> tuple[Floats, float]:
        (sources, targets), size = self._covers, int(np.count_nonzero(string))
        covered = np.count_nonzero(np.bincount(targets[string[sources] != 0]))
        return np.array([covered, -size], float), max(size - self._most, 0)

    @cached_property
    def _arrays(self) -> StoredBundle[Arrays]:
        sources, targets = self._covers
        starts = sources.searchsorted(np.arange(self.n + 1))
        arrays = Arrays(
            budget=self._most,
            starts=starts.astype(np.int32),
            covers=targets.astype(np.int32),
            sums=np.zeros(2),
            last=np.zeros(self.space.words, np.int64),
            counts=np.zeros(self.n + 1, np.int64),
        )
        return StoredBundle(arrays)

    def compile_strings(self) -> Objective:
        return with_arrays(_cover, self.n, 2, self._arrays)

    @cached_property
    def by_moves(self) -> ByMoves | None:
        """A flip reads the lists of all the vertices that it covers. The plain objective reads those of about as many
        vertices as are chosen, which is less in a dense graph."""
        lengths = np.diff(self._arrays.value.starts).astype(float)
        plain_work = min(self._most * lengths.mean(), self.n) + 3 * self.space.words
        return ByMoves(_after_flips, self._arrays.value.sums) if (lengths**2).mean() <= plain_work else None


def _cover(x: Ints, n: int, data: Floats, out: Floats) -> None:
    """From the bits in which the string differs from the last feasible one."""
    arrays, size = _arrays_at(address(data)), 0
    last, counts, starts, covers, sums = arrays.last, arrays.counts, arrays.starts, arrays.covers, arrays.sums
    for word in range(len(last)):
        size += popcount(x[word])
    covered = counts[n]
    for word in range(len(last) if size <= arrays.budget else 0):
        changed, last[word] = x[word] ^ last[word], x[word]
        while changed:
            position = low_zeros(changed)
            vertex, chosen = natural(64 * word + position), (x[word] >> position) & 1
            for place in range(starts[vertex], starts[vertex + 1]):
                target = natural(covers[natural(place)])
                covered -= counts[target] > 0
                counts[target] += 2 * chosen - 1
                covered += counts[target] > 0
            changed &= changed - 1
    counts[n], sums[_SIZE], sums[_COVERED] = covered, size, covered
    _write_values(arrays, sums, floats_at(address(out), 2))


def _after_flips(moves_address: int, data: int, out: int) -> int:
    moves, arrays = moves_at(moves_address), _arrays_at(data)
    parent, sums = parent_of(moves), sums_of(moves)
    for vertex in positions_of(moves):
        sums[_SIZE] += 1 - 2 * bit(parent, vertex)
    if sums[_SIZE] <= arrays.budget:
        if sums[_COVERED] == _UNKNOWN:
            return DECLINED
        for vertex in positions_of(moves):
            sums[_COVERED] += _gain(arrays, parent, natural(vertex))
            flip(parent, vertex)
        flip_in_parent(moves)
    _write_values(arrays, sums, floats_at(out, 2))
    return JUDGED


@inline
def _gain(arrays: Arrays, x: Ints, vertex: int) -> int:
    """A flip changes the cover of a vertex only if no other chosen vertex covers that one."""
    starts, covers, is_chosen, alone = arrays.starts, arrays.covers, bit(x, vertex), 0
    for place in range(starts[vertex], starts[vertex + 1]):
        target, count = natural(covers[natural(place)]), 0
        for other in range(starts[target], starts[target + 1]):
            count += bit(x, covers[natural(other)])
        alone += count == is_chosen
    return -alone if is_chosen else alone


@inline
def _write_values(arrays: Arrays, sums: Floats, out: Floats) -> None:
    if sums[_SIZE] > arrays.budget:
        out[0] = out[1] = penalty(sums[_SIZE] - arrays.budget)
        sums[_COVERED] = _UNKNOWN
    else:
        out[0], out[1] = sums[_COVERED], 0.0 - sums[_SIZE]

"""One run by thinning, as the driver sees it."""

import math
from typing import Any, NamedTuple

import numpy as np

from moeabench.algorithms.keys.semo import Semo
from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import flip, unpack
from moeabench.compiled.toolkit.decorators import kernel
from moeabench.compiled.toolkit.rng import Rng, below
from moeabench.engines.base import Tell
from moeabench.engines.leap.base import MAX_EVALUATIONS, Leaping
from moeabench.engines.leap.thinning import one_counter, own_counters
from moeabench.engines.leap.thinning.grid import Grid, distances, new_grid
from moeabench.engines.leap.thinning.holdings import Holdings, new_holdings, tables_for
from moeabench.engines.leap.thinning.proposals import new_targets, next_within
from moeabench.engines.leap.thinning.state import new_bounds
from moeabench.engines.leap.thinning.trees import tree_of
from moeabench.operators.mutation.stagnation import INDIVIDUAL, Rules
from moeabench.problems.base import Problem

MAX_DRAWN_BITS = 30_000_000
"""A final population with more is given as numbers of ones."""


class Shared(NamedTuple):
    rules: Rules
    grid: Grid
    holdings: Holdings
    all_open: Floats
    sticking_flips: tuple[int, ...]
    starts: Ints


class ThinnedSearch(Leaping):
    @classmethod
    def prepare(cls, problem: Problem, algorithm: Semo, tell: Tell) -> Shared:
        n, values = problem.n, np.ascontiguousarray(problem.by_blocks(), np.float64)
        return Shared(
            rules=algorithm.rules(problem.n, MAX_EVALUATIONS),
            grid=new_grid(problem.blocks, [phase.law for phase in algorithm.phases(n, MAX_EVALUATIONS)]),
            holdings=tables_for(values),
            all_open=tree_of(np.ones(len(values))),
            sticking_flips=algorithm.flips_that_can_stick(problem.space),
            starts=algorithm.initial.packed(problem.space).bits,
        )

    def __init__(self, problem: Problem, algorithm: Semo, rng: Rng, shared: Shared) -> None:
        super().__init__(problem, algorithm, rng, shared)
        self.archive = self.archive._replace(bits=self.archive.bits[:, :1].copy())
        self._holdings = new_holdings(shared.holdings)
        self._bounds = new_bounds(shared.grid, new_targets(shared.grid, shared.all_open), self._holdings, shared.rules)
        apart = shared.rules.stagnation == INDIVIDUAL
        self._counters = [own_counters.new_counters(len(self._holdings.values))] if apart else []
        self._counts = [0]
        """Per change, from number 1 on, its evaluation count."""
        self._given: dict[int, Ints] = {}
        """By the number of their change, the strings of the start."""

    def advance(self, limit: int, effort: int) -> int:
        head, starts = self._bounds.head, self.tables.starts
        if self._evaluations >= max(len(starts), 1):
            steps = self._loop(float(limit - self._last_change), effort)
            self._counts += self.count_changes(limit, bool(head["at_limit"]))
            self._evaluations = max(self._evaluations, min(self._last_change + int(head["waited"]), limit))
            return steps
        if len(starts):
            self.child.bits[:] = starts[self._evaluations]
        else:
            _draw_strings(
                self.tables.grid.lengths, np.full((1, len(self.problem.blocks)), -1), self.child.bits[None], self.rng
            )
        cell = int(unpack(self.child.bits, self.problem.n) @ self.tables.grid.strides.repeat(self.tables.grid.lengths))
        if not (self._members("values") >= self._holdings.values[cell]).all(axis=1).any():
            head["offered"] = cell
            self._loop(0.0, 1)
            self._counts.append(self._evaluations + 1)
            self._given |= {int(head["changes"]): starts[self._evaluations]} if len(starts) else {}
        self.count_start()
        return 1

    def _loop(self, budget: float, steps: int) -> int:
        loop: Any = own_counters.run if self._counters else one_counter.run
        state = self.tables.rules, self._bounds, self._holdings, self.archive, self.rng
        return loop(*state, budget, steps, *self._counters)

    def _members(self, field: str) -> Any:
        rows = self.archive.values if field == "values" else self.archive.members[field]
        return rows[: self.archive.tally["members"]]

    def _ones(self) -> Ints:
        return self._members("ones")[:, None] // self.tables.grid.strides % (self.tables.grid.lengths + 1)

    def ones(self) -> Ints | None:
        return self._ones() if self.archive.tally["members"] * self.problem.n > MAX_DRAWN_BITS else None

    def population(self) -> tuple[Ints, Floats]:
        ones = self._ones()[: None if self.ones() is None else 0]
        bits = np.zeros((len(ones), len(self.child.bits)), np.int64)
        _draw_strings(self.tables.grid.lengths, ones, bits, self.rng)
        for row, number in enumerate(self._members("found")[: len(bits)].tolist() if self._given else ()):
            bits[row] = self._given.get(number, bits[row])
        return bits, self._members("values")

    def arrivals(self) -> Ints:
        return np.array(self._counts, object)[self._members("found")]

    def counters(self) -> tuple[int, int] | None:
        if self._counters:
            own_counters.share_out(self.tables.rules, self._counters[0], self._holdings.rows, self.archive, self.rng)
        return super().counters()

    def is_stuck(self, idle: float) -> bool:
        """A stuck run leaps to its limit at once, so it is enough to ask there."""
        counts, started = self.tables.sticking_flips, self._evaluations >= len(self.tables.starts)
        if not (counts and started and math.isinf(idle)):
            return False
        cells = self._members("ones")[::-1].copy()
        return not _can_move(self.tables.grid, self._bounds.targets.open, cells, np.array(counts))


@kernel
def _can_move(grid: Grid, open_cells: Floats, cells: Ints, counts: Ints) -> bool:
    for cell in cells:
        target = -1
        while True:
            target, _ = next_within(grid, open_cells, cell, target + 1, counts[-1])
            if target < 0:
                break
            fewest, most = distances(grid, cell, target)
            for flips in counts:
                if fewest <= flips <= most and (flips - fewest) & 1 == 0:
                    return True
    return False


@kernel
def _draw_strings(lengths: Ints, ones: Ints, bits: Ints, rng: Rng) -> None:
    """Turn rows of zeros into uniform strings with these numbers of ones per block. -1 stands for any number."""
    for row in range(len(bits)):
        position = 0
        for block in range(len(lengths)):
            wanted = ones[row, block]
            for left in range(lengths[block], 0, -1):
                if below(rng, 2) == 1 if wanted < 0 else below(rng, left) < wanted:
                    flip(bits[row], position)
                    wanted -= 1
                position += 1

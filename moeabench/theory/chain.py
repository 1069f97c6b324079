"""The Markov chain of the SEMO family over populations, solved without sampling.

A class is a number of ones if the problem depends on nothing else, and otherwise a single string. A population is
a set of classes, held as the bits of an integer. One transition is one accepted offspring with the wait for it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, stats
from scipy.sparse import csgraph, linalg

from moeabench.algorithms.keys.semo import Semo
from moeabench.arrays import Floats
from moeabench.engines.leap.transitions import fill_column, new_transitions
from moeabench.operators.mutation.flips import flip_probabilities
from moeabench.operators.mutation.stagnation import Phase
from moeabench.problems.base import Problem

MAX_STATES = 50_000
MAX_CLASSES = 1024


class TooLarge(Exception):
    """Carries the limit that was passed."""


@dataclass(frozen=True)
class Solution:
    states: int
    p_cover: float
    mean: float | None
    sd: float | None


def solve(problem: Problem, algorithm: Semo) -> Solution:
    if (problem.n + 1 if problem.by_ones else 2 ** min(problem.n, 64)) > MAX_CLASSES:
        most = MAX_CLASSES - 1 if problem.by_ones else MAX_CLASSES.bit_length() - 1
        raise TooLarge(f"problem.n={problem.n} is beyond the chain's limit of {most} for this problem")
    chain = _Chain(problem, algorithm)
    with np.errstate(all="ignore"):
        solution = chain.solve(chain.explore())
    if not all(math.isfinite(value or 0) for value in (solution.p_cover, solution.mean, solution.sd)):
        raise TooLarge("the squared runtime is beyond the limit of 1e308 that doubles carry")
    return solution


def _members(mask: int) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask).bit_length() - 1
        mask ^= lowest


def _joined(masks: list[int], state: int) -> int:
    union = 0
    for member in _members(state):
        union |= masks[member]
    return union


def _masks(matrix: np.ndarray) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(matrix, axis=1, bitorder="little")]


class _Chain:
    def __init__(self, problem: Problem, algorithm: Semo) -> None:
        n = self.n = problem.n
        self.problem, self.algorithm = problem, algorithm
        self.phases = list(algorithm.phases(n, 1e300))
        self._moves: dict[int, Floats] = {}
        if problem.by_ones:
            values, chances = problem.objective.by_ones, stats.binom.pmf(np.arange(n + 1), n, 0.5)
            level = np.arange(n + 1)
            self.distance = np.abs(level[:, None] - level)
            farthest = np.minimum(level[:, None] + level, 2 * n - level[:, None] - level)
        else:
            strings = problem.space.everything()
            values, chances = problem.values(strings), np.full(2**n, 2.0**-n)
            self.distance = farthest = (strings[:, None] != strings).sum(axis=2)
        # Which moves are possible follows from the law itself, never from a probability that may underflow.
        possible = np.full(self.distance.shape, bool(self.phases[0].law.rates))
        for flips in {flips for phase in self.phases for flips, _ in phase.law.counts}:
            possible |= (self.distance <= flips) & (flips <= farthest) & ((flips - self.distance) % 2 == 0)
        at_least: Any = (values[:, None] >= values).all(axis=2)
        blocks = at_least & ~at_least.T if algorithm.ties == "replace" else at_least
        self.reach, self.removes, self.blocks = _masks(possible), _masks(at_least), _masks(blocks)
        finite = ~(values == problem.floor).any(axis=1)
        optimal = finite & ~(at_least & ~at_least.T)[finite].any(axis=0)
        self.optimal, self.front_size = _masks(optimal[None])[0], len(np.unique(values[optimal], axis=0))
        self.initial, self.starts = 1, {1 << c: chance for c, chance in enumerate(chances)}
        """The evaluations before the first mutation, and the chance of each population then."""
        if algorithm.initial.strings:
            self._start_from(list(map(str, algorithm.initial.strings)))

    def _start_from(self, strings: Sequence[str]) -> None:
        state = 0
        for self.initial, string in enumerate(strings, 1):
            own = string.count("1") if self.problem.by_ones else int(string[::-1], 2)
            if not any(self.removes[member] >> own & 1 for member in _members(state)):
                state = state & ~self.removes[own] | 1 << own
            if self.is_covered(state):
                break
        self.starts = {state: 1.0}

    def is_covered(self, state: int) -> bool:
        return (state & self.optimal).bit_count() == self.front_size

    def explore(self) -> dict[int, list[int]]:
        """Per reachable population, the classes that it can accept. This is quick, so a refusal is too."""
        targets: dict[int, list[int]] = {}
        queue = [(state, _joined(self.reach, state), _joined(self.blocks, state)) for state in self.starts]
        seen = {state for state, _, _ in queue}
        for state, reach, blocked in queue:
            targets[state] = [] if self.is_covered(state) else list(_members(reach & ~blocked))
            for target in targets[state]:
                if (after := state & ~self.removes[target] | 1 << target) not in seen:
                    seen.add(after)
                    lost = state & self.removes[target]
                    near = _joined(self.reach, after) if lost else reach | self.reach[target]
                    queue.append((after, near, blocked | self.blocks[target]))
            if len(seen) > MAX_STATES:
                raise TooLarge(f"the chain has more than the limit of {MAX_STATES:,} populations")
        return targets

    def moves(self, phase: int) -> Floats:
        """The probabilities from class to class."""
        if phase not in self._moves:
            law, n = self.phases[phase].law, self.n
            if self.problem.by_ones:
                transitions = new_transitions([law], n)
                transitions.columns[:] = 0.0
                for target in range(n + 1):
                    fill_column(transitions, 0, target)
                self._moves[phase] = transitions.columns.T.copy()
            else:
                per_string = flip_probabilities(law, n) / [math.comb(n, j) for j in range(n + 1)]
                self._moves[phase] = per_string[self.distance]
        return self._moves[phase]

    def departures(self, state: int, targets: list[int]) -> Floats:
        """Row i holds E[wait**i; the next accepted offspring is in this target]."""
        members = list(_members(state))
        result, waited, alive = np.zeros((3, len(targets))), 0.0, 1.0
        for index, phase in enumerate(self.phases):
            chances = self.moves(index)[members][:, targets].sum(axis=0) / len(members)
            chance, length = (min(chances.sum(), 1.0), _length(phase, len(members), index + 1 == len(self.phases)))
            if chance > 0:
                ends, stays, mean, variance = _cut_geometric(chance, length)
                mean += waited
                result += np.outer([1, mean, mean * mean + variance], alive * ends * chances / chance)
                alive *= stays
            waited += length
            if alive < 1e-250:
                break
        return result

    def solve(self, targets: dict[int, list[int]]) -> Solution:
        # What a population dominates only grows. In that order the system is triangular, and its factors stay sparse.
        dominated = {state: _joined(self.removes, state) for state in targets}
        states = sorted(targets, key=lambda state: (dominated[state].bit_count(), dominated[state]))
        index = {state: i for i, state in enumerate(states)}
        rows = [index[state] for state in states for _ in targets[state]]
        columns = [index[state & ~self.removes[t] | 1 << t] for state in states for t in targets[state]]
        data = np.hstack([np.zeros((3, 0)), *(self.departures(s, targets[s]) for s in states if targets[s])])
        jump, first, second = (sparse.csr_array((row, (rows, columns)), (len(states),) * 2) for row in data)
        covered = np.array([self.is_covered(state) for state in states])
        start = np.zeros(len(states))
        start[[index[state] for state in self.starts]] = list(self.starts.values())
        leaves = np.bincount(rows, data[0], len(states))
        if self.phases[0].law.rates and (np.abs(leaves - 1)[~covered] > 1e-6).any():
            raise TooLarge("a move's probability is below the limit of 1e-305 that doubles carry")

        jump.eliminate_zeros()
        steps = csgraph.dijkstra(jump.T, unweighted=True, indices=np.flatnonzero(covered), min_only=True)
        hopeful = np.flatnonzero(np.isfinite(steps) & ~covered)
        elsewhere = jump - sparse.diags_array(jump.diagonal())
        # The diagonal is a sum, not 1 minus the chance of staying, which would cancel.
        outflow = elsewhere.sum(axis=1) + np.where(leaves < 1 - 1e-9, 1 - leaves, 0)
        system = (sparse.diags_array(outflow) - elsewhere).tocsr()[hopeful][:, hopeful]
        factors = linalg.splu(system.tocsc(), permc_spec="NATURAL") if len(hopeful) else None

        def expected(gains: Floats) -> Floats:
            total = np.zeros(len(states))
            total[hopeful] = factors.solve(gains[hopeful]) if factors else 0
            return total

        cover = expected(jump @ covered.astype(float)) + covered
        time = expected(first @ cover)
        square = expected(second @ cover + 2 * (first @ time))
        p_cover = float(start @ cover)
        if p_cover == 0:
            return Solution(len(states), 0.0, None, None)
        mean = float(start @ time) / p_cover
        sd = float(np.sqrt(np.maximum(start @ square / p_cover - mean * mean, 0)))
        return Solution(len(states), 1.0 if abs(p_cover - 1) < 1e-11 else p_cover, self.initial + mean, sd)


def _length(phase: Phase, members: int, last: bool) -> float:
    return math.inf if last else float(np.floor(members * phase.threshold)) + 1


def _cut_geometric(chance: float, length: float) -> tuple[float, float, float, float]:
    """For a geometric wait W: P(W <= length), P(W > length), and W's mean and variance given W <= length."""
    if chance >= 1:
        return 1.0, 0.0, 1.0, 0.0
    rate = -math.log1p(-chance)
    x = rate * length
    mean, variance = 1 / chance, (1 - chance) / chance / chance
    if x < 1e-2:  # the closed forms cancel, so use their series
        square = length * length
        mean = (length + 1) / 2 - rate * (square - 1) / 12 + (x**3 * length - rate**3) / 720
        variance = (square - 1) / 12 - (x * x * square - rate * rate) / 240
    elif x < 700:
        mean -= length / math.expm1(x)
        variance -= (length / (2 * math.sinh(x / 2))) * (length / (2 * math.sinh(x / 2)))
    return -math.expm1(-x), math.exp(-x), mean, variance

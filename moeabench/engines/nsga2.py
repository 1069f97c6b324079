"""The loop of NSGA-II. It can pause after any evaluation, so a budget is met exactly."""

from typing import NamedTuple

import numpy as np

from moeabench.algorithms.populations import Nsga2
from moeabench.compiled.bits import Floats, Ints, copy_row, span
from moeabench.compiled.jit import allocating, inline, kernel, routine
from moeabench.compiled.rng import Rng, below, random_string, random_word, shuffle, uniform
from moeabench.engines.pool import Pool, PoolSearch, new_pool, store
from moeabench.operators.archive import Archive, Offspring, front_index, must_pause, report_population, submit
from moeabench.operators.flips import FlipTable, flip_table, mutate
from moeabench.operators.ranking import Kinds, crowding_distances, group, ranks_of, sorted_by
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective

FAIR, UNIFORM, TOURNAMENT, TWO_PERMUTATIONS = range(4)
RANDOM, INDEPENDENT, BALANCED = range(3)


class Tables(NamedTuple):
    flips: FlipTable
    size: int
    selection: int
    crossover_rate: float
    one_point: bool
    ties: int


class Standing(NamedTuple):
    """Per place in the population, what the last survival selection found; and room to choose parents."""

    ranks: Ints
    distances: Floats
    parents: Ints


class Nsga2Search(PoolSearch):
    @classmethod
    def prepare(cls, problem: Problem, algorithm: Nsga2) -> Tables:
        return Tables(
            flip_table([algorithm.mutation.law(problem.n)], problem.n),
            algorithm.population_size,
            ["fair", "uniform", "tournament", "two_permutations"].index(algorithm.selection),
            float(algorithm.crossover_rate or 0) if algorithm.crossover != "none" else 0.0,
            algorithm.crossover == "one_point",
            ["random", "independent", "balanced"].index(algorithm.crowding_ties),
        )

    def __init__(self, problem: Problem, rng: Rng, tables: Tables) -> None:
        size = tables.size
        super().__init__(problem, rng, tables, new_pool(problem, size, size))
        self._standing = Standing(np.zeros(size, np.int64), np.zeros(size), np.zeros(2 * size, np.int64))

    def run_until(self, evaluations: int) -> None:
        state = (self.archive, self.pool, self._standing, self.child, self.rng)
        _run(self.problem.objective, self.tables, *state, evaluations)


@kernel
def _run(
    objective: Objective,
    tables: Tables,
    archive: Archive,
    pool: Pool,
    standing: Standing,
    child: Offspring,
    rng: Rng,
    until: int,
) -> None:
    size, tally = pool.size, archive.tally
    born = tally.evaluations % size
    while tally.evaluations < until and not must_pause(archive):
        initial = tally.evaluations < size
        row = pool.rows[born if initial else size + born]
        if initial:
            random_string(rng, child.bits, objective.n)
        else:
            if born == 0:
                _choose_parents(tables, standing, rng)
                _recombine(tables, pool, standing.parents, objective.n, rng)
            copy_row(child.bits, pool.bits[row])
            mutate(tables.flips, child, rng)
        submit(objective, archive, child)
        store(pool, row, child)
        born += 1
        if born == size and not tally.failed:
            candidates = pool.rows[: size if initial else 2 * size]
            covered = select_survivors(pool.values, candidates, standing, pool.front, tables.ties, rng)
            report_population(archive, covered, size)
            born = 0


@routine
def _choose_parents(tables: Tables, standing: Standing, rng: Rng) -> None:
    """Write N places of the population into the first half of `parents`."""
    size, parents = tables.size, standing.parents
    for i in range(2 * size if tables.selection >= TOURNAMENT else size):
        drawn = tables.selection == UNIFORM or tables.selection == TOURNAMENT
        parents[i] = below(rng, size) if drawn else (i if i < size else i - size)
    if tables.selection == TWO_PERMUTATIONS or (tables.selection == FAIR and tables.crossover_rate > 0):
        shuffle(rng, parents[:size])
    if tables.selection == TWO_PERMUTATIONS:
        shuffle(rng, parents[size:])
    if tables.selection >= TOURNAMENT:
        for i in range(size):
            parents[i] = _winner(standing, parents[2 * i], parents[2 * i + 1], rng)


@inline
def _winner(standing: Standing, a: int, b: int, rng: Rng) -> int:
    if standing.ranks[a] != standing.ranks[b]:
        return a if standing.ranks[a] < standing.ranks[b] else b
    if standing.distances[a] != standing.distances[b]:
        return a if standing.distances[a] > standing.distances[b] else b
    return a if below(rng, 2) else b


@routine
def _recombine(tables: Tables, pool: Pool, parents: Ints, n: int, rng: Rng) -> None:
    """Copy the parents into the offspring's rows, and cross them in pairs. An odd last one mates the first."""
    size = pool.size
    for i in range(size):
        copy_row(pool.bits[pool.rows[size + i]], pool.bits[pool.rows[parents[i]]])
    for i in range(0, size if tables.crossover_rate > 0 else 0, 2):
        if uniform(rng) < tables.crossover_rate:
            paired = i + 1 < size
            a = pool.bits[pool.rows[size + i]]
            b = pool.bits[pool.rows[size + i + 1 if paired else parents[0]]]
            cut = 1 + below(rng, n - 1) if tables.one_point else 0
            for word in range(cut >> 6, len(a) if cut < n else 0):
                swapped = (a[word] ^ b[word]) & (span(word, cut, n) if cut else np.int64(random_word(rng)))
                a[word] ^= swapped
                if paired:
                    b[word] ^= swapped


@allocating
def select_survivors(values: Floats, rows: Ints, standing: Standing, front: Floats, ties: int, rng: Rng) -> int:
    """Move the N best of `rows` to its start and note their standing. Return the front points they cover."""
    size = len(standing.ranks)
    shuffle(rng, rows)
    kinds = group(values, rows)
    ranks = ranks_of(kinds.values)
    distances = crowding_distances(kinds, ranks)
    survives = _best(kinds, ranks, distances, size, ties, rng)

    before, held = rows.copy(), np.zeros_like(ranks)
    kept, dropped = 0, size
    for i in range(len(rows)):
        if survives[i]:
            rows[kept], held[kinds.of[i]] = before[i], 1
            standing.ranks[kept], standing.distances[kept] = ranks[kinds.of[i]], distances[i]
            kept += 1
        else:
            rows[dropped] = before[i]
            dropped += 1
    return _count_on_front(front, kinds.values, held)


@routine
def _count_on_front(front: Floats, points: Floats, held: Ints) -> int:
    covered = 0
    for kind in range(len(points)):
        covered += held[kind] > 0 and front_index(front, points[kind]) >= 0
    return covered


@allocating
def _best(kinds: Kinds, ranks: Ints, distances: Floats, size: int, ties: int, rng: Rng) -> Ints:
    """Flag the `size` individuals that come first by rank, then by crowding distance."""
    per_rank = np.zeros_like(ranks)
    for kind in range(len(ranks)):
        per_rank[ranks[kind]] += kinds.sizes[kind]
    critical, places = 0, size
    while per_rank[critical] < places:
        critical, places = critical + 1, places - per_rank[critical]

    # Most individuals of the critical rank have distance 0, and need no sorting.
    listed, count = np.empty_like(kinds.of), 0
    for i in range(len(listed)):
        listed[count] = i
        count += (ranks[kinds.of[i]] == critical) & (distances[i] > 0.0)
    threshold = distances[sorted_by(listed[:count], distances)[count - places]] if count >= places else 0.0

    survives, count = np.zeros_like(kinds.of), 0
    for i in range(len(listed)):
        rank = ranks[kinds.of[i]]
        wins = (rank == critical) & (distances[i] > threshold)
        survives[i], places = (rank < critical) | wins, places - wins
        listed[count] = i
        count += (rank == critical) & (distances[i] == threshold)
    tied = listed[:count]  # in the order of the shuffle that came before the sorting
    if ties != RANDOM:
        shuffle(rng, tied)
    if ties == BALANCED:
        places = _take_evenly(kinds, tied, places, survives, np.zeros_like(ranks))
        shuffle(rng, tied)
    for i in tied:
        if places and not survives[i]:
            survives[i], places = 1, places - 1
    return survives


@routine
def _take_evenly(kinds: Kinds, tied: Ints, places: int, survives: Ints, seen: Ints) -> int:
    """Give each of the a kinds among the tied up to floor(places / a) places. Return the places left."""
    present = 0
    for i in tied:
        present += seen[kinds.of[i]] == 0
        seen[kinds.of[i]] = 1
    quota = places // present
    for i in tied:
        if seen[kinds.of[i]] <= quota:
            seen[kinds.of[i]] += 1
            survives[i], places = 1, places - 1
    return places

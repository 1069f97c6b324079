"""SMS-EMOA."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from moeabench.algorithms.base import SURVIVALS, BuiltIn, Part, WithPopulation, check_size
from moeabench.compiled.bits import Floats, Ints, copy_row
from moeabench.compiled.bundles import bundle
from moeabench.compiled.jit import inline, kernel, natural, rarely, routine
from moeabench.compiled.rng import Rng, below, shuffle
from moeabench.errors import InputError
from moeabench.measures.coverage import count_holder
from moeabench.operators.census import KIND_OF, Census, idle_place, join, leave, list_dominated, new_census
from moeabench.operators.contributions import Contributions, least_contributor, new_contributions
from moeabench.operators.crossover import cross_into_one, crosses
from moeabench.operators.extras import Extras, assess, is_held, reassess, report, reuses
from moeabench.operators.parts import Parts, mutate
from moeabench.operators.selection.from_pool import choose, present
from moeabench.operators.starts import initial_string
from moeabench.operators.survival.applying import NATIVE, survive_by
from moeabench.operators.survival.crowding import by_crowding
from moeabench.operators.survival.hypervolume import move_last, worst_individual
from moeabench.populations.archive import Archive, must_pause
from moeabench.populations.notes import HEAD, KIND
from moeabench.populations.offspring import Offspring
from moeabench.populations.pool import Pool, new_pool
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective


@bundle("extras", "share", "youth")
class State(NamedTuple):
    pool: Pool
    extras: Extras
    share: float
    """Of the stochastic update; 0 without it."""
    youth: int
    """The evaluations for which an offspring cannot be removed."""
    counting: bool
    """Whether all the old compete by hypervolume, with the values of their birth. Else the next two are empty."""
    census: Census
    contributions: Contributions
    candidates: Ints
    room: Ints


@dataclass(frozen=True, kw_only=True)
class SmsEmoa(WithPopulation):
    """SMS-EMOA: one offspring a step, and the least hypervolume contributor of the worst rank leaves.

    The algorithm of Beume, Naujoks and Emmerich, by default with a uniform parent and no crossover. Ties are broken
    uniformly. Aging spares the young, and the stochastic update lets only a random share of the others compete for
    leaving.
    """

    stochastic_update: bool = False
    reference_point: tuple[float, ...] | None = None
    selection: Part = "uniform"
    crossover: Part = "none"
    crossover_rate: float | None = None
    survival: Part = "hypervolume"
    stochastic_share: float = 0.5
    """The share of the individuals that the stochastic update looks at."""
    aging: int = 0
    """The steps for which an offspring cannot be removed."""
    keep_extremes: bool = False
    """For two objectives: whether the ends of the worst rank stay, whatever the reference point."""

    OPTIONS: ClassVar = {**BuiltIn.OPTIONS, "survival": {"hypervolume": NATIVE, "crowding": by_crowding, **SURVIVALS}}
    ONLY_WITH: ClassVar = {
        **WithPopulation.ONLY_WITH,
        "reference_point": {"survival": ("hypervolume",)},
        "keep_extremes": {"survival": ("hypervolume",)},
        "stochastic_share": {"stochastic_update": (True,)},
    }

    def check(self, n: int) -> None:
        super().check(n)
        check_size("population_size", self.population_size, 1, n)
        self.check_total(self.population_size + 1)
        if not 0 <= self.aging <= self.population_size:
            raise InputError(
                f"algorithm.aging={self.aging} is out of range; use 0 to algorithm.population_size="
                f"{self.population_size}, so that someone is old enough to leave"
            )
        if not 0 < self.stochastic_share <= 1:
            raise InputError(f"algorithm.stochastic_share={self.stochastic_share:g} must be above 0 and at most 1")

    def check_problem(self, problem: Problem) -> None:
        if self.keep_extremes and len(problem.signs) != 2:
            raise InputError(
                f"algorithm.keep_extremes=true is a rule for two objectives, not {len(problem.signs)}; "
                "leave it out, and set algorithm.reference_point far out"
            )

    def reference(self, problem: Problem) -> Floats | None:
        return None if self.keep_extremes else super().reference(problem)

    def start(self, problem: Problem, tables: None) -> State:
        size, extras = self.population_size, self.extras(problem)
        reference = np.full(2, -np.inf) if self.keep_extremes else self.reference(problem)
        share, youth = self.stochastic_share * self.stochastic_update, self.aging * (1 + size * extras.noise.reevaluate)
        counting = self.survival == "hypervolume" and not (share or extras.noise.reevaluate)
        pool = new_pool(problem, size, 1, bool(self.noise), reference)
        shape = (size + 1) * counting, problem.objective.m
        followers = new_census(*shape), new_contributions(*shape)
        return State(pool, extras, share, youth, counting, *followers, *np.zeros((2, size + 1), np.int64))

    @property
    def loop(self) -> Any:
        return _run


@kernel
def _run(
    objective: Objective, parts: Parts, state: State, archive: Archive, child: Offspring, rng: Rng, until: int
) -> None:
    pool, extras = state.pool, state.extras
    tally, size = archive.tally, pool.size
    while tally.evaluations < until and not must_pause(archive):
        place = min(tally.evaluations, size)
        again = extras.reevaluate != 0 and place == size
        step = (tally.evaluations - size) % (size + 1) if again else 0
        if extras.reevaluate and step:
            reassess(objective, extras, archive, pool, pool.rows[step - 1], child, rng)
        else:
            if place < size:
                initial_string(parts.starts, place, child.bits, objective.n, rng)
            else:
                _breed(parts, state, archive, child, rng)
            assess(objective, extras, archive, pool, pool.rows[place], child, rng)
        born = pool.rows[place]
        pool.notes[HEAD, KIND] *= not again
        if tally.failed or (again and step < size):
            continue
        if extras.distinct and place == size and is_held(pool.bits, pool.rows[:size], pool.bits[born]):
            continue
        if state.counting:
            _enlist(state, place, tally.evaluations)
        if place == size:
            loser = _loser(parts, state, archive, rng)
            if state.counting and loser >= 0:
                leave(state.census, pool, loser)
            else:
                move_last(pool.rows, loser)
        if born != pool.rows[-1]:
            count_holder(extras.holders, archive.front, pool.truth[born], natural(1))
            if place == size:
                count_holder(extras.holders, archive.front, pool.truth[pool.rows[-1]], -natural(1))
        pool.notes[HEAD, KIND] *= born == pool.rows[-1]
        if tally.evaluations >= size:
            report(extras, archive, pool, extras.holders[-1], born != pool.rows[-1])


@inline
def _breed(parts: Parts, state: State, archive: Archive, child: Offspring, rng: Rng) -> None:
    if parts.selection and not state.pool.notes[HEAD, KIND]:
        present(state.pool, parts.selection)
    _copy_a_parent(parts, state, archive, child.bits, rng)
    if parts.crossover and crosses(parts, rng):
        _copy_a_parent(parts, state, archive, parts.mate, rng)
        cross_into_one(parts, archive.tally, child.bits, parts.mate, len(child.positions), rng)
    mutate(parts, natural(0), archive.tally, child, rng)


@inline
def _copy_a_parent(parts: Parts, state: State, archive: Archive, bits: Ints, rng: Rng) -> None:
    pool = state.pool
    if not reuses(state.extras, archive, bits, rng):
        place = choose(pool, parts.selection, archive.tally, rng) if parts.selection else below(rng, pool.size)
        copy_row(bits, pool.bits[pool.rows[place]])


@inline
def _enlist(state: State, newest: int, now: int) -> None:
    """Let the census count whoever is now old enough to leave."""
    pool, aging = state.pool, state.youth > 0 and newest == state.pool.size
    for place in range(0 if aging else newest, newest + 1):
        row = natural(pool.rows[place])
        if not aging or rarely((pool.born[row] <= now - state.youth) & (state.census.table[KIND_OF, row] < 0)):
            join(state.census, pool, place)


@inline
def _loser(parts: Parts, state: State, archive: Archive, rng: Rng) -> int:
    pool, rows, census = state.pool, state.candidates, state.census
    if (state.share or state.youth or parts.survival or state.extras.reevaluate) and not _census_decides(state):
        count = _exposed(pool, rows, state.share, archive.tally.evaluations - state.youth, rng)
    elif census.head.dominated:  # the worst rank is among them
        count = list_dominated(census, pool.rows, rows)
    elif census.head.idle:
        return pool.rows[idle_place(census, rng)]
    else:
        return least_contributor(state.contributions, pool, rows, archive.alarm, rng)
    if count == 1:
        return rows[0]
    if parts.survival != NATIVE:
        survive_by(parts.survival, archive.tally, pool, rows[:count], state.room, count - 1)
        return rows[count - 1]
    return worst_individual(pool.values, rows[:count], pool.reference, archive.alarm, rng)


@inline
def _census_decides(state: State) -> bool:
    return state.counting and (not state.youth or state.census.head.dominated + state.census.head.idle > 0)


@routine
def _exposed(pool: Pool, rows: Ints, share: float, latest_birth: int, rng: Rng) -> int:
    """List those that compete for leaving, and return their number. The first population is old from the start."""
    count, latest_birth = 0, max(latest_birth, pool.size)
    for row in pool.rows:
        rows[natural(count)] = row
        count += pool.born[natural(row)] <= latest_birth
    if not share:
        return count
    shuffle(rng, rows[:count])
    return max(int(share * count + 1e-9), 1)

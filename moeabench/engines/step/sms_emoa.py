"""SMS-EMOA's loop."""

from typing import NamedTuple

import numpy as np

from moeabench.algorithms.keys.sms_emoa import SmsEmoa
from moeabench.arrays import Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import for_types_of, inline, kernel, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.rng import Rng, below, shuffle
from moeabench.engines.renewal import Renewal
from moeabench.engines.step.contributions import Contributions, least_contributor, new_contributions
from moeabench.engines.step.dominance_counts import (
    DominanceCounts,
    idle_place,
    join,
    leave,
    list_dominated,
    new_counts,
)
from moeabench.engines.step.loop import Arguments, Kernel, PoolLoop
from moeabench.engines.step.population_options import (
    PopulationOptions,
    assess,
    is_held,
    offer_member,
    reassess,
    report,
    reuses,
    reuses_as_mate,
    show_pool,
)
from moeabench.measures.coverage import count_holder
from moeabench.operators.crossover.applying import cross_into_one, crosses
from moeabench.operators.feedback import note_origin, tell_of_one
from moeabench.operators.parts import Parts, initial_solution, mutate
from moeabench.operators.selection.from_pool import choose, present
from moeabench.operators.survival.applying import NATIVE, survive_by
from moeabench.operators.survival.hypervolume import move_last, worst_individual
from moeabench.operators.views import NO_PARENT
from moeabench.populations.archive import Archive, Tally, must_pause
from moeabench.populations.notes import OUTDATED
from moeabench.populations.offspring import Offspring, descend
from moeabench.populations.pool import Pool, new_pool, store_solution
from moeabench.problems.objective import Objective


@bundle("options", "share", "youth")
class State(NamedTuple):
    pool: Pool
    options: PopulationOptions
    share: float
    """Of the stochastic update; 0 without it."""
    youth: int
    """The evaluations for which an offspring cannot be removed."""
    counting: bool
    """Whether all the old compete by hypervolume, with the values of their birth. Else the next two are empty."""
    counts: DominanceCounts
    contributions: Contributions
    candidates: Ints
    scratch: Ints


class SmsEmoaLoop(PoolLoop[SmsEmoa, State]):
    def start(self) -> State:
        algorithm, problem, options = self.algorithm, self.problem, self.new_options()
        size, reevaluates = algorithm.population_size, options.noise.reevaluate
        reference = np.full(2, -np.inf) if algorithm.keep_extremes else algorithm.reference(problem)
        share = algorithm.stochastic_share * algorithm.stochastic_update
        counting = algorithm.survival == "hypervolume" and not (share or reevaluates)
        counted = size + 1 if counting else 0
        return State(
            pool=new_pool(problem, size, 1, bool(algorithm.noise), reference),
            options=options,
            share=share,
            youth=algorithm.aging * (1 + size * reevaluates),
            counting=counting,
            counts=new_counts(counted, problem.objective.m),
            contributions=new_contributions(counted, problem.objective.m),
            candidates=np.zeros(size + 1, np.int64),
            scratch=np.zeros(size + 1, np.int64),
        )

    def kernel_for(self, arguments: Arguments[State]) -> Kernel[State]:
        return for_types_of(_run, *arguments)

    def renewed(self, state: State, renewal: Renewal, evaluations: int) -> tuple[State, int]:
        pool, size, m = state.pool, state.pool.size, self.problem.objective.m
        is_waiting = bool(state.options.reevaluate) and evaluations > size and (evaluations - size) % (size + 1) > 0
        state, count = self.renew_pool(state, pool.rows[: min(evaluations, size) + is_waiting], renewal)
        if state.counting:
            was_counted = state.counts.kind_of[pool.rows] >= 0
            state = state._replace(counts=new_counts(size + 1, m), contributions=new_contributions(size + 1, m))
            _count_again(state.counts, pool, np.flatnonzero(was_counted))
        return state, count


new_loop = SmsEmoaLoop


@kernel
def _run(
    objective: Objective, parts: Parts, state: State, archive: Archive, child: Offspring, rng: Rng, until: int
) -> None:
    pool, options = state.pool, state.options
    tally, size = archive.tally, pool.size
    show_pool(parts, pool)
    while tally.evaluations < until and not must_pause(archive):
        place = min(tally.evaluations, size)
        again = options.reevaluate != 0 and place == size
        step = (tally.evaluations - size) % (size + 1) if again else 0
        if options.reevaluate and step:
            reassess(objective, options, archive, pool, pool.rows[step - 1], child, rng)
        else:
            if place < size:
                initial_solution(parts, place, child.bits, objective.n, rng)
            else:
                _breed(parts, state, archive, child, rng)
            assess(objective, options, archive, pool, pool.rows[place], child, rng)
            store_solution(pool, pool.rows[place], child)
        born = pool.rows[place]
        if again:
            pool.notes.head.kind = OUTDATED
            show_pool(parts, pool)
        if tally.failed or (again and step < size):
            continue
        if options.distinct and place == size and is_held(pool.bits, pool.rows[:size], pool.bits[born]):
            tell_of_one(parts, tally, False)
            continue
        if state.counting:
            _enlist(state, place, tally.evaluations)
        if place == size:
            loser = _loser(parts, state, archive, rng)
            if state.counting and loser >= 0:
                leave(state.counts, pool, loser)
            else:
                move_last(pool.rows, loser)
        outsider = pool.rows[size]  # the loser's row, or an empty one while the first population is made
        changed = born != outsider
        if changed:
            show_pool(parts, pool)
            pool.notes.head.kind = OUTDATED
            count_holder(options.coverage, archive.front, pool.truth[born], natural(1))
            if place == size:
                count_holder(options.coverage, archive.front, pool.truth[outsider], -natural(1))
        if tally.evaluations >= size:
            report(options, archive, pool, options.coverage.total.points, changed)
        if place == size:
            tell_of_one(parts, tally, changed)


@kernel
def _count_again(counts: DominanceCounts, pool: Pool, places: Ints) -> None:
    for place in places:
        join(counts, pool, place)


@inline
def _breed(parts: Parts, state: State, archive: Archive, child: Offspring, rng: Rng) -> None:
    pool, first, is_crossed = state.pool, NO_PARENT, False  # a parent from the archive has no place in the population
    if parts.selection and pool.notes.head.kind == OUTDATED:
        present(pool, parts.selection)
    if not reuses(state.options, archive, child, rng):
        first = _select(parts, pool, archive.tally, rng)
        descend(child, pool.bits[pool.rows[first]], pool.sums[pool.rows[first]])
    if parts.crossover and crosses(parts, rng):
        mate, is_crossed = NO_PARENT, True
        if not reuses_as_mate(state.options, archive, parts.mate, rng):
            mate = _select(parts, pool, archive.tally, rng)
            copy_row(parts.mate, pool.bits[pool.rows[mate]])
        if cross_into_one(parts, archive.tally, child, parts.mate, rng):
            first = mate
    note_origin(parts, natural(0), first, first != NO_PARENT, is_crossed)
    offer_member(parts, child, pool, first)
    mutate(parts, natural(0), archive.tally, child, rng)


@inline
def _select(parts: Parts, pool: Pool, tally: Tally, rng: Rng) -> int:
    return choose(pool, parts.selection, tally, rng) if parts.selection else below(rng, pool.size)


@inline
def _enlist(state: State, newest: int, now: int) -> None:
    """Count whoever is now old enough to leave."""
    pool, aging = state.pool, state.youth > 0 and newest == state.pool.size
    for place in range(0 if aging else newest, newest + 1):
        row = natural(pool.rows[place])
        if not aging or (pool.born[row] <= now - state.youth) & (state.counts.kind_of[row] < 0):
            join(state.counts, pool, place)


@inline
def _loser(parts: Parts, state: State, archive: Archive, rng: Rng) -> int:
    pool, rows, counts = state.pool, state.candidates, state.counts
    if (state.share or state.youth or parts.survival or state.options.reevaluate) and not _counts_decide(state):
        count = _exposed(pool, rows, state.share, archive.tally.evaluations - state.youth, rng)
    elif counts.totals.dominated:  # the worst rank is among them
        count = list_dominated(counts, pool.rows, rows)
    elif counts.totals.idle:
        return pool.rows[idle_place(counts, rng)]
    else:
        return least_contributor(state.contributions, pool, counts.kind_of, rows, archive.alarm, rng)
    if count == 1:
        return rows[0]
    if parts.survival != NATIVE:
        survive_by(parts.survival, archive.tally, pool, rows[:count], state.scratch, count - 1)
        return rows[count - 1]
    return worst_individual(pool.values, rows[:count], pool.reference, archive.alarm, rng)


@inline
def _counts_decide(state: State) -> bool:
    totals, in_plane = state.counts.totals, state.pool.values.shape[1] == 2
    return state.counting and (not state.youth or totals.dominated + totals.idle > 0 or (in_plane and totals.kinds > 1))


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

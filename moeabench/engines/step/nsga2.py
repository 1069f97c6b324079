"""NSGA-II's loop, which also serves NSGA-III and SPEA2. It can pause after any evaluation, to meet a budget exactly."""

from typing import NamedTuple

import numpy as np

from moeabench.algorithms.keys.nsga2 import Nsga2
from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import exported, for_types_of, inline, kernel, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address, call_for_int
from moeabench.compiled.toolkit.rng import Rng
from moeabench.engines.renewal import Renewal
from moeabench.engines.step import steady_state
from moeabench.engines.step.loop import Arguments, Kernel, PoolLoop
from moeabench.engines.step.population_options import (
    PopulationOptions,
    assess,
    drop_copies,
    offer_member,
    reassess,
    report,
    reuses,
    reuses_as_mate,
    show_pool,
)
from moeabench.engines.step.steady_state import Steady
from moeabench.measures.coverage import Coverage, count_holder, front_index
from moeabench.operators.bindings import Choice
from moeabench.operators.crossover.applying import cross, cross_into_two, crosses
from moeabench.operators.feedback import CROSSOVER, note_origin, note_survivor, tell_of_generation
from moeabench.operators.parts import Parts, initial_solution, mutate
from moeabench.operators.selection.from_pool import choose, present
from moeabench.operators.selection.generation import TOURNAMENT, TWO_PERMUTATIONS, select_generation
from moeabench.operators.selection.tournament import Standing
from moeabench.operators.survival.applying import NATIVE, survive_by
from moeabench.operators.survival.crowding import INDEPENDENT, RANDOM, select_survivors, tie_rule
from moeabench.operators.survival.current_crowding import by_current_crowding
from moeabench.operators.tools import crowding_distances, ranks
from moeabench.operators.views import view_at
from moeabench.populations.archive import Archive, Tally, must_pause
from moeabench.populations.offspring import Offspring, descend
from moeabench.populations.pool import Pool, new_pool, store_solution
from moeabench.problems.feasibility import has_infinite
from moeabench.problems.objective import Objective


@bundle("options", "steady_rule")
class State(NamedTuple):
    pool: Pool
    options: PopulationOptions
    standing: Standing
    """What the last survival selection found."""
    selection: int
    """The number of a selection that the loop has built in."""
    parents: Ints
    ties: int
    table: Ints
    """For finding copies."""
    steady_rule: int
    """The address of `steady_state.replace_one` where that applies, and else 0."""
    steady: Steady
    steady_scratch: Ints


class Nsga2Loop(PoolLoop[Nsga2, State]):
    def parts(self) -> dict[str, Choice]:
        parts = super().parts()
        if self.algorithm.crowding == "current":
            parts["survival"] = by_current_crowding
        if self._built_in_selection is not None:
            parts["selection"] = 0
        return parts

    @property
    def _built_in_selection(self) -> int | None:
        selection = self.algorithm.parts(self.problem.space)["selection"]
        return selection if isinstance(selection, int) else None

    @property
    def _is_steady(self) -> bool:
        """Whether `steady_state` may decide on survival. It gives no distances, which the binary tournaments need."""
        algorithm = self.algorithm
        is_alike = algorithm.survival == "crowding" and algorithm.crowding_ties != "balanced"
        needs_ranking = algorithm.selection in ("tournament", "two_permutations")
        needs_ranking |= getattr(algorithm.noise, "reevaluate", False)
        return algorithm.offspring_count == 1 and self.problem.objective.m == 2 and is_alike and not needs_ranking

    def start(self) -> State:
        algorithm, is_steady = self.algorithm, self._is_steady
        size, offspring = algorithm.population_size, algorithm.offspring_count
        return State(
            pool=new_pool(self.problem, size, offspring, bool(algorithm.noise), algorithm.reference(self.problem)),
            options=self.new_options(),
            standing=Standing(np.zeros(size, np.int64), np.zeros(size)),
            selection=self._built_in_selection or 0,
            parents=np.zeros(size + 2 * offspring + 2, np.int64),
            ties=INDEPENDENT if algorithm.crowding == "current" else tie_rule(algorithm.crowding_ties),
            table=np.zeros(algorithm.distinct << (2 * (size + offspring)).bit_length(), np.int64),
            steady_rule=exported(steady_state.replace_one, allocates=False) if is_steady else 0,
            steady=Steady.new(),
            steady_scratch=steady_state.new_scratch(size if is_steady else 0),
        )

    def kernel_for(self, arguments: Arguments[State]) -> Kernel[State]:
        return for_types_of(_run, *arguments)

    def renewed(self, state: State, renewal: Renewal, evaluations: int) -> tuple[State, int]:
        pool, size = state.pool, state.pool.size
        generation = len(pool.rows) - (0 if state.options.reevaluate else size)
        evaluated = evaluations if evaluations < size else size + (evaluations - size) % generation
        state, count = self.renew_pool(state, pool.rows[:evaluated], renewal)
        pool.sums[pool.rows[evaluated:]], state.steady["single_rank"] = np.nan, 0
        if self._built_in_selection in (TOURNAMENT, TWO_PERMUTATIONS):
            values = pool.values[pool.rows[:size]]
            state.standing.ranks[:], state.standing.distances[:] = ranks(values), crowding_distances(values)
        return state, count


new_loop = Nsga2Loop


@kernel
def _run(
    objective: Objective, parts: Parts, state: State, archive: Archive, child: Offspring, rng: Rng, until: int
) -> None:
    pool, options, tally = state.pool, state.options, archive.tally
    size, offspring = pool.size, len(pool.rows) - pool.size
    generation = offspring + (size if options.reevaluate else 0)
    step = tally.evaluations - size if tally.evaluations < size else (tally.evaluations - size) % generation
    show_pool(parts, pool)
    while tally.evaluations < until and not must_pause(archive):
        if options.reevaluate and step >= offspring:
            reassess(objective, options, archive, pool, pool.rows[step - offspring], child, rng)
        else:
            row = pool.rows[size + step]
            if step < 0:
                initial_solution(parts, size + step, child.bits, objective.n, rng)
            else:
                if step == 0:
                    _recombine(parts, state, archive, _choose_parents(parts, state, tally, rng), child, rng)
                descend(child, pool.bits[row], pool.sums[row])
                if parts.view_address:
                    view_at(parts.view_address).parent = state.parents[step]
                offer_member(parts, child, pool, state.parents[step])
                mutate(parts, natural(0), tally, child, rng)
            assess(objective, options, archive, pool, row, child, rng)
            store_solution(pool, row, child)
        step += 1
        if (step == 0 or step == generation) and not tally.failed:
            covered = _select_survivors(parts, state, tally, pool.rows[: size + min(step, offspring)], rng)
            if options.noisy and not options.archived:
                covered = _truly_covered(pool, options.coverage, archive.front)
            report(options, archive, pool, covered, True)
            show_pool(parts, pool)
            if parts.listeners and step:
                for row in pool.rows[:size]:
                    note_survivor(parts, pool.born[row] - (tally.evaluations - generation + 1))
                tell_of_generation(parts, tally, offspring)
            step = 0


@inline
def _choose_parents(parts: Parts, state: State, tally: Tally, rng: Rng) -> int:
    """Return their number. An odd last one gets a mate of its own, but if there are N, it mates the first."""
    pool, paired = state.pool, parts.crossover_rate > 0
    count = len(pool.rows) - pool.size
    count += paired and count % 2 == 1 and count != pool.size
    if parts.selection:
        present(pool, parts.selection)
        for i in range(count):
            state.parents[i] = choose(pool, parts.selection, tally, rng)
    else:
        select_generation(state.selection, paired, state.standing, state.parents, count, rng)
    return count


@routine
def _recombine(parts: Parts, state: State, archive: Archive, parents: int, child: Offspring, rng: Rng) -> None:
    """Copy the parents into the offspring's rows, and cross them in pairs."""
    bits, sums, rows, size, n = state.pool.bits, state.pool.sums, state.pool.rows, state.pool.size, len(child.positions)
    for i in range(size, len(rows)):
        is_selected = not reuses(state.options, archive, child, rng)
        if is_selected:
            copy_row(bits[rows[i]], bits[rows[state.parents[i - size]]])
            if child.judge:
                copy_row(sums[rows[i]], sums[rows[state.parents[i - size]]])
        else:
            store_solution(state.pool, rows[i], child)
        note_origin(parts, i - size, state.parents[i - size], is_selected, False)
    for i in range(size, len(rows), 2):
        if not parts.crossover or not crosses(parts, rng):
            continue
        if child.judge:
            sums[rows[i], 0] = sums[rows[min(i + 1, len(rows) - 1)], 0] = np.nan
        if parts.listeners:
            parts.makers[i - size] |= CROSSOVER
            parts.makers[i + 1 - size] |= CROSSOVER
        if i + 1 < len(rows):
            cross_into_two(parts, archive.tally, bits[rows[i]], bits[rows[i + 1]], n, rng)
        else:
            if not reuses_as_mate(state.options, archive, parts.mate, rng):
                copy_row(parts.mate, bits[rows[state.parents[(i + 1 - size) % parents]]])
            cross(parts.crossover, archive.tally, bits[rows[i]], parts.mate, n, rng)


@inline
def _select_survivors(parts: Parts, state: State, tally: Tally, rows: Ints, rng: Rng) -> int:
    """Move the N survivors to the start of `rows`, and return the front points that they cover."""
    pool, steady = state.pool, state.steady
    if state.options.distinct:
        rows = rows[: drop_copies(pool.bits, rows, pool.size, state.table)]
    if state.steady_rule and steady.single_rank and (len(rows) == pool.size or _replace_one(state, rng)):
        return steady.covered
    if parts.survival != NATIVE and len(rows) > pool.size:
        survive_by(parts.survival, tally, pool, rows, state.parents, pool.size)
        rows = rows[: pool.size]  # tournaments still need their ranks and distances
    covered = select_survivors(pool.values, rows, state.standing, pool.front, state.ties, rng)
    if state.steady_rule:
        steady.points, steady.covered, steady.single_rank = 0, covered, 1
        for place in range(pool.size):
            steady.single_rank &= state.standing.ranks[place] == 0 and not has_infinite(pool.values[rows[place]])
    return covered


@inline
def _replace_one(state: State, rng: Rng) -> bool:
    """Tell whether the steady state's rule has settled who leaves."""
    pool, steady, born = state.pool, state.steady, state.pool.rows[state.pool.size]
    arrays = address(pool.values), address(pool.rows), pool.size, address(steady), address(state.steady_scratch)
    outcome = call_for_int(state.steady_rule, (*arrays, natural(state.ties == RANDOM), address(rng)))
    if outcome & steady_state.GAINED:
        steady.covered += front_index(pool.front, pool.values[born]) >= 0
    if outcome & steady_state.LOST:
        steady.covered -= front_index(pool.front, pool.values[pool.rows[pool.size]]) >= 0
    return outcome != steady_state.UNSETTLED


@routine
def _truly_covered(pool: Pool, coverage: Coverage, front: Floats) -> int:
    coverage.total.points = 0
    for point in range(len(coverage.holders)):
        coverage.holders[point] = 0
    for row in pool.rows[: pool.size]:
        count_holder(coverage, front, pool.truth[row], natural(1))
    return coverage.total.points

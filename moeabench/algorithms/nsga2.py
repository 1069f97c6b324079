"""NSGA-II, whose loop also serves NSGA-III and SPEA2. It can pause after any evaluation, so a budget is met exactly."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from moeabench.algorithms.base import SURVIVALS, Part, WithPopulation, check_size
from moeabench.compiled.bits import Floats, Ints, copy_row
from moeabench.compiled.bundles import bundle
from moeabench.compiled.jit import exported, inline, kernel, natural, routine
from moeabench.compiled.pointers import address, call_for_int
from moeabench.compiled.rng import Rng
from moeabench.measures.coverage import count_holder, front_index
from moeabench.operators import crossover as crossovers
from moeabench.operators import steady_state
from moeabench.operators.crossover import cross, cross_into_two, crosses
from moeabench.operators.extras import Extras, assess, drop_copies, reassess, report, reuses
from moeabench.operators.parts import Parts, mutate
from moeabench.operators.selection.from_pool import choose, present
from moeabench.operators.selection.generation import select_generation
from moeabench.operators.selection.options import BY_GENERATION
from moeabench.operators.selection.tournament import Standing
from moeabench.operators.starts import initial_string
from moeabench.operators.survival.applying import NATIVE, survive_by
from moeabench.operators.survival.crowding import INDEPENDENT, RANDOM, select_survivors
from moeabench.operators.survival.current_crowding import by_current_crowding
from moeabench.operators.survival.hypervolume import by_hypervolume
from moeabench.populations.archive import Archive, must_pause
from moeabench.populations.offspring import Offspring
from moeabench.populations.pool import Pool, new_pool
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective


@bundle("extras", "shortcut")
class State(NamedTuple):
    pool: Pool
    extras: Extras
    standing: Standing
    """What the last survival selection found."""
    selection: int
    """The number of a selection that the loop has built in."""
    parents: Ints
    ties: int
    table: Ints
    """For finding copies."""
    shortcut: int
    """The address of `steady_state.replace_one`, where that applies."""
    room: Ints
    """Its room, and then whether the population has one rank, and its coverage."""


@dataclass(frozen=True, kw_only=True)
class Nsga2(WithPopulation):
    """NSGA-II: N offspring a generation, and survival by rank, then crowding distance.

    The algorithm of Deb, Pratap, Agarwal and Meyarivan as runtime analyses treat it: duplicates stay, no flip
    is forced, the 2N individuals are shuffled before they are sorted, and crowding distance is computed once.
    That same shuffle breaks ties in crowding distance, as in Zheng's published runs, unless `crowding_ties` says
    otherwise.
    """

    selection: Part = "fair"
    crossover: Part = "none"
    crossover_rate: float | None = None
    crowding_ties: Literal["random", "independent", "balanced"] = "random"
    survival: Part = "crowding"
    reference_point: tuple[float, ...] | None = None
    crowding: Literal["initial", "current"] = "initial"
    """Whether distances are computed once, or updated after each removal."""
    offspring: int | None = None
    """The number in each generation. Null means population_size, and 1 is the steady state."""

    OPTIONS: ClassVar = {
        "crossover": crossovers.BUILT_IN,
        "selection": BY_GENERATION,
        "survival": {"crowding": NATIVE, "hypervolume": by_hypervolume, **SURVIVALS},
    }
    ONLY_WITH: ClassVar = {
        **WithPopulation.ONLY_WITH,
        "crowding": {"survival": ("crowding",)},
        "crowding_ties": {"survival": ("crowding",), "crowding": ("initial",)},
        "reference_point": {"survival": ("hypervolume",)},
    }
    ALWAYS_STORED: ClassVar = ("selection", "crossover")

    @property
    def brood(self) -> int:
        return self.population_size if self.offspring is None else self.offspring

    def check(self, n: int) -> None:
        super().check(n)
        check_size("population_size", self.population_size, 2, n)
        check_size("offspring", self.brood, 1, n)
        self.check_total(self.population_size + self.brood)

    def parts(self) -> dict[str, Any]:
        own = {"survival": by_current_crowding} if self.crowding == "current" else {}
        return super().parts() | own | ({"selection": 0} if self._selects_itself else {})

    @property
    def _selects_itself(self) -> bool:
        return isinstance(self.selection, str) and isinstance(BY_GENERATION[self.selection], int)

    def prepare(self, problem: Problem) -> int:
        """The shortcut gives no distances, which the two binary tournaments need."""
        alike = self.survival == "crowding" and self.crowding_ties != "balanced" and problem.objective.m == 2
        apart = self.selection in ("tournament", "two_permutations") or getattr(self.noise, "reevaluate", False)
        return exported(steady_state.replace_one, allocates=False) if self.brood == 1 and alike and not apart else 0

    def start(self, problem: Problem, tables: int) -> State:
        size, total = self.population_size, self.population_size + self.brood
        ties = ["random", "independent", "balanced"].index(self.crowding_ties)
        return State(
            pool=new_pool(problem, size, self.brood, bool(self.noise), self.reference(problem)),
            extras=self.extras(problem),
            standing=Standing(np.zeros(size, np.int64), np.zeros(size)),
            selection=BY_GENERATION[self.selection] if self._selects_itself else 0,
            parents=np.zeros(total + self.brood + 2, np.int64),
            ties=INDEPENDENT if self.crowding == "current" else ties,
            table=np.zeros(self.distinct << (2 * total).bit_length(), np.int64),
            shortcut=tables,
            room=np.concatenate([steady_state.new_room(size if tables else 0), (0, 0)]),
        )

    @property
    def loop(self) -> Any:
        return _run


@kernel
def _run(
    objective: Objective, parts: Parts, state: State, archive: Archive, child: Offspring, rng: Rng, until: int
) -> None:
    pool, extras, tally = state.pool, state.extras, archive.tally
    size, brood = pool.size, len(pool.rows) - pool.size
    generation = brood + size * extras.reevaluate
    step = tally.evaluations - size if tally.evaluations < size else (tally.evaluations - size) % generation
    while tally.evaluations < until and not must_pause(archive):
        if extras.reevaluate and step >= brood:
            reassess(objective, extras, archive, pool, pool.rows[step - brood], child, rng)
        else:
            if step < 0:
                initial_string(parts.starts, size + step, child.bits, objective.n, rng)
            else:
                if step == 0:
                    _recombine(parts, state, archive, _choose_parents(parts, state, tally, rng), objective.n, rng)
                copy_row(child.bits, pool.bits[pool.rows[size + step]])
                mutate(parts, natural(0), tally, child, rng)
            assess(objective, extras, archive, pool, pool.rows[size + step], child, rng)
        step += 1
        if (step == 0 or step == generation) and not tally.failed:
            covered = _select_survivors(parts, state, tally, pool.rows[: size + min(step, brood)], rng)
            if extras.noisy and not extras.archived:
                covered = _truly_covered(pool, extras.holders, archive.front)
            report(extras, archive, pool, covered, True)
            step = 0


@inline
def _choose_parents(parts: Parts, state: State, tally: Any, rng: Rng) -> int:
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
def _recombine(parts: Parts, state: State, archive: Archive, parents: int, n: int, rng: Rng) -> None:
    """Copy the parents into the offspring's rows, and cross them in pairs."""
    bits, rows, size = state.pool.bits, state.pool.rows, state.pool.size
    for i in range(size, len(rows)):
        if not reuses(state.extras, archive, bits[rows[i]], rng):
            copy_row(bits[rows[i]], bits[rows[state.parents[i - size]]])
    for i in range(size, len(rows), 2):
        if not parts.crossover or not crosses(parts, rng):
            continue
        if i + 1 < len(rows):
            cross_into_two(parts, archive.tally, bits[rows[i]], bits[rows[i + 1]], n, rng)
        else:
            if not reuses(state.extras, archive, parts.mate, rng):
                copy_row(parts.mate, bits[rows[state.parents[(i + 1 - size) % parents]]])
            cross(parts.crossover, archive.tally, bits[rows[i]], parts.mate, n, rng)


@inline
def _select_survivors(parts: Parts, state: State, tally: Any, rows: Ints, rng: Rng) -> int:
    """Move the N survivors to the start of `rows`, and return the front points that they cover."""
    pool, room = state.pool, state.room
    if state.extras.distinct:
        rows = rows[: drop_copies(pool.bits, rows, pool.size, state.table)]
    if state.shortcut and room[-2] and (len(rows) == pool.size or _replace_one(state, rng)):
        return room[-1]
    if parts.survival != NATIVE and len(rows) > pool.size:
        survive_by(parts.survival, tally, pool, rows, state.parents, pool.size)
        rows = rows[: pool.size]  # tournaments still need their ranks and distances
    covered = select_survivors(pool.values, rows, state.standing, pool.front, state.ties, rng)
    if state.shortcut:
        room[steady_state.COUNT], room[-2], room[-1] = 0, 1, covered
        for rank in state.standing.ranks:
            room[-2] &= rank == 0
    return covered


@inline
def _replace_one(state: State, rng: Rng) -> bool:
    """Tell whether the shortcut has settled it."""
    pool, born = state.pool, state.pool.rows[-1]
    arrays = address(pool.values), address(pool.rows), pool.size, address(state.room)
    outcome = call_for_int(state.shortcut, (*arrays, natural(state.ties == RANDOM), address(rng)))
    if outcome & steady_state.GAINED:
        state.room[-1] += front_index(pool.front, pool.values[born]) >= 0
    if outcome & steady_state.LOST:
        state.room[-1] -= front_index(pool.front, pool.values[pool.rows[-1]]) >= 0
    return outcome != steady_state.UNSETTLED


@routine
def _truly_covered(pool: Pool, holders: Ints, front: Floats) -> int:
    for point in range(len(holders)):
        holders[point] = 0
    for row in pool.rows[: pool.size]:
        count_holder(holders, front, pool.truth[row], natural(1))
    return holders[-1]

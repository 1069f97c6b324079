"""What every algorithm with a pool can be given: noise, an archive to measure and to reuse, and a ban on copies."""

from typing import NamedTuple, cast

from moeabench.arrays import Floats, Ints
from moeabench.compiled.language.returned_by_objectives import MIXER
from moeabench.compiled.toolkit.bits import copy_row, is_equal
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address
from moeabench.compiled.toolkit.rng import Rng, below, uniform
from moeabench.measures.coverage import Coverage, new_coverage
from moeabench.operators.noise import Noise, observe
from moeabench.operators.parts import Parts, offer_parent
from moeabench.operators.views import NO_PARENT, show
from moeabench.populations.archive import Archive, solution_at
from moeabench.populations.offspring import Offspring, descend, descend_from_member, store_sums, submit, write_out
from moeabench.populations.pareto_set import ParetoSet, enter, new_set, report_set, would_enter
from moeabench.populations.pool import Pool, store_values
from moeabench.populations.progress import report_change, report_population
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective

_NO_SET = cast(ParetoSet, None)
"""Compiled code that would touch it is dropped."""


@bundle("noisy", "reuse", "distinct")
class PopulationOptions(NamedTuple):
    noise: Noise
    noisy: bool | None
    reevaluate: int | None
    archived: bool
    """Whether measures look at an archive rather than at the pool."""
    noisy_archive: ParetoSet
    """Under noise, that archive. Else the run's serves, and all that has to do with noise is None."""
    reuse: float
    distinct: bool
    coverage: Coverage
    """Of the pool, by its true values."""


def new_options(problem: Problem, noise: Noise, archived: bool, reuse: float, distinct: bool) -> PopulationOptions:
    coverage = new_coverage(0 if problem.front is None else len(problem.front))
    if not noise.model:
        return PopulationOptions(noise, None, None, archived, _NO_SET, float(reuse), distinct, coverage)
    return PopulationOptions(
        noise, True, noise.reevaluate, archived, new_set(problem, int(archived)), float(reuse), distinct, coverage
    )


@inline
def assess(
    objective: Objective, options: PopulationOptions, archive: Archive, pool: Pool, row: int, child: Offspring, rng: Rng
) -> None:
    """Spend one evaluation on a new individual, and store its values. The caller stores the solution."""
    submit(objective, archive, child)
    if options.noisy and not archive.tally.failed:
        copy_row(pool.truth[row], child.values)
        _observe(objective, options, archive, pool.truth[row], child, options.archived, rng)
    store_values(pool, row, child)
    pool.born[row], pool.chosen[row] = archive.tally.evaluations, 0


@inline
def reassess(
    objective: Objective, options: PopulationOptions, archive: Archive, pool: Pool, row: int, child: Offspring, rng: Rng
) -> None:
    """Spend one evaluation on a member, for fresh noise."""
    if options.noisy:
        archive.tally.evaluations += 1
        descend(child, pool.bits[row], pool.sums[row])
        copy_row(child.values, pool.truth[row])
        _observe(objective, options, archive, pool.truth[row], child, row < 0, rng)
        store_values(pool, row, child)


@routine
def _observe(
    objective: Objective,
    options: PopulationOptions,
    archive: Archive,
    truth: Floats,
    child: Offspring,
    offer: bool,
    rng: Rng,
) -> None:
    kept = options.noisy_archive
    observe(options.noise, objective, archive, child, rng)
    if offer and not archive.tally.failed and would_enter(kept, child.values, truth, replace_equal=not offer):
        write_out(child)
        enter(kept, archive.front, child.bits, child.values, truth, archive.tally.evaluations)
        store_sums(child, kept.sums, kept.head.members - 1)
        report_set(kept, archive)


@inline
def reuses(options: PopulationOptions, archive: Archive, child: Offspring, rng: Rng) -> bool:
    """With the chance of reuse, make the offspring equal to a uniform member of the archive."""
    if not options.reuse or uniform(rng) >= options.reuse:
        return False
    if options.noisy:
        place = below(rng, options.noisy_archive.head.members)
        descend(child, options.noisy_archive.bits[place], options.noisy_archive.sums[place])
    else:
        place = below(rng, archive.tally.members)
        descend_from_member(child, archive, place)
    return True


@inline
def reuses_as_mate(options: PopulationOptions, archive: Archive, mate: Ints, rng: Rng) -> bool:
    """The same for a second parent, which is copied."""
    if not options.reuse or uniform(rng) >= options.reuse:
        return False
    if options.noisy:
        copy_row(mate, options.noisy_archive.bits[below(rng, options.noisy_archive.head.members)])
    else:
        copy_row(mate, solution_at(archive, below(rng, archive.tally.members)))
    return True


@inline
def show_pool(parts: Parts, pool: Pool) -> None:
    """To the users' parts that ask for the population."""
    if parts.view_address:
        show(parts.view_address, address(pool.bits), address(pool.unscaled), address(pool.rows), pool.size)


@inline
def offer_member(parts: Parts, child: Offspring, pool: Pool, place: int) -> None:
    """As the offspring's parent, unless that is from the archive."""
    if parts.known_at and place != NO_PARENT:
        offer_parent(parts, child, pool.bits[pool.rows[place]], pool.truth[pool.rows[place]])


@inline
def report(options: PopulationOptions, archive: Archive, pool: Pool, covered: int, changed: bool) -> None:
    if not options.archived:
        report_population(archive, covered, pool.size)
        if changed:
            report_change(archive, pool.truth, pool.rows[: pool.size])


@routine
def is_held(bits: Ints, rows: Ints, string: Ints) -> bool:
    for row in rows:
        if is_equal(bits[natural(row)], string):
            return True
    return False


@routine
def drop_copies(bits: Ints, rows: Ints, size: int, table: Ints) -> int:
    """Move those rows beyond the first `size` to the end whose string an earlier row has. Return how many are left.

    The length of `table` is a power of two, and at least twice that of `rows`.
    """
    if len(rows) == size + 1:
        return size + (not is_held(bits, rows[:size], bits[rows[size]]))
    for slot in range(len(table)):
        table[slot] = -1
    count = 0
    for i in range(len(rows)):
        row, state = rows[i], 0
        for word in bits[row]:
            state = (state ^ word ^ (word >> 32)) * MIXER
        slot = (state >> 32) & (len(table) - 1)
        while table[slot] >= 0 and not is_equal(bits[table[slot]], bits[row]):
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] < 0 or i < size:
            table[slot], rows[i], rows[count] = row, rows[count], row
            count += 1
    return count

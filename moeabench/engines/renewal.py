"""Evaluates again what an algorithm holds, in a pause in which the problem has changed. No loop knows of it."""

from collections.abc import Callable

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.decorators import for_types_of, kernel
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.rng import Rng
from moeabench.engines.base import Search
from moeabench.operators.noise import Noise, observe
from moeabench.populations.archive import Archive, with_room
from moeabench.populations.notes import OUTDATED
from moeabench.populations.offspring import Offspring, admit_offspring, is_undominated, store_sums
from moeabench.populations.pareto_set import ParetoSet, prune
from moeabench.populations.pool import Pool, move_reference
from moeabench.populations.progress import log_state, report_population
from moeabench.populations.renewal import evaluate_again, renew_archive
from moeabench.problems.objective import Objective


class Renewal:
    """Of one run. Each method returns the number of solutions that it has evaluated."""

    def __init__(self, search: Search, noise: Noise) -> None:
        """`noise` is to be replaced with the problem."""
        self._search, self.noise = search, noise
        objective, archive, child = search.problem.objective, search.archive, search.child
        table, rows = np.zeros((0, 0)), np.zeros(0, np.int64)
        self._renew_archive = for_types_of(renew_archive, objective, archive, child)
        self._example = objective, noise, archive, child, search.rng, archive.bits, table, table, table, rows, False
        self._renew_rows: Callable[..., None] | None = None

    def archive(self) -> int:
        """Of the run's archive, where the algorithm holds that."""
        search, count = self._search, int(self._search.archive.tally["members"])
        self._renew_archive(search.problem.objective, search.archive, search.child)
        search.raise_failure()
        return count

    def forget_archive(self) -> int:
        """Where it only measures, it starts again from the rows that are `offered` next."""
        self._search.archive.tally["members"] = 0
        return 0

    def rows(self, rows: Ints, bits: Ints, sums: Floats, truth: Floats, seen: Floats, offered: bool) -> int:
        search = self._search
        self._renew_rows = self._renew_rows or for_types_of(_renew_rows, *self._example)
        while offered and len(search.archive.values) <= search.archive.tally["members"] + len(rows):
            search.archive = with_room(search.archive, is_forced=True)
        run = search.problem.objective, self.noise, search.archive, search.child, search.rng
        self._renew_rows(*run, bits, sums, truth, seen, np.ascontiguousarray(rows), offered)
        search.raise_failure()
        return len(rows)

    def pool(self, pool: Pool, rows: Ints, reference: Floats, offered: bool) -> int:
        """Its reference point starts again from `reference`."""
        self.rows(rows, pool.bits, pool.sums, pool.truth, pool.unscaled, offered)
        pool.reference[:], pool.notes.head["kind"] = reference, OUTDATED
        _rescale(pool.unscaled, pool.values, rows, pool.scale, pool.reference, pool.margins, pool.floor)
        return len(rows)

    def pareto_set(self, kept: ParetoSet, offered: bool, is_measured: bool = True) -> int:
        count = self.rows(kept.places[: kept.head["members"]], kept.bits, kept.sums, kept.truth, kept.values, offered)
        _prune(kept, self._search.archive, is_measured)
        return count


@kernel
def _renew_rows(
    objective: Objective,
    noise: Noise,
    archive: Archive,
    child: Offspring,
    rng: Rng,
    bits: Ints,
    sums: Floats,
    truth: Floats,
    seen: Floats,
    rows: Ints,
    offered: bool,
) -> None:
    logged = archive.tally.rows
    for row in rows:
        if not evaluate_again(objective, archive, child, bits[row]):
            return
        if is_undominated(objective, archive, child) and offered:  # this also removes rounding errors
            admit_offspring(objective, archive, child, child.values)
            archive.tally.rows = logged
        copy_row(truth[row], child.values)
        store_sums(child, sums, row)
        if noise.model:
            observe(noise, objective, archive, child, rng)
        copy_row(seen[row], child.values)
    if offered:
        archive.tally.clock = archive.tally.evaluations
        log_state(archive)


@kernel
def _rescale(
    unscaled: Floats, values: Floats, rows: Ints, scale: float, reference: Floats, margins: Floats, floor: float
) -> None:
    for row in rows:
        move_reference(
            unscaled[row], values[row], scale, reference, margins[: len(margins) * (unscaled[row, 0] >= floor)]
        )


@kernel
def _prune(kept: ParetoSet, archive: Archive, is_measured: bool) -> None:
    prune(kept, archive.front, False)
    if is_measured:
        report_population(archive, natural(0), kept.head.members)

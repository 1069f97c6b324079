"""Writes the run's log of changes, from which the trace is made."""

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.decorators import inline, routine
from moeabench.populations.archive import Archive
from moeabench.problems.feasibility import has_infinite


@inline
def log_state(archive: Archive) -> None:
    tally = archive.tally
    row = archive.log[tally.rows]
    row[0], row[1], row[2], row[3] = tally.clock + tally.repeated, tally.covered, tally.population, tally.hypervolume
    row[4] = np.nan
    tally.rows += 1


@inline
def report_population(archive: Archive, covered: int, size: int) -> None:
    """For algorithms with their own population: log its coverage and size if they have changed."""
    tally = archive.tally
    if covered != tally.covered or size != tally.population:
        tally.covered, tally.population, tally.clock = covered, size, tally.evaluations
        log_state(archive)


@inline
def report_change(archive: Archive, values: Floats, rows: Ints) -> None:
    """For algorithms with their own population: it now consists of these rows."""
    tally = archive.tally
    tally.has_changed |= tally.watched
    if (tally.extremes_missing | tally.extremes_at) == 0 and _holds_all(archive.ideal, values, rows):
        tally.extremes_at = tally.evaluations


@routine
def _holds_all(ideal: Floats, values: Floats, rows: Ints) -> bool:
    for d in range(len(ideal)):
        held = False
        for row in rows:
            held |= values[row, d] >= ideal[d] and not has_infinite(values[row])
        if not held:
            return False
    return True

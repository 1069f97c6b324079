"""A population of fixed size, in rows that keep their place while a list of indices moves."""

from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline, routine
from moeabench.populations.notes import Notes, new_notes
from moeabench.populations.offspring import Offspring, store_sums, write_into
from moeabench.problems.base import Problem
from moeabench.problems.feasibility import is_infinite
from moeabench.problems.rounding import all_in_units, in_units

_LEAST_MARGIN = 2.0**-40


@bundle()
class Pool(NamedTuple):
    bits: Ints
    sums: Floats
    """As in the archive."""
    values: Floats
    """Times `scale`, which makes decimals whole, so that the unit of an objective decides no tie."""
    unscaled: Floats
    truth: Floats
    """Unscaled, and without noise."""
    rows: Ints
    """The rows of the population, then those of the offspring."""
    size: int
    scale: float
    front: Floats
    """Times `scale`, as are the next two."""
    reference: Floats
    margins: Floats
    """How far the reference point stays beyond every value that is stored. Empty if it is fixed."""
    floor: float
    """The values of infeasible strings, which are below this, move no reference point."""
    lineup: Floats
    """Scratch space for the values of some rows, in one piece."""
    born: Ints
    """Per row, the evaluation count at its birth."""
    chosen: Ints
    """Per row, how often a selection outside the loop has made it a parent."""
    notes: Notes


def new_pool(problem: Problem, size: int, offspring: int, noisy: bool, reference: Floats | None = None) -> Pool:
    """Without a `reference`, hypervolume is measured from the problem's, which gives way to noise."""
    total, scale, margins = size + offspring, problem.scale, np.zeros(0)
    values = np.zeros((total, problem.objective.m))
    if reference is None and problem.margins is not None:
        worst, margins = all_in_units(problem.worst, scale), all_in_units(problem.margins, scale)
        reference = worst - np.maximum(margins, np.abs(worst) * _LEAST_MARGIN)
    elif reference is None and noisy:
        reference, margins = all_in_units(problem.reference, scale).copy(), np.full(problem.objective.m, scale)
    else:
        reference = all_in_units(problem.reference if reference is None else reference, scale)
    unscaled, (born, chosen) = values if scale == 1 else values.copy(), np.zeros((2, total), np.int64)
    return Pool(
        bits=np.zeros((total, problem.space.words), np.int64),
        sums=np.zeros((total, problem.sum_count)),
        values=values,
        unscaled=unscaled,
        truth=values.copy() if noisy else unscaled,
        rows=np.arange(total),
        size=size,
        scale=scale,
        front=values[:0] if problem.front is None else all_in_units(problem.front, scale),
        reference=reference,
        margins=margins,
        floor=problem.floor,
        lineup=np.empty_like(values),
        born=born,
        chosen=chosen,
        notes=new_notes(size),
    )


@inline
def store_solution(pool: Pool, row: int, child: Offspring) -> None:
    write_into(child, pool.bits[row])
    store_sums(child, pool.sums, row)


@inline
def store_values(pool: Pool, row: int, child: Offspring) -> None:
    copy_row(pool.unscaled[row], child.values)
    if pool.scale != 1.0 or len(pool.margins):
        margins = pool.margins[: len(pool.margins) if child.values[0] >= pool.floor else 0]
        move_reference(child.values, pool.values[row], pool.scale, pool.reference, margins)


@routine
def move_reference(unscaled: Floats, values: Floats, scale: float, reference: Floats, margins: Floats) -> None:
    """Write the scaled `values`, and keep the reference point below them by the margins, if there are any."""
    for d in range(len(values)):
        values[d] = in_units(unscaled[d], scale)
    for d in range(len(margins)):
        if not is_infinite(values[d]) and values[d] < np.inf:
            reference[d] = min(reference[d], values[d] - max(margins[d], abs(values[d]) * _LEAST_MARGIN))

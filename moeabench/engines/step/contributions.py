"""The hypervolume contributions of a pool that is one rank. Only those near a change are computed again."""

from typing import NamedTuple

import numpy as np

from moeabench.compiled.bits import Floats, Ints, copy_row
from moeabench.compiled.bundles import bundle
from moeabench.compiled.jit import is_set, natural, routine
from moeabench.compiled.rng import Rng, below
from moeabench.measures.hypervolume import UNLIMITED, equal, exclusive_volume, raise_corner, weakly_dominates
from moeabench.populations.pool import Pool


@bundle()
class Contributions(NamedTuple):
    """Per row of the pool."""

    hypervolumes: Floats
    """NaN where it is unknown."""
    corners: Floats
    """The lower corner of a box that holds that hypervolume. Only a point at or above it can change it."""
    seen: Floats
    """The values from which they were computed."""
    reference: Floats
    """The point from which they were measured."""


def new_contributions(rows: int, m: int) -> Contributions:
    return Contributions(np.full(rows, np.nan), np.zeros((rows, m)), np.full((rows, m), np.nan), np.full(m, np.nan))


@routine
def least_contributor(known: Contributions, pool: Pool, tied: Ints, alarm: Ints, rng: Rng) -> int:
    """A uniform one among the rows that contribute least, or -1 if the alarm cuts this short."""
    hypervolumes, values, least = known.hypervolumes, pool.values, np.inf
    moved = not equal(known.reference, pool.reference)
    copy_row(known.reference, pool.reference)
    for row in range(len(hypervolumes)):
        if moved or not equal(known.seen[row], values[row]):
            for other in range(0 if moved else len(hypervolumes)):
                corner = known.corners[other]
                if weakly_dominates(known.seen[row], corner) | weakly_dominates(values[row], corner):
                    hypervolumes[other] = np.nan
            copy_row(known.seen[row], values[row])
            hypervolumes[row] = np.nan
    for row in range(len(hypervolumes)):
        if np.isnan(hypervolumes[row]):
            copy_row(known.corners[row], pool.reference)
            raise_corner(known.corners[row], values[row], values, row)
            hypervolumes[row], _ = exclusive_volume(values[row], values, row, known.corners[row], UNLIMITED, alarm)
            if is_set(alarm):
                return -1
        least = min(least, hypervolumes[row])
    count = 0
    for row in pool.rows:
        tied[natural(count)] = row
        count += hypervolumes[natural(row)] == least
    return tied[below(rng, count)]

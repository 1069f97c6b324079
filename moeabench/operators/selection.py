"""Parent selection: one parent at a time, or a whole generation of them."""

from typing import Any, NamedTuple

import numpy as np

from moeabench.compiled.bits import Floats, Ints, flat
from moeabench.compiled.jit import allocating, inline, natural, routine
from moeabench.compiled.pointers import address, floats_at, ints_at, rows_at, words_at
from moeabench.compiled.rng import Rng, below, shuffle
from moeabench.operators.parts import COUNT, FIRST, RNG, ROOM, M, ask, cells_of
from moeabench.operators.preference import WITH_NOTES
from moeabench.populations.ranking import rank_rows

UNIFORM, FAIR, TOURNAMENT, TWO_PERMUTATIONS = range(4)
BY_GENERATION: dict[str, Any] = {
    "fair": FAIR,
    "uniform": UNIFORM,
    "tournament": TOURNAMENT,
    "two_permutations": TWO_PERMUTATIONS,
    **WITH_NOTES,
}
REMEMBERED = 1 << 15
"""The cells in which a tournament keeps the standing of the population that it saw last."""


class Standing(NamedTuple):
    """Per place in the population."""

    ranks: Ints
    distances: Floats


@inline
def select_one(selection: int, tally: Any, objectives: Floats, rng: Rng) -> int:
    if selection == UNIFORM:
        return below(rng, len(objectives))
    return ask(selection, tally, address(objectives), natural(0), len(objectives), natural(0))


@routine
def select_generation(selection: int, paired: bool, standing: Standing, parents: Ints, count: int, rng: Rng) -> None:
    """Write `count` places into `parents`, which has room for 2 `count` + N. If `paired`, they are shuffled."""
    size, contest = len(standing.ranks), selection >= TOURNAMENT
    entrants = 2 * count if contest else count
    drawn = selection == UNIFORM or selection == TOURNAMENT or entrants == 1
    if drawn:
        for i in range(entrants):
            parents[i] = below(rng, size)
    for start in range(0, 0 if drawn else entrants, size):
        members = parents[start : start + size]
        for i in range(size):
            members[i] = i
        if entrants - start < size:
            for i in range(entrants - start):
                j = i + below(rng, size - i)
                members[i], members[j] = members[j], members[i]
        elif contest or paired:
            shuffle(rng, members)
    for i in range(count if contest else 0):
        parents[i] = _winner(standing, parents[2 * i], parents[2 * i + 1], rng)


@inline
def _winner(standing: Standing, a: int, b: int, rng: Rng) -> int:
    if standing.ranks[a] != standing.ranks[b]:
        return a if standing.ranks[a] < standing.ranks[b] else b
    if standing.distances[a] != standing.distances[b]:
        return a if standing.distances[a] > standing.distances[b] else b
    return a if below(rng, 2) else b


def tournament(part: int) -> int:
    """One binary tournament, by rank, then crowding distance, then a coin."""
    cells = cells_of(part)
    rng, count = words_at(cells[RNG], 4), cells[COUNT]
    objectives, room = rows_at(cells[FIRST], (count, cells[M])), cells[ROOM]
    standing = _standing(objectives, room)
    return _winner(standing, below(rng, count), below(rng, count), rng)


@allocating
def _standing(objectives: Floats, room: int) -> Standing:
    """Most offspring are rejected, so the population is mostly the last one."""
    count, values, held = len(objectives), flat(objectives), ints_at(room, 1)
    if 1 + 2 * count + len(values) > REMEMBERED:
        standing = Standing(np.empty(count, np.int64), np.empty(count))
        rank_rows(objectives, standing.ranks, standing.distances)
        return standing
    standing = Standing(ints_at(room + 8, count), floats_at(room + 8 * (1 + count), count))
    last, same = floats_at(room + 8 * (1 + 2 * count), len(values)), held[0] == count
    for i in range(len(values)):
        same &= last[i] == values[i]
        last[i] = values[i]
    if not same:
        held[0] = count
        rank_rows(objectives, standing.ranks, standing.distances)
    return standing


ONE_AT_A_TIME = {"uniform": UNIFORM, "tournament": tournament, **WITH_NOTES}

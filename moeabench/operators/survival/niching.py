"""NSGA-III's survival rule: normalise, attach each individual to its nearest ray, and fill the emptiest niches."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from moeabench.compiled.bits import Floats, Ints, copy_row
from moeabench.compiled.jit import natural, routine
from moeabench.compiled.pointers import ints_at, words_at
from moeabench.compiled.rng import Rng, shuffle
from moeabench.errors import InputError
from moeabench.operators.parts import PARAMETERS, RNG, ROOM, Rule, cells_of
from moeabench.operators.survival.last_rank import Cut, cut_of
from moeabench.operators.survival.normalisation import ideal_and_spans
from moeabench.operators.survival.rays import nearest_ray
from moeabench.populations.ranking import group, rounded, sorted_by
from moeabench.problems.feasibility import FLOOR

MAX_DIVISIONS = 10**9


def by_niches(part: int) -> int:
    cells = cells_of(part)
    cut, divisions = cut_of(cells), ints_at(part + 8 * PARAMETERS, 1)[0]
    points = cut.kinds.values
    ideal, spans = ideal_and_spans(cells[ROOM], points, cut.ranks)
    rays, distances, room = np.zeros_like(points), np.zeros(len(points)), np.empty((2, len(spans)))
    own, turns = np.empty(len(cut.order)), np.zeros((3, len(cut.order)), np.int64)
    _attach(cut, ideal, spans, divisions, rays, distances, own, room)
    niches = group(rays, np.arange(len(rays))).of
    _fill(cut, sorted_by(cut.candidates, own), niches, np.zeros_like(niches), turns, words_at(cells[RNG], 4))
    return 0


@routine
def _attach(
    cut: Cut, ideal: Floats, spans: Floats, divisions: int, rays: Floats, distances: Floats, own: Floats, room: Floats
) -> None:
    """Write each kind's ray and distance, and each candidate's `own` distance."""
    points, normalised = cut.kinds.values, room[0]
    for kind in range(len(points)):
        if cut.ranks[kind] <= cut.critical and points[kind, 0] > FLOOR:  # an infeasible rank is all equal
            for d in range(len(spans)):
                normalised[d] = (ideal[d] - points[kind, d]) / spans[d]
            distances[kind] = rounded(nearest_ray(normalised, divisions, rays[kind], room[1]))
    for i in cut.candidates:
        own[i] = distances[cut.kinds.of[i]]


@routine
def _fill(cut: Cut, nearest_first: Ints, niches: Ints, members: Ints, room: Ints, rng: Rng) -> None:
    """A candidate's turn comes when its niche has as many as were kept there, plus the candidates that are nearer."""
    turns, per_turn, tied = room[0], room[1], room[2]
    for kind in range(len(niches)):
        members[niches[kind]] += cut.kinds.sizes[kind] * (cut.ranks[kind] < cut.critical)
    for i in nearest_first:
        niche = niches[cut.kinds.of[i]]
        turns[i], members[niche] = members[niche], members[niche] + 1
        per_turn[turns[i]] += 1
    last, places = 0, len(cut.vacancies)
    while per_turn[last] < places:
        last, places = last + 1, places - per_turn[last]
    kept = count = 0
    for i in nearest_first:
        cut.vacancies[natural(kept)] = tied[natural(count)] = cut.order[i]
        kept, count = kept + (turns[i] < last), count + (turns[i] == last)
    shuffle(rng, tied[:count])
    copy_row(cut.vacancies[kept:], tied[:places])


@dataclass(frozen=True, kw_only=True)
class Niching(Rule):
    divisions: int

    entry: ClassVar = staticmethod(by_niches)

    def __post_init__(self) -> None:
        if not 1 <= self.divisions <= MAX_DIVISIONS:
            raise InputError(f"algorithm.divisions={self.divisions} is out of range; use 1 to {MAX_DIVISIONS:,}")

    def cells(self) -> list[int]:
        return [self.divisions]

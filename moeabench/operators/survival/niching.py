"""NSGA-III's survival rule: normalise, attach each individual to its nearest ray, and fill the emptiest niches."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.decorators import routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import ints_at, words_at
from moeabench.compiled.toolkit.rng import Rng, shuffle
from moeabench.errors import InputError
from moeabench.operators.parts import Rule, call_at
from moeabench.operators.survival.last_rank import LastRank, last_rank_of
from moeabench.operators.survival.normalisation import ideal_and_spans
from moeabench.operators.survival.rays import nearest_ray
from moeabench.populations.ranking import group, rounded, sorted_by
from moeabench.problems.feasibility import FLOOR, has_infinite

MAX_DIVISIONS = 10**9


def by_niches(part: int) -> int:
    call = call_at(part)
    last_rank, divisions = last_rank_of(call), ints_at(call.parameters, 1)[0]
    points = last_rank.kinds.values
    ideal, spans = ideal_and_spans(call.scratch, points, last_rank.ranks)
    rays, distances, scratch = np.zeros_like(points), np.zeros(len(points)), np.empty((2, len(spans)))
    own, turns = np.empty(len(last_rank.order)), np.zeros((3, len(last_rank.order)), np.int64)
    _attach(last_rank, ideal, spans, divisions, rays, distances, own, scratch)
    niches = group(rays, np.arange(len(rays))).of
    _fill(last_rank, sorted_by(last_rank.candidates, own), niches, np.zeros_like(niches), turns, words_at(call.rng, 4))
    return 0


@routine
def _attach(
    last_rank: LastRank,
    ideal: Floats,
    spans: Floats,
    divisions: int,
    rays: Floats,
    distances: Floats,
    own: Floats,
    scratch: Floats,
) -> None:
    """Write each kind's ray and distance, and each candidate's `own` distance."""
    points, normalised = last_rank.kinds.values, scratch[0]
    for kind in range(len(points)):
        # An infeasible rank is all equal. The points with an infinite value share a niche, whose ray stays 0.
        is_ordinary = points[kind, 0] > FLOOR and not has_infinite(points[kind])
        if last_rank.ranks[kind] <= last_rank.critical and is_ordinary:
            for d in range(len(spans)):
                normalised[d] = (ideal[d] - points[kind, d]) / spans[d]
            distances[kind] = rounded(nearest_ray(normalised, divisions, rays[kind], scratch[1]))
    for i in last_rank.candidates:
        own[i] = distances[last_rank.kinds.of[i]]


@routine
def _fill(last_rank: LastRank, nearest_first: Ints, niches: Ints, members: Ints, scratch: Ints, rng: Rng) -> None:
    """A candidate's turn comes when its niche has as many as were kept there, plus the candidates that are nearer."""
    turns, per_turn, tied = scratch[0], scratch[1], scratch[2]
    for kind in range(len(niches)):
        members[niches[kind]] += last_rank.kinds.sizes[kind] * (last_rank.ranks[kind] < last_rank.critical)
    for i in nearest_first:
        niche = niches[last_rank.kinds.of[i]]
        turns[i], members[niche] = members[niche], members[niche] + 1
        per_turn[turns[i]] += 1
    last, places = 0, len(last_rank.vacancies)
    while per_turn[last] < places:
        last, places = last + 1, places - per_turn[last]
    kept = count = 0
    for i in nearest_first:
        last_rank.vacancies[natural(kept)] = tied[natural(count)] = last_rank.order[i]
        kept, count = kept + (turns[i] < last), count + (turns[i] == last)
    shuffle(rng, tied[:count])
    copy_row(last_rank.vacancies[kept:], tied[:places])


@dataclass(frozen=True, kw_only=True)
class Niching(Rule):
    divisions: int

    entry: ClassVar = staticmethod(by_niches)

    def __post_init__(self) -> None:
        if not 1 <= self.divisions <= MAX_DIVISIONS:
            raise InputError(f"algorithm.divisions={self.divisions} is out of range; use 1 to {MAX_DIVISIONS:,}")

    def parameters(self) -> list[int]:
        return [self.divisions]

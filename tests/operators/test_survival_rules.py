"""The survival rules and selections of the variants, on given points, against their twins."""

import random
from collections import Counter

import numba
import numpy as np
import pytest
from scipy import stats

from moeabench.compiled.toolkit.bits import unpack, word_count
from moeabench.compiled.toolkit.decorators import exported
from moeabench.compiled.toolkit.pointers import call_from_python
from moeabench.compiled.toolkit.records import address_in_python
from moeabench.compiled.toolkit.rng import seeded
from moeabench.engines.step import steady_state
from moeabench.engines.step.adaptation import flip_some, new_rates
from moeabench.operators.bindings import PreparedPart
from moeabench.operators.selection.diversity import Diversity
from moeabench.operators.selection.stochastic_tournament import StochasticTournament
from moeabench.operators.selection.with_notes import select_with_notes
from moeabench.operators.survival.current_crowding import by_current_crowding
from moeabench.operators.survival.niching import Niching
from moeabench.operators.survival.rays import nearest_ray
from moeabench.operators.survival.strength import by_strength
from moeabench.populations.archive import Tally
from moeabench.populations.notes import new_notes
from moeabench.populations.offspring import new_offspring
from moeabench.spaces.bits import BitStrings
from tests import variant_twins as slow
from tests.support import SIGNIFICANCE, spec_for

NO_ALARM = np.zeros(1, np.int64)


def ask(binding, points, second, size):
    values = np.array(points, float)
    call = binding.call
    call.objectives, call.individuals = values.ctypes.data, len(points)
    call.survivors, call.size = second.ctypes.data, size
    return call_from_python(call.entry, binding.address)


def bind(part, m, rng):
    return PreparedPart(part, BitStrings(1), m).bind(rng, NO_ALARM, 0)


def survivors(binding, points, size):
    places = np.full(size, -1)
    ask(binding, points, places, size)
    assert len(set(places.tolist()) - {-1}) == size
    return tuple(sorted(points[place] for place in places))


def twins_survivors(rule, chance, points, size):
    shuffled = chance.sample(points, len(points))
    return tuple(sorted(shuffled[place] for place in rule(chance, shuffled, size)))


def assert_same_outcomes(ours, theirs):
    counts = Counter(ours), Counter(theirs)
    common = [key for key in counts[0] | counts[1] if counts[0][key] + counts[1][key] >= 10]
    table = np.array([[own[key] for key in common] + [own.total() - sum(own[key] for key in common)] for own in counts])
    table = table[:, table.any(axis=0)]
    assert common and (table.shape[1] == 1 or stats.chi2_contingency(table).pvalue > SIGNIFICANCE / 10), counts


def scattered(chance, count, m, spread):
    """Near a simplex, so that a rank has many."""
    points = np.array([[chance.expovariate(1) for _ in range(m)] for _ in range(count)])
    return [tuple(point / point.sum() * chance.uniform(50, 50 + spread)) for point in points]


@pytest.mark.parametrize("m", [2, 3, 5])
@pytest.mark.parametrize(("part", "rule"), [(by_current_crowding, slow.current_crowding), (by_strength, slow.strength)])
def test_without_ties_the_same_points_survive(part, rule, m):
    rng, chance, agreed = seeded(0), random.Random(0), []
    for spread in [0, 30, 300] * 10:
        points, size = scattered(chance, 26, m, spread), chance.randrange(12, 25)
        possible = {twins_survivors(rule, chance, points, size) for _ in range(2)}
        if rule is slow.current_crowding and len(slow.split(points, size)[0]) + 2 * m > size:
            continue  # the ends tie
        agreed.append(survivors(bind(part, m, rng), points, size) in possible)
    assert len(agreed) > 10 and all(agreed)


@pytest.mark.parametrize(("m", "divisions"), [(2, 5), (3, 4), (3, 25), (4, 6)])
def test_niching_remembers_and_fills_as_its_twin(m, divisions):
    """Over several generations, every niche must have as many survivors as one of the twin's, and its nearest ones."""
    rng, chance = seeded(0), random.Random(0)
    binding, twin = bind(Niching(divisions=divisions), m, rng), slow.Niching(m, divisions)
    for spread in [300, 30, 0] * 8:
        points, size = scattered(chance, 24, m, spread), chance.randrange(4, 20)
        distances = np.array([slow.ray_distances(point, twin.rays) for point in twin.normalised(points)])
        (kept, left), ours = slow.split(points, size), survivors(binding, points, size)
        stays, niches = [point in ours for point in points], distances.argmin(axis=1)
        assert [i for i, own in enumerate(stays) if own and i not in left] == kept
        counts = Counter(niche for niche, own in zip(niches, stays) if own)
        for winner in (i for i in left if stays[i]):
            for loser in (i for i in left if not stays[i]):
                assert counts[niches[winner]] <= counts[niches[loser]] + 1
                assert niches[winner] != niches[loser] or distances[winner].min() <= distances[loser].min()


TIED = {
    "a line with copies": [(i, 7 - i) for i in (0, 0, 1, 2, 2, 2, 4, 5, 5, 7)],
    "ranks": [(3, 3), (0, 5), (2, 2), (2, 2), (1, 3), (3, 1), (3, 0), (1, 1), (0, 0), (0, 3)],
    "three objectives": [(4 - a - b, a, b) for a in range(3) for b in range(3)] + [(2, 1, 1)],
}


@pytest.mark.parametrize("name", TIED)
@pytest.mark.parametrize(("part", "rule"), [(by_current_crowding, slow.current_crowding), (by_strength, slow.strength)])
def test_ties_are_broken_as_by_the_twin(part, rule, name):
    points, rng, chance = TIED[name], seeded(0), random.Random(0)
    binding = bind(part, len(points[0]), rng)
    for size in (5, 7):
        theirs = [twins_survivors(rule, chance, points, size) for _ in range(400)]
        assert_same_outcomes([survivors(binding, points, size) for _ in range(1000)], theirs)


@pytest.mark.parametrize("ties", ["random", "independent"])
@pytest.mark.parametrize(
    "xs", [(0, 0, 0, 1, 3, 3, 3, 3, 3, 7, 7), (0, 1, 2, 2, 4, 5, 6, 6, 8, 9), (0, 0, 9), (0, 3, 3, 5, 6, 9)]
)
def test_the_steady_shortcut_removes_as_the_general_rule(xs, ties):
    points, rng, chance, size, losers = [(x, 18 - 2 * x) for x in xs], seeded(0), random.Random(0), len(xs) - 1, []
    for _ in range(3000):
        values, rows, scratch = (
            np.array(chance.sample(points, size + 1), float),
            np.arange(size + 1),
            steady_state.new_scratch(size),
        )
        steady = steady_state.Steady.new()
        memory = address_in_python(steady), scratch.ctypes.data
        arguments = values.ctypes.data, rows.ctypes.data, size, *memory, ties == "random", rng.ctypes.data
        outcome = call_from_python(exported(steady_state.replace_one, allocates=False), *arguments)
        losers.append(tuple(sorted(map(tuple, values[rows[:size]].tolist()))))
        gained, lost = (xs.count(values[row, 0]) == 1 for row in (size, rows[size]))
        assert outcome == gained * steady_state.GAINED + lost * steady_state.LOST

    def rule(chance, points, size):
        return slow.initial_crowding(chance, points, size, ties)

    assert_same_outcomes(losers, [twins_survivors(rule, chance, points, size) for _ in range(2000)])


@numba.njit
def parents(part, tally, points, notes, rng):
    return [select_with_notes(part, tally, points, notes, rng) for _ in range(10_000)]


@pytest.mark.parametrize(
    ("part", "options"),
    [
        (StochasticTournament(), {"selection": "stochastic_tournament"}),
        (Diversity(), {"selection": "diversity"}),
        (Diversity(diversity_weights="power_law"), {"selection": "diversity", "weights": "power_law"}),
        (
            Diversity(diversity_measure="crowding", diversity_weights="harmonic"),
            {"selection": "diversity", "measure": "crowding", "weights": "harmonic"},
        ),
    ],
)
def test_parents_are_drawn_as_by_the_twin(part, options):
    points, rng, chance = (
        [(0, 9), (1, 8), (2, 4), (2, 4), (5, 3), (6, 1), (9, 0), (1, 1), (4, 0)],
        seeded(0),
        random.Random(0),
    )
    binding, notes, members = bind(part, 2, rng), new_notes(len(points)), [slow.Member((), point) for point in points]
    theirs = [members.index(slow.parent(chance, members, **options)) for _ in range(10_000)]
    assert_same_outcomes(parents(binding.address, Tally.new(), np.array(points, float), notes, rng), theirs)


@numba.njit
def nearest(point, divisions):
    ray = np.zeros(len(point))
    return nearest_ray(point, divisions, ray, ray.copy()), ray


@pytest.mark.parametrize(("m", "divisions"), [(2, 1), (2, 9), (3, 2), (3, 60), (4, 11), (6, 5), (10, 3)])
def test_the_nearest_ray_is_that_of_a_scan(m, divisions):
    rays, chance = slow.lattice(m, divisions), np.random.default_rng(0)
    for point in [*chance.random((300, m)) ** 3, *chance.integers(4, size=(100, m)).astype(float)]:
        distance, ray = nearest(point, divisions)
        assert ray.sum() == divisions and ray.min() >= 0
        least = slow.ray_distances(point, rays).min()
        assert [distance, slow.ray_distances(point, ray[None])[0]] == pytest.approx([least] * 2, rel=1e-8, abs=1e-20)


@numba.njit
def mutate_zeros(rates, rate, strings, child, rng):
    for bits in strings:
        child.bits[:] = 0
        flip_some(rates, rate, child, rng)
        bits[:] = child.bits


@pytest.mark.parametrize(("rate", "n"), [(0.0025, 100), (0.3, 7), (0.39, 100), (0.5, 1000)])
def test_flips_at_an_adapted_rate_are_binomial_from_one_on(rate, n):
    strings = np.zeros((20_000, word_count(n)), np.int64)
    child = new_offspring(spec_for(f"problem=oneminmax problem.n={n}").problem)
    mutate_zeros(new_rates("log_normal", rate, n), rate, strings, child, seeded(0))
    ours, theirs = unpack(strings, n), np.random.default_rng(0).binomial(n, rate, 200_000)
    assert_same_outcomes(ours.sum(axis=1).tolist(), theirs[theirs > 0].tolist())
    assert stats.chisquare(ours.sum(axis=0)).pvalue > SIGNIFICANCE

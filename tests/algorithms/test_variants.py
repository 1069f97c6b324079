"""Each variant against its slow twin: the evaluations and the coverage at the end must have the same law."""

import math
import random
from functools import cache, partial

import pytest

from tests import twins
from tests import variant_twins as slow
from tests.support import assert_same_law, spec_for

EXTREMES = partial(slow.hypervolume, reference=-math.inf)
UNIFORM_TIES = partial(slow.initial_crowding, ties="independent")


def assert_agree(beside_twin, problem, n, budget, overrides, twin, noise=None, reevaluate=False):
    """`overrides` are the algorithm's name and its keys."""
    name, *keys = overrides.split()
    typed = f"problem={problem} problem.n={n} termination.max_evaluations={budget} algorithm={name} "
    typed += " ".join(f"algorithm{key}" if key[0] == "/" else f"algorithm.{key}" for key in keys)
    if noise:
        names = {"bernoulli": ("p", "delta"), "one_bit": ("p",), "gaussian": ("sigma",)}[noise[0]]
        typed += f" noise={noise[0]} noise.reevaluate={reevaluate}"
        typed += "".join(f" noise.{key}={value}" for key, value in zip(names, noise[1:]))
    spec, f = spec_for(typed), cache(getattr(twins, problem))
    front = set(map(tuple, spec.problem.front.tolist()))
    plain, results = beside_twin(
        lambda seed: twin(slow.Trial(random.Random(seed), f, n, front, budget, noise, reevaluate)), spec, typed, 300
    )
    fast = [(result.evaluations, result.covered) for result in results]
    assert fast[:20] == [(result.evaluations, result.covered) for result in map(spec.run, range(20))]
    for ours, theirs in zip(zip(*fast), zip(*plain)):
        assert_same_law(ours, theirs)
    assert len(set(fast)) > 2, "the case is too easy or too hard to show anything"


def population(size, survival, **options):
    return partial(slow.with_population, size=size, survival=survival, **options)


def nsga3(trial, m, divisions, **options):
    return slow.with_population(trial, survival=slow.Niching(m, divisions), **options)


CASES = {
    "current": (
        "oneminmax",
        8,
        100,
        "nsga2 population_size=10 crowding=current",
        population(10, slow.current_crowding, offspring=10, selection="fair"),
    ),
    "steady": ("oneminmax", 8, 90, "nsga2 population_size=10 offspring=1", population(10, slow.initial_crowding)),
    "steady with many copies": (
        "lotz",
        4,
        90,
        "nsga2 population_size=11 offspring=1 crowding_ties=independent",
        population(11, UNIFORM_TIES),
    ),
    "steady with a mate": (
        "lotz",
        5,
        80,
        "nsga2 population_size=7 offspring=1 crowding=current /crossover=uniform distinct=true",
        population(7, slow.current_crowding, selection="fair", crossover=True, distinct=True),
    ),
    "few offspring": (
        "lotz",
        5,
        120,
        "nsga2 population_size=9 offspring=3 /crossover=uniform /selection=least_chosen",
        population(9, slow.initial_crowding, offspring=3, crossover=True, selection="least_chosen"),
    ),
    "many offspring": (
        "dltb",
        6,
        200,
        "nsga2 population_size=6 offspring=14 distinct=true",
        population(6, slow.initial_crowding, offspring=14, selection="fair", distinct=True),
    ),
    "reused archive": (
        "lotz",
        5,
        150,
        "nsga2 population_size=4 archive=true archive_reuse=0.7",
        population(4, slow.initial_crowding, offspring=4, selection="fair", archive=True, reuse=0.7),
    ),
    "nsga3": (
        "three_oneminmax",
        4,
        60,
        "nsga3 population_size=9 divisions=30",
        partial(nsga3, m=3, divisions=30, size=9, offspring=9, selection="fair"),
    ),
    "nsga3 with few rays": (
        "lotz",
        5,
        70,
        "nsga3 population_size=7 divisions=3",
        partial(nsga3, m=2, divisions=3, size=7, offspring=7, selection="fair"),
    ),
    "spea2": ("lotz", 5, 120, "spea2", population(6, slow.strength, offspring=6)),
    "spea2's rule in sms_emoa": ("three_oneminmax", 4, 40, "sms_emoa /survival=strength", population(9, slow.strength)),
    "aging": ("lotz", 4, 80, "sms_emoa population_size=7 aging=4", population(7, slow.hypervolume, aging=4)),
    "aging and a share": (
        "oneminmax",
        5,
        70,
        "sms_emoa population_size=9 aging=2 stochastic_update=true stochastic_share=0.3",
        population(9, slow.hypervolume, aging=2, share=0.3),
    ),
    "extremes": (
        "oneminmax",
        8,
        120,
        "sms_emoa population_size=3 keep_extremes=true archive=true",
        population(3, EXTREMES, archive=True),
    ),
    "distinct": (
        "onetrapzerotrap",
        5,
        150,
        "sms_emoa population_size=4 distinct=true",
        population(4, slow.hypervolume, distinct=True),
    ),
    "reuse in sms_emoa": (
        "lotz",
        5,
        120,
        "sms_emoa population_size=2 archive=true archive_reuse=0.5 /crossover=uniform",
        population(2, slow.hypervolume, archive=True, reuse=0.5, crossover=True),
    ),
    "diversity in sms_emoa": (
        "lotz",
        4,
        70,
        "sms_emoa /selection=diversity",
        population(5, slow.hypervolume, selection="diversity"),
    ),
    "moead without an archive": (
        "lotz",
        4,
        90,
        "moead subproblems=9 neighbours=2 archive=false distinct=true",
        partial(slow.moead, count=9, archive=False, distinct=True),
    ),
    "moead with reuse": (
        "lotz",
        6,
        200,
        "moead subproblems=3 neighbours=2 archive_reuse=0.8",
        partial(slow.moead, count=3, reuse=0.8),
    ),
    "least chosen": (
        "lotz",
        6,
        400,
        "semo /selection=least_chosen",
        partial(slow.gsemo, one_bit=True, selection="least_chosen"),
    ),
    "stochastic tournament": (
        "oneminmax",
        7,
        200,
        "gsemo /selection=stochastic_tournament",
        partial(slow.gsemo, selection="stochastic_tournament"),
    ),
    "diversity": (
        "oneminmax",
        7,
        200,
        "gsemo /selection=diversity diversity_measure=crowding diversity_weights=harmonic",
        partial(slow.gsemo, selection="diversity", measure="crowding", weights="harmonic"),
    ),
    "offspring": ("lotz", 5, 400, "gsemo offspring=12 ties=replace", partial(slow.gsemo, offspring=12, replace=True)),
    "two rates": (
        "oneminmax",
        10,
        500,
        "gsemo offspring=5 adaptation=two_rate",
        partial(slow.gsemo, offspring=5, adaptation="two_rate"),
    ),
    "log-normal": (
        "oneminmax",
        8,
        300,
        "gsemo offspring=4 adaptation=log_normal",
        partial(slow.gsemo, offspring=4, adaptation="log_normal"),
    ),
}
NOISY = {
    "gsemo": ("oneminmax", 6, 150, "gsemo", slow.gsemo, ("one_bit", 0.3), False),
    "gsemo again": ("oneminmax", 4, 200, "gsemo offspring=2", partial(slow.gsemo, offspring=2), ("one_bit", 0.1), True),
    "gsemo replacing": (
        "lotz",
        4,
        200,
        "gsemo ties=replace",
        partial(slow.gsemo, replace=True),
        ("bernoulli", 0.1, 1),
        True,
    ),
    "gaussian": ("lotz", 4, 100, "gsemo", slow.gsemo, ("gaussian", 0.7), False),
    "nsga2 again": (
        "lotz",
        3,
        150,
        "nsga2 population_size=8",
        population(8, slow.initial_crowding, offspring=8, selection="fair"),
        ("bernoulli", 0.3, 4),
        True,
    ),
    "steady": (
        "oneminmax",
        5,
        60,
        "nsga2 population_size=8 offspring=1",
        population(8, slow.initial_crowding),
        ("one_bit", 0.3),
        False,
    ),
    "archive": (
        "lotz",
        4,
        80,
        "spea2 archive=true archive_reuse=0.5",
        population(5, slow.strength, offspring=5, archive=True, reuse=0.5),
        ("gaussian", 0.5),
        False,
    ),
    "sms_emoa again": (
        "oneminmax",
        4,
        200,
        "sms_emoa aging=2 population_size=6",
        population(6, slow.hypervolume, aging=2),
        ("one_bit", 0.3),
        True,
    ),
    "moead again": ("lotz", 4, 150, "moead neighbours=2", partial(slow.moead, count=5), ("one_bit", 0.2), True),
}


@pytest.mark.parametrize("name", CASES)
def test_a_variant_and_its_twin(name, beside_twin):
    assert_agree(beside_twin, *CASES[name])


@pytest.mark.parametrize("name", NOISY)
def test_noise_and_its_twin(name, beside_twin):
    assert_agree(beside_twin, *NOISY[name])


def test_a_twin_that_is_slightly_wrong_is_caught(beside_twin, request, monkeypatch):
    monkeypatch.setattr(request.config.option, "record_twins", False)
    *setting, twin = CASES["aging"]
    with pytest.raises(AssertionError):
        assert_agree(beside_twin, *setting, partial(twin, aging=5))

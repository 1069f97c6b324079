"""The manual's algorithms of other libraries, and pymoo's NSGA-II as an outside check of ours."""

import warnings

import pytest

import moeabench
from scripts.manual import blocks
from tests.support import ROOT, assert_same_law, write

EQUAL = {
    "algorithm/crossover": "uniform",
    "algorithm/selection": "two_permutations",
    "algorithm.crowding_ties": "independent",
}
CHECKS = {
    "covered_at": {"problem.n": 8, "problem.k": 2},
    "hypervolume": {
        "problem": "knapsack",
        "problem.n": 40,
        "algorithm.population_size": 20,
        "termination.max_evaluations": 600,
    },
}


def write_examples():
    for block in blocks(ROOT / "docs/how-to/rivals.md"):
        if block.file:
            write(block.file, block.text)


@pytest.mark.parametrize("algorithm", ["pymoo_nsga2", "deap_spea2", "optuna_tpe"])
def test_a_seed_repeats_its_run_which_ends_at_our_budget(algorithm):
    write_examples()
    keys = {"problem": "lotz", "problem.n": 7, "algorithm": algorithm, "termination.max_evaluations": 45}
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        first, again, other = (moeabench.run(keys, seed=seed, config_dir="my") for seed in (0, 0, 1))
    assert first.discoveries == again.discoveries != other.discoveries and first.evaluations == 45
    assert len(first.population) == {"pymoo_nsga2": 32, "deap_spea2": 8}.get(algorithm, len(set(first.objectives)))
    assert [own.message for own in said if "plain Python" not in str(own.message)] == []


def both(column, count):
    write_examples()
    with warnings.catch_warnings(action="ignore"):
        ours = moeabench.sweep(CHECKS[column] | EQUAL | {"algorithm": "nsga2"}, seeds=range(5 * count))
        theirs = moeabench.sweep(CHECKS[column] | {"algorithm": "pymoo_nsga2"}, seeds=range(count), config_dir="my")
    return ours[column], theirs[column]


@pytest.mark.parametrize(("column", "count"), [("covered_at", 1500), ("hypervolume", 400)])
def test_pymoos_nsga2_agrees_with_ours(column, count):
    assert_same_law(*both(column, count))

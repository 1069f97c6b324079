"""The engines against known runtimes: means within four standard errors, on the seeds 0, 1, 2, ..."""

import numpy as np
import pytest
from scipy import stats

import moeabench
from tests import reference
from tests.support import SIGNIFICANCE, deviation, enough, glances, on_engine, runs, spec_for

RUNS = 1000
FOR_REFERENCE_FORMS = (
    "lemma1 algorithm=semo",
    "lotz problem.n=5 algorithm=semo",
    "lotz problem.n=5 algorithm=gsemo",
    "problem.ell=4 algorithm=gsemo_htm",
    "problem.n=7 problem.k=3 algorithm=sd_gsemo",
    "problem.n=8 problem.k=2 algorithm=sd_gsemo_ind",
)


def on_engines(rows):
    """Thinning does without the rows that only repeat others at another size."""
    by_ones = ("problem=ojzj", "problem=lemma2", "problem=oneminmax")
    serves = {"step": "", "leap": by_ones, "thinned": (*by_ones, "problem=cocz")}
    chosen = [(engine, *row) for row in rows for engine in serves if row[0].startswith(serves[engine])]
    chosen += [("reference", *row) for row in rows if row[0].endswith(FOR_REFERENCE_FORMS)]
    return [row for row in chosen if row[0] != "thinned" or "problem.k=3" not in row[1]]


@pytest.mark.parametrize(
    ("engine", "overrides", "p_cover", "mean", "sd", "count"), on_engines(reference.EXACT + reference.SIMULATED)
)
def test_exact_and_simulated_rows(engine, overrides, p_cover, mean, sd, count):
    results = glances(on_engine(engine, overrides), enough(sd / mean) if mean else 4000 if p_cover else 200)
    times = np.array([result.covered_at for result in results if result.covered_at], float)
    assert stats.binomtest(len(times), len(results), p_cover).pvalue > SIGNIFICANCE
    assert {result.stop_reason for result in results} <= {"covered", "stuck"}
    if mean:
        assert deviation(times, mean, sd, count) < 4
        assert deviation((times - mean) ** 2, sd**2, None, count) < 4


@pytest.mark.parametrize("engine", ["leap", "thinned"])
@pytest.mark.parametrize(("overrides", "mean"), [(row[0], row[2]) for row in reference.LAST_TWO_POINTS])
def test_leap_at_large_sizes(engine, overrides, mean):
    results = glances(on_engine(engine, overrides), 40 if "n=1000" in overrides else RUNS)
    assert deviation([result.covered_at for result in results], mean) < 4


@pytest.mark.parametrize(("overrides", "_", "mean", "sd", "count"), reference.ZHENG)
def test_published_by_zheng(overrides, _, mean, sd, count):
    assert deviation([result.covered_at for result in runs(overrides, count)], mean, sd, count) < 4


@pytest.mark.parametrize(("overrides", "_", "mean", "sd", "count"), reference.WIETHEGER)
def test_published_by_wietheger(overrides, _, mean, sd, count):
    initial = getattr(spec_for(overrides).algorithm, "population_size", 1)
    assert deviation([result.covered_at - initial for result in runs(overrides, count)], mean, sd, count) < 4


@pytest.mark.parametrize(("problem", "n", "share"), [("oneminmax", 200, 0.80), ("lotz", 30, 0.58)])
def test_small_nsga2_settles_below_the_front(problem, n, share):
    """The shares are those of Zheng's published runs, given to two digits."""
    algorithm = f"algorithm=nsga2 algorithm.population_size=n+1 {reference.PAIRED}"
    results = runs(f"problem={problem} problem.n={n} {algorithm} termination.max_evaluations=2000*n", 20)
    shares = [result.covered / result.front_size for result in results]
    assert all(result.covered_at is None for result in results)
    assert abs(np.mean(shares) - share) < 0.005 + 4 * stats.sem(shares)


def test_the_tie_rule_decides_how_much_a_small_nsga2_holds():
    common = "problem=oneminmax problem.n=50 algorithm=nsga2 algorithm.population_size=n+1 termination=budget"
    held = [
        np.mean(
            [r.covered for r in runs(f"{common} termination.max_evaluations=3e4 algorithm.crowding_ties={ties}", 200)]
        )
        for ties in ("independent", "random")
    ]
    assert held[0] < held[1] - 1


@pytest.mark.parametrize("rate", ["0.986/n", "1.0145/n"])
def test_the_comparison_notices_a_bias_of_five_percent(rate):
    mean, sd = next(row[2:4] for row in reference.EXACT if row[0].endswith("n=10 problem.k=4 algorithm=gsemo"))
    assert 0.045 < abs(moeabench.exact({"problem.n": 10, "algorithm.rate": rate}).mean / mean - 1) < 0.052
    results = glances(spec_for(f"problem.n=10 algorithm.rate={rate}"), enough(sd / mean))
    assert deviation([result.covered_at for result in results], mean, sd) > 4


@pytest.mark.parametrize("slip", ["algorithm.rate=1.1/n", "algorithm.R=3*n"])
def test_the_comparison_notices_a_slightly_wrong_algorithm(slip):
    results = glances(spec_for(f"problem.n=10 problem.k=4 algorithm=sd_gsemo {slip}"), RUNS)
    assert deviation([result.covered_at for result in results], 9469.57074, 4418.92488) > 4

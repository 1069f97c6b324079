"""Leap for long strings and blocks. test_reference.py and test_distributions.py hold it against the other engines."""

import itertools
import json
import math
import shutil
from collections import Counter
from fractions import Fraction
from pathlib import Path

import moocore
import mpmath
import numba
import numpy as np
import pytest
from scipy import stats

import moeabench
from moeabench.engines import supervisor
from moeabench.engines.leap.thinning import search
from moeabench.engines.leap.thinning.grid import chance_within, new_grid
from moeabench.measures import trace
from moeabench.operators.mutation.bitwise import Bitwise
from moeabench.operators.mutation.exactly import Exactly
from moeabench.operators.mutation.heavy_tailed import HeavyTailed
from moeabench.report.labels import varying_keys
from moeabench.spaces.bits import BitStrings
from moeabench.sweeps.folder import SweepFolder
from moeabench.sweeps.growth import extended
from moeabench.sweeps.records import result_of
from moeabench.theory import chain
from tests import twins
from tests.support import (
    SIGNIFICANCE,
    deviation,
    enough,
    glances,
    journal,
    outcomes,
    perform,
    planned,
    setting_for,
    spec_for,
    swept,
    thinned,
    timeless,
    write,
)

BLOCKS = [
    "problem=oneminmax problem.n=8 problem.m=4",
    "problem=ojzj problem.n=12 problem.m=6 problem.k=2",
    "problem=cocz problem.n=10",
    "problem=cocz problem.n=8 problem.m=4",
    "problem=three_oneminmax problem.n=8",
]


@numba.njit
def chance_of(grid, source, target, radius):
    return chance_within(grid, 0, source, target, radius, np.empty((2, grid.flips.shape[1])))[0]


@pytest.mark.parametrize("overrides", BLOCKS)
def test_a_cell_has_the_values_of_its_strings(overrides):
    problem = spec_for(overrides).problem
    strings, lengths = BitStrings(problem.n).everything(), np.array(problem.blocks)
    ones = np.add.reduceat(strings.astype(int), np.cumsum(lengths) - lengths, axis=1)
    assert (problem.by_blocks()[ones @ np.cumprod(np.r_[1, lengths[:-1] + 1])] == problem.values(strings)).all()


def test_chances_between_cells_by_enumeration():
    grid, strings = new_grid((3, 2, 4), [Bitwise(rate=0.3).law(9)]), BitStrings(9).everything().astype(int)
    cells = np.add.reduceat(strings, [0, 3, 5], axis=1) @ grid.strides
    for row, radius in itertools.product(range(0, 512, 37), (3, 9)):
        flips, expected = (strings != strings[row]).sum(axis=1), Counter()
        for cell, count in zip(cells[flips <= radius].tolist(), flips[flips <= radius].tolist()):
            expected[cell] += Fraction(3, 10) ** count * Fraction(7, 10) ** (9 - count)
        for cell, chance in expected.items():
            assert chance_of(grid, cells[row], cell, radius) == pytest.approx(float(chance), rel=1e-13)


@pytest.mark.parametrize("n", [20_000, 1_000_000])
def test_the_stated_precision_holds_for_long_strings(n):
    with mpmath.workdps(40):
        rate, ones = mpmath.mpf(3 / n), n // 3
        ways = [mpmath.binomial(ones, lost) * mpmath.binomial(n - ones, lost + 9) for lost in range(60)]
        bitwise = sum(own * (rate / (1 - rate)) ** (2 * lost + 9) for lost, own in enumerate(ways)) * (1 - rate) ** n
        exactly = mpmath.binomial(ones, 1600) * mpmath.binomial(n - ones, 3400) / mpmath.binomial(n, 5000)
    for law, change, expected in ((Bitwise(rate=3 / n), 9, bitwise), (Exactly(flips=5000), 1800, exactly)):
        grid = new_grid([n], [law.law(n)])
        assert chance_of(grid, ones, ones + change, grid.reach[0]) == pytest.approx(float(expected), rel=1e-11, abs=0)


def test_the_stated_precision_holds_for_a_heavy_tail():
    n = 20_000
    grid, alphas = new_grid([n], [HeavyTailed(beta=1.5).law(n)]), np.arange(1.0, n // 2 + 1)
    for flips in (10, 300, 9000):
        expected = alphas**-1.5 @ stats.binom.pmf(flips, n, alphas / n) / (alphas**-1.5).sum()
        assert grid.flips[0, flips] == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "overrides",
    [
        "problem=oneminmax problem.n=4 problem.m=4 algorithm=gsemo",
        "problem=three_oneminmax problem.n=4 algorithm=semo algorithm.ties=replace",
        "problem=ojzj problem.n=4 problem.m=4 problem.k=2 algorithm=sd_gsemo algorithm.R=1 algorithm.rate=0.1",
        "problem=cocz problem.n=6 algorithm=gsemo_htm algorithm.start=zeros",
        "problem=ojzj problem.n=9 problem.k=3 algorithm=sd_gsemo algorithm.R=1",
        "problem=ojzj problem.n=8 problem.k=2 algorithm/mutation=mixture",
        "problem=jump problem.n=40 problem.k=4 algorithm=gsemo_htm",
        "problem=plateau algorithm=gsemo algorithm.ties=replace",
    ],
)
def test_against_the_markov_chain(overrides):
    write("my/problem/plateau.yaml", "type: formula\nn: 9\nobjectives: [ones // 3]")
    spec = thinned(overrides, "my")
    exact = chain.solve(spec.problem, spec.algorithm)
    times = [run.covered_at for run in glances(spec, enough(exact.sd / exact.mean))]
    assert deviation(times, exact.mean, exact.sd) < 4


@pytest.mark.parametrize("algorithm", ["gsemo", "gsemo_htm"])
def test_the_second_point_of_a_long_string(algorithm):
    """It may be thousands of flips away."""
    n, ones = 6000, 2700
    start = "1" * ones + "0" * (n - ones)
    write(
        "my/stop.py",
        "import moeabench\nclass Stop(moeabench.Termination):\n    should_stop = lambda _, p: p.covered > 1",
    )
    write("my/termination/second.yaml", "_target_: stop.Stop")
    write("my/start.txt", start)
    overrides = f"problem=oneminmax problem.n={n} algorithm={algorithm} algorithm.start=my/start.txt termination=second"
    spec = thinned(f"{overrides} termination.max_evaluations=1000", "my")
    moves = np.array([spec.run(seed).discoveries[1][1][1] - ones for seed in range(3000)])
    random, alphas = np.random.default_rng(0), np.arange(1.0, n // 2 + 1 if algorithm == "gsemo_htm" else 2)
    rates = random.choice(alphas, 10**6, p=alphas**-1.5 / (alphas**-1.5).sum()) / n
    expected = random.binomial(n - ones, rates) - random.binomial(ones, rates)
    edges = [-n, -3, -2, -1, 0, 2, 3, 4] + [6, 12, 30, 100] * (algorithm == "gsemo_htm") + [n]
    table = [np.histogram(own, edges)[0] for own in (moves, expected[expected != 0])]
    assert stats.chi2_contingency(table).pvalue > SIGNIFICANCE


@pytest.mark.parametrize("algorithm", ["gsemo", "gsemo_htm", "sd_gsemo", "sd_gsemo_ind"])
@pytest.mark.parametrize("problem", ["problem.n=14 problem.k=3", *BLOCKS])
def test_what_a_run_reports(problem, algorithm, monkeypatch):
    common = f"{problem} algorithm={algorithm} termination=budget termination.max_evaluations="
    specs = {limit: thinned(f"{common}{limit}") for limit in (1, 70, 20_000)}
    problem, results = specs[1].problem, {limit: [spec.run(s) for s in range(5)] for limit, spec in specs.items()}
    front = set(map(tuple, problem.front.tolist()))
    for limit, runs in results.items():
        for run, whole in zip(runs, results[20_000]):
            found, strings = [point for _, point in run.discoveries], np.array(list(map(list, run.population)), int)
            assert (run.evaluations, run.stop_reason, run.ones) == (limit, "budget", None)
            assert run.objectives == tuple(map(tuple, problem.values(strings)))
            assert sorted(run.objectives) == sorted(twins.front_of(found))
            assert run.covered == len(front & set(run.objectives))
            assert run.discoveries == tuple(entry for entry in whole.discoveries if entry[0] <= limit)
            if problem.objective.m <= 4:
                assert run.trace.hypervolume[-1] == moocore.hypervolume(found, ref=problem.reference, maximise=True)
    monkeypatch.setattr(supervisor, "CHUNK_SECONDS", 0)
    assert timeless(specs[70].run(0)) == timeless(results[70][0])


def test_strings_are_uniform_and_those_of_the_start_stay():
    spec = thinned("problem=cocz problem.n=4 termination=budget termination.max_evaluations=1")
    counts = Counter(spec.run(seed).population[0] for seed in range(1600))
    assert len(counts) == 16 and stats.chisquare(list(counts.values())).pvalue > SIGNIFICANCE
    write("start.txt", "00000000\n01000010\n00100100")
    run = thinned(f"{BLOCKS[0]} algorithm.start=start.txt").run(0)
    assert run.population[:2] == ("00000000", "01000010") and run.discoveries[2][0] > 3 and run.covered == 25


@pytest.mark.parametrize(
    ("overrides", "reason"),
    [
        ("problem.n=6000 algorithm=semo", "stuck"),
        ("problem.n=80 problem.m=4 problem.k=8 algorithm=semo", "stuck"),
        ("problem.n=6000 problem.k=2900 algorithm=sd_gsemo_ind", "budget"),
        ("problem.n=6000 problem.k=2900 algorithm=gsemo_htm", "budget"),
        ("problem.n=6000 problem.k=2900 algorithm/mutation=mixture algorithm.flips=[1,2900]", "budget"),
    ],
)
def test_stuck_follows_from_the_flips_and_a_huge_limit_is_met_exactly(overrides, reason):
    run = thinned(f"{overrides} termination.max_evaluations=10**280-1").run(0)
    assert (run.stop_reason, run.evaluations) == (reason, 10**280 - 1 if reason == "budget" else run.discoveries[-1][0])


def test_a_large_population_is_stored_as_numbers_of_ones(monkeypatch):
    (record,) = journal(swept("problem.n=6000 problem.k=10").path)
    run = result_of(record)
    assert (run.engine, run.population, run.covered) == ("leap", (), 5983)
    assert sorted(run.ones) == [(0,), *((ones,) for ones in range(10, 5991)), (6000,)]
    assert run.objectives == tuple((10 + ones, 6010 - ones) for (ones,) in run.ones)
    assert timeless(moeabench.run({"problem.n": 6000, "problem.k": 10})) == timeless(run)
    monkeypatch.setattr(search, "MAX_DRAWN_BITS", 0)
    assert sorted(thinned("problem=cocz problem.n=8").run(0).ones) == [(4, ones) for ones in range(5)]


def test_the_last_members_join_a_full_list_of_discoveries(monkeypatch):
    whole = thinned("problem=cocz problem.n=60").run(0)
    monkeypatch.setattr(trace, "SPARE_DISCOVERIES", 0)
    cut = thinned("problem=cocz problem.n=60").run(0).discoveries
    assert cut == whole.discoveries[:31] + tuple(own for own in whole.discoveries[31:] if own[1] in whole.objectives)


@pytest.mark.parametrize(
    ("overrides", "engine"),
    [
        ("problem.n=5000 termination.max_evaluations=10", "leap"),
        ("problem.n=6000", "leap"),
        ("problem.n=6000 termination.max_evaluations=1e8", "step"),
        ("problem.n=6000 problem.k=100", "step"),
        ("problem.n=80 problem.m=4 problem.k=8", "leap"),
        ("problem.n=20 problem.m=4 problem.k=2", "step"),
        ("problem=cocz", "step"),
        ("problem=cocz termination=budget termination.max_evaluations=1e9", "leap"),
        ("problem=cocz problem.n=4000", "step"),
    ],
)
def test_what_auto_takes(overrides, engine):
    assert setting_for(overrides).engine == engine


def test_an_engine_that_follows_the_size_splits_no_line():
    for engines, keys in (("auto", ["problem.n"]), ("leap,step", ["problem.n", "engine"])):
        settings = [cell.setting for cell in planned(f"problem.m=4 problem.n=16,80 engine={engines}").study.cells]
        assert {setting.engine for setting in settings} == {"step", "leap"}
        assert all([key for key in own if "termination" not in key] == keys for own in varying_keys(settings).values())


@pytest.fixture
def released():
    """Two folders of release 0.1.0, each with one of its two runs."""
    shutil.copytree(Path(__file__).parents[1] / "sweeps/format_1_engines", ".", dirs_exist_ok=True)


def test_a_released_folder_keeps_step(released):
    folder = SweepFolder("blocks")
    (before,) = folder.settings
    folder.save(extended(folder.study, ["problem.n=80,100", "seed=0,1,2"])[0])
    found = {
        (record["setting"] == before, record["engine"], record["seed"]) for record in journal(perform(folder).path)
    }
    assert found == {(old, "step" if old else "leap", seed) for old in (True, False) for seed in range(3)}


def test_a_released_folder_keeps_its_stream(released):
    folder, missing = SweepFolder("heavy"), json.loads(Path("heavy/missing.json").read_text())
    folder.save(extended(folder.study, ["seed=0,1,2"])[0])
    old, new = outcomes(perform(folder).path), outcomes(swept(" ".join(folder.study.overrides[:4])).path)
    assert all(old[missing["setting"], 1][key] == missing[key] for key in ("population", "discoveries", "trace"))
    assert [{record["stream"] for record in own.values()} for own in (old, new)] == [{1}, {2}]


def test_the_mean_at_a_size_that_only_thinning_serves():
    settings = {"problem.n": 6000, "problem.k": 20, "algorithm": "gsemo_htm"}
    spec, mean = spec_for(" ".join(f"{k}={v}" for k, v in settings.items())), moeabench.exact(settings).last_two_points
    assert deviation([run.covered_at for run in glances(spec, 100)], mean, mean * math.sqrt(5) / 3) < 4

"""Two implementations of one process must agree in distribution."""

import random
from functools import cache, partial

import numpy as np
import pytest
from scipy import stats

from moeabench.operators.mutation.bitwise import Bitwise
from moeabench.operators.mutation.flips import flip_probabilities
from moeabench.operators.mutation.heavy_tailed import HeavyTailed
from tests import twins
from tests.support import SIGNIFICANCE, assert_same_law, enough, glances, on_engine, runs, spec_for, write

FAMILY = ["semo", "gsemo", "gsemo_htm", "sd_gsemo", "sd_gsemo_ind"]
DETECTING = FAMILY[3:]


def assert_engines_agree(overrides, config_dir=None, engines=("leap", "thinned"), count=2000):
    # The engines can start from the same string for one seed, so the samples take different seeds.
    step = glances(spec := on_engine("step", overrides, config_dir), count)
    if spec.algorithm.stagnation == "individual":  # no Markov chain has these, so this test must catch the bias
        count = max(count, 2 * enough(stats.variation([result.evaluations for result in step])))
        step += glances(spec, count - len(step), first=len(step))
    for engine in engines:
        samples = step, glances(on_engine(engine, overrides, config_dir), count, first=count)
        for column in ("evaluations", "covered", "max_r", "max_counter"):
            assert_same_law(*([getattr(result, column) for result in sample] for sample in samples))
        assert_same_law(*([result.stop_reason == "stuck" for result in sample] for sample in samples))


@pytest.mark.parametrize("algorithm", FAMILY)
@pytest.mark.parametrize("limit", ["1e9", "60", "2500"], ids=["none", "early", "inside a later phase"])
def test_leap_and_step(algorithm, limit):
    assert_engines_agree(f"problem.n=10 problem.k=3 algorithm={algorithm} termination.max_evaluations={limit}")


@pytest.mark.parametrize("algorithm", DETECTING)
@pytest.mark.parametrize(
    "overrides",
    [
        "problem.n=9 problem.k=3",
        "problem.n=9 problem.k=3 termination.max_evaluations=1500",
        "problem.n=7 problem.k=6 termination.max_evaluations=1e5",
        "problem.n=5 problem.k=2 termination=budget termination.max_evaluations=3000",
        "problem.n=8 problem.k=3 algorithm/mutation=one_bit termination.max_evaluations=2e4",
    ],
)
def test_leap_and_step_with_short_phases(algorithm, overrides):
    assert_engines_agree(f"algorithm={algorithm} algorithm.R=1 {overrides}")


@pytest.mark.parametrize(
    "overrides",
    [
        "problem.n=8 problem.k=2 algorithm.ties=replace",
        "problem.n=8 problem.k=2 algorithm/mutation=mixture",
        "problem.n=8 problem.k=2 algorithm/mutation=exactly",
        "problem.n=8 problem.k=2 algorithm.rate=0.7 algorithm.at_least_one=true",
        "problem=jump problem.n=8 problem.k=2",
        "problem=dec_obj_mop problem.n=70 termination.max_evaluations=2000",
        "problem=plateau algorithm.ties=replace",
        "problem=plateau algorithm=semo algorithm.ties=replace",
    ],
)
def test_leap_and_step_on_other_laws_and_problems(overrides):
    write("my/problem/plateau.yaml", "type: formula\nn: 9\nobjectives: [ones // 3]")
    assert_engines_agree(overrides, "my")


@pytest.mark.parametrize(
    "overrides",
    [
        "problem.n=12 problem.m=4 problem.k=2 algorithm=gsemo_htm",
        "problem.n=12 problem.m=4 problem.k=2 algorithm=sd_gsemo algorithm.R=1",
        "problem.n=12 problem.m=4 problem.k=3 algorithm=sd_gsemo_ind algorithm.R=1",
        "problem.n=12 problem.m=6 problem.k=2 algorithm/mutation=exactly",
        "problem=cocz problem.n=16 problem.m=4 algorithm=sd_gsemo_ind termination.max_evaluations=700",
        "problem=oneminmax problem.n=40 algorithm=sd_gsemo_ind termination.max_evaluations=6000",
        "problem=oneminmax problem.n=60 algorithm=gsemo_htm algorithm.start=zeros termination.max_evaluations=300",
    ],
)
def test_thinning_and_step_on_blocks_and_longer_strings(overrides):
    assert_engines_agree(overrides, engines=["thinned"])


@pytest.fixture
def twin_runs(beside_twin):
    def sample(twin, overrides, **parameters):
        spec = spec_for(overrides)
        name = overrides.split()[0].removeprefix("problem=")
        f = cache(partial(twins.ojzj, k=spec.problem.k) if name == "ojzj" else getattr(twins, name))
        front = set(map(tuple, spec.problem.front.tolist()))
        return beside_twin(
            lambda seed: twin(random.Random(seed), f, spec.problem.n, front, **parameters), spec, overrides, 400
        )

    return sample


@pytest.mark.parametrize("algorithm", DETECTING)
@pytest.mark.parametrize("ties", ["keep", "replace"])
def test_stagnation_detection_and_its_twin(algorithm, ties, twin_runs):
    overrides = f"problem=ojzj problem.n=6 problem.k=2 algorithm={algorithm} algorithm.R=1 algorithm.ties={ties}"
    options = {"safety": 1, "individual": algorithm.endswith("ind"), "replace": ties == "replace"}
    slow, fast = twin_runs(twins.sd_gsemo, f"{overrides} engine=step", **options)
    for values, column in zip(zip(*slow), ("evaluations", "max_r", "max_counter")):
        assert_same_law(values, [getattr(result, column) for result in fast])


def test_flip_laws():
    flips, alphas = np.arange(102), np.arange(1, 51)
    mixture = (alphas**-1.5) @ stats.binom.pmf(flips, 101, alphas[:, None] / 101) / (alphas**-1.5).sum()
    np.testing.assert_allclose(flip_probabilities(HeavyTailed(beta=1.5).law(101), 101), mixture, rtol=1e-10)
    conditioned = stats.binom.pmf(flips, 101, 0.01) * (flips > 0) / (1 - 0.99**101)
    law = Bitwise(rate=0.01, at_least_one=True).law(101)
    np.testing.assert_allclose(flip_probabilities(law, 101), conditioned, rtol=1e-10)


@pytest.mark.parametrize("problem", ["oneminmax", "lotz"])
def test_flipped_positions_are_distinct_and_uniform(problem):
    """After two evaluations on a problem with one objective value, the offspring has replaced its parent."""
    feature = "ones" if problem == "oneminmax" else "leading_ones"
    write("my/problem/flat.yaml", f"type: formula\nn: 70\nobjectives: [0 * {feature}]")
    overrides = "problem=flat engine=step termination=budget algorithm/mutation=exactly algorithm.flips=30"
    before, after = (
        np.array([list(r.population[0]) for r in runs(f"{overrides} algorithm.ties=replace {limit}", 500, "my")])
        for limit in ("termination.max_evaluations=1", "termination.max_evaluations=2")
    )
    assert set((before != after).sum(axis=1)) == {30}
    counts = (before != after).sum(axis=0)
    spread = ((counts - counts.mean()) ** 2).sum() / (counts.mean() * 40 / 69)
    assert stats.chi2.sf(spread, 69) > SIGNIFICANCE

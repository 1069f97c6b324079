"""A function that names `rng` is a simulation. The algorithm sees its draws, and results never do."""

import random
from pathlib import Path

import numpy as np
import pytest

import moeabench
from moeabench.report.page import write_report
from tests.problems.own.support import ALGORITHMS, PLAIN, python, run
from tests.support import assert_same_law, cli, glances, journal, on_engine, swept, timeless, write

SAMPLED = """
    def f(x, rng, p):
        {}
        return (x * (rng.random(len(x)) < p)).sum(), len(x) - x.sum()

    def mean(x, p):
        return p * x.sum(), len(x) - x.sum()
"""
COUNTED = """
    def f(x, rng):
        with open("calls", "a") as file:
            file.write(".")
        return x.sum() + rng.normal(), len(x) - x.sum()
"""


def sampled(keys="", line=""):
    python(SAMPLED.format(line), f"n: 6\np: 0.8\n{keys}")


def literal_gsemo(rng, reevaluate, budget, n=6):
    """The sizes of the final members."""

    def draw(x):
        return x, (sum(bit * (rng.random() < 0.8) for bit in x), n - sum(x))

    members, evaluations = [draw([rng.randrange(2) for _ in range(n)])], 1
    while (evaluations := evaluations + 1 + reevaluate * len(members)) <= budget:
        child = draw([bit ^ (rng.random() < 1 / n) for bit in rng.choice(members)[0]])
        offered, members = [*(draw(x) if reevaluate else (x, f) for x, f in members), child], []
        for x, f in offered:
            if not any(moeabench.weakly_dominates(g, f) for _, g in members):
                members = [(y, g) for y, g in members if not moeabench.weakly_dominates(f, g)] + [(x, f)]
    return len(members)


@pytest.mark.parametrize(("engine", "reevaluate"), [("step", False), ("step", True), ("reference", False)])
def test_gsemo_has_the_law_of_a_literal_one(engine, reevaluate):
    sampled("truth: mine.mean")
    keys = f"problem=mine noise.reevaluate={reevaluate} termination=budget termination.max_evaluations=60"
    rng, ours = random.Random(0), [own.covered for own in glances(on_engine(engine, keys, "my"), 4000)]
    assert_same_law(ours, [literal_gsemo(rng, reevaluate, 60) for _ in range(4000)])


@pytest.mark.parametrize("algorithm", [*ALGORITHMS.values(), {"engine": "reference"}, {"noise": "one_bit"}])
def test_truth_and_samples_change_no_run_and_show_no_lucky_draw(algorithm):
    sampled()
    # SMS-EMOA's default reference point follows from the problem's true values.
    more = algorithm | {"termination": "budget", "problem.reference_point": [-1, -1]}
    exact, _ = run(more | {"problem.truth": "mine.mean"}, budget=500)
    estimated, said = run(more | {"problem.samples": 2500, "measure": ["best", "hamming"]}, budget=500)
    ones = np.array([x.count("1") for x in exact.population])
    assert estimated.population == exact.population == run(more, budget=500)[0].population and not said
    assert np.allclose(exact.objectives, np.column_stack([0.8 * ones, 6 - ones])) and exact.front_size == 7
    errors = np.array(estimated.objectives) - exact.objectives
    assert (np.abs(errors[:, 0]) <= 4 * np.sqrt(ones * 0.16 / 2500)).all() and errors[:, 0].any()
    assert not errors[:, 1].any() and estimated.front_size is None and estimated.trace.hypervolume is None
    assert estimated.measures["best"] == max(estimated.objectives)[0]


def test_compiled_and_plain_code_draw_the_same_numbers():
    sampled()
    compiled, _ = run(budget=300)
    sampled(line=PLAIN)
    plain, said = run(budget=300)
    assert timeless(plain) == timeless(compiled) != timeless(run(budget=300, seed=1)[0]) and "plain Python" in said


def test_further_calls_are_made_only_for_what_is_measured():
    python(COUNTED, "n: 6\nsamples: 7")
    spec = on_engine("step", "problem=mine measure=hamming termination.max_evaluations=300", "my")
    spec.prepare()
    before, result = len(Path("calls").read_text()), spec.run(0)
    assert len(Path("calls").read_text()) - before == 300 + 7 * len(set(result.population))
    assert result.evaluations == 300


def test_constraints_other_spaces_and_classes():
    source = """
        class f:
            def __init__(self, most):
                self.most = most

            def evaluate(self, x, rng):
                return x[0] + rng.normal(), x[1] + 0.0, x[0] + x[1] - self.most
    """
    python(source, "n: 5\nspace: permutation\nmost: 4\nconstraints: 1\nsamples: 1600")
    result, said = run(budget=500)
    assert not said and not any(result.violations)
    assert np.allclose(result.objectives, np.array(result.population)[:, :2], atol=4 / 40)


def test_a_target_goes_by_the_means():
    sampled("reference_point: [0, 0]")
    result, _ = run({"termination": "target", "termination.measure": "hypervolume", "termination.value": 11})
    assert result.stop_reason == "target" and result.hypervolume >= 11


def test_a_key_that_the_function_has_stays_its_own():
    python("def f(x, rng, samples, truth): return rng.random() * 0 + samples + truth", "n: 3\nsamples: 2\ntruth: 3")
    assert run(budget=9)[0].objectives == ((5,),)
    python("def f(x, rng): return x.sum() + rng", "n: 3\nrng: 4")
    assert run()[0].objectives == ((7,),)
    python("def f(x, rng=None): return x.sum() + (rng is None)", "n: 3")
    assert run()[0].objectives == ((4,),)


def test_functions_from_python_a_sweep_and_its_report():
    def noisy(x, rng):
        return x.sum() + rng.normal(), -x.sum()

    def true(x):
        return x.sum(), -x.sum()

    runs = moeabench.sweep({"problem": noisy, "problem.n": 4, "problem.truth": true}, seeds=[0])
    assert (runs.front_size[0], runs["problem.truth"][0]) == (5, "true")
    sampled()
    folder = swept("problem=mine algorithm=gsemo,semo seed=0,1,2 termination.max_evaluations=200")
    write_report([folder], Path("report"))
    assert all(record["discoveries_from"] == 200 for record in journal("sweep"))
    with pytest.raises(moeabench.InputError, match="known only from 200 evaluations on"):
        moeabench.table("sweep", of="hypervolume", at=100)
    assert "FAILED" not in cli("check --config-dir my problem=mine")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"problem.samples": 0}, "problem.samples=0 is out of range"),
        ({"problem.ones_only": True}, "problem.ones_only needs true values.*problem.truth"),
        ({"problem.truth": "mine.f"}, "has the parameter rng, which the problem lacks"),
        ({"problem.truth": "mine.men"}, "did you mean mean"),
        ({"problem.truth": "accidental.one"}, "problem.truth=one returns 1 and f returns 2 values"),
        ({"problem": "lotz", "problem.samples": 5}, "it needs a problem whose function names `rng`"),
        ({"problem": "lotz", "noise.reevaluate": True}, "it needs noise=bernoulli"),
        ({"problem": "accidental"}, "is noisy.*give the function a parameter `rng`"),
    ],
)
def test_refusals(keys, message):
    sampled()
    write("my/accidental.py", "import random\ndef f(x): return random.random()\ndef one(x): return 0")
    write("my/problem/accidental.yaml", "_target_: accidental.f\nn: 5")
    with pytest.raises(moeabench.InputError, match=message):
        run(keys)

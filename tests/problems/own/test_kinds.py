"""Problems that users write, in YAML and in Python."""

import numpy as np
import pytest

import moeabench
from moeabench.problems.own.checks import CHECKS
from moeabench.spaces.bits import BitStrings
from tests import twins
from tests.support import deviation, runs, spec_for, write

JUMPS = """
    type: formula
    n: 10
    k: 4
    objectives:
      - k + ones if ones <= n - k or ones == n else zeros
      - k + zeros if zeros <= n - k or zeros == n else ones
"""


def python_problem(source, config="n: 20"):
    write("my/mine.py", source)
    write("my/problem/mine.yaml", f"_target_: mine.f\n{config}")
    return "problem=mine termination.max_evaluations=2e4"


@pytest.mark.parametrize("engine", ["auto", "step"])
def test_formula_has_the_built_ins_runtime(engine):
    write("my/problem/jumps.yaml", JUMPS)
    results = runs(f"problem=jumps algorithm=gsemo_htm engine={engine}", 1500, "my")
    assert {(r.engine, r.front_size) for r in results} == {("leap" if engine == "auto" else "step", 5)}
    assert deviation([r.covered_at for r in results], 8065.11699, 6189.96615) < 4


def test_compiled_formulas_agree_with_the_evaluator():
    texts = [
        "(leading_ones - 3) // 2 + (trailing_zeros - 5) % 3 - c",
        "min(ones, 4, leading_ones) * max(zeros, 2) ** 2 / 4 + abs(-c)",
        "floor(sqrt(ones)) + ceil(ln(1 + zeros)) + log2(1 + leading_ones) + log10(n) + exp(c) * pi",
        "1 / ones if 0 < ones <= leading_ones or not zeros and c else (ones != 2) + (zeros >= 3)",
    ]
    write("my/problem/p.yaml", f"type: formula\nn: 8\nc: 1.5\nobjectives: {texts}")
    problem = spec_for("problem=p", "my").problem
    for x, values in zip(BitStrings(8).everything().tolist(), problem.values(BitStrings(8).everything())):
        features = dict(zip(("zeros", "ones", "leading_ones", "trailing_zeros"), twins.oneminmax(x) + twins.lotz(x)))
        expected = [formula.evaluate(features | {"n": 8, "c": 1.5}) for formula in problem.parsed]
        assert values.tolist() == pytest.approx(expected, rel=1e-14)


def test_minimised_objectives_keep_their_sign():
    write("my/problem/p.yaml", "type: formula\nn: 6\nobjectives: [leading_ones, ones]\ndirections: [max, min]")
    (result,) = runs("problem=p", 1, "my")
    assert sorted(result.objectives) == [(i, i) for i in range(7)]
    assert result.stop_reason == "covered"


def test_unknown_front_gives_no_coverage():
    write(
        "my/problem/p.yaml", "type: formula\nn: 20\nobjectives: [leading_ones, trailing_zeros]\npareto_front: unknown"
    )
    (result,) = runs("problem=p termination.max_evaluations=1e5", 1, "my")
    assert (result.covered, result.covered_at, result.front_size, result.trace.covered) == (None,) * 4
    assert (result.stop_reason, result.evaluations) == ("budget", 100_000)
    assert (result.trace.population_size[-1], result.trace.hypervolume[-1]) == (21, 21 * 22 / 2)
    with pytest.raises(moeabench.InputError, match="set algorithm.population_size to a number"):
        spec_for("problem=p algorithm=nsga2", "my")


def test_front_from_the_config():
    write("my/problem/p.yaml", "type: formula\nn: 20\nobjectives: [leading_ones, trailing_zeros]")
    assert runs("problem=p 'problem.pareto_front=[[i,n-i]]'", 1, "my")[0].covered == 21
    with pytest.raises(moeabench.InputError, match=r"\[1.0, 7.0\] is on the front, but missing"):
        spec_for("problem=p problem.n=8 'problem.pareto_front=[[0,n],[n,0]]'", "my")
    with pytest.raises(moeabench.InputError, match="pareto_front is wrong: a string has"):
        runs("problem=p 'problem.pareto_front=[[0,n],[n,0]]'", 1, "my")
    nearly = [[i, 20 - i] for i in range(21) if i != 10]
    with pytest.raises(moeabench.RunError, match=r"pareto_front is wrong: the run found \[10, 10\]"):
        runs(f"problem=p 'problem.pareto_front={nearly}' termination=budget termination.max_evaluations=1e5", 1, "my")


def test_formula_that_fails_in_a_run_names_the_string():
    write("my/problem/p.yaml", "type: formula\nn: 20\nobjectives: [leading_ones, 1 / (leading_ones - 20)]")
    with pytest.raises(moeabench.RunError, match="divides by zero.*" + "1" * 20):
        runs("problem=p", 1, "my")


@pytest.mark.parametrize(
    "source",
    [
        "def f(x, scale): return x.sum() * scale, len(x) - x.sum()",
        "def f(x, n, scale): return [x.sum() * scale, float(n - x.sum())]",
        "import numpy as np\ndef f(x, scale, unused=3): return np.array([x.sum() * scale, (1 - x).sum()])",
        "import numba\n@numba.njit\ndef f(x, scale): return x.sum() * scale, len(x) - x.sum()",
        """
        class f:
            def __init__(self, n, scale): self.length, self.scale = n, scale
            def evaluate(self, x): return x.sum() * self.scale, self.length - x.sum()
        """,
    ],
)
def test_python_problems_are_compiled(source):
    spec = spec_for(python_problem(source, "n: 70\nscale: 0.5"), "my")
    result = spec.run(0)
    assert spec.problem.notices == ()
    assert result.objectives == tuple((x.count("1") / 2, x.count("0")) for x in result.population)


def test_other_callables_run_with_a_notice_and_the_same_result():
    settings = {"problem": "mine", "termination.max_evaluations": 500}
    python_problem("def f(x): return x[:9].sum(), 9 - x[5:14].sum()")
    compiled = moeabench.run(settings, config_dir="my")
    python_problem("import fractions\ndef f(x): return fractions.Fraction(int(x[:9].sum())), 9 - x[5:14].sum()")
    with pytest.warns(UserWarning, match="f runs as plain Python"):
        plain = moeabench.run(settings, config_dir="my")
    assert (plain.population, plain.trace) == (compiled.population, compiled.trace)


def test_an_edit_takes_effect_even_in_an_imported_file():
    overrides = python_problem("from other import FACTOR\ndef f(x): return FACTOR * x.sum()")
    for factor in (2, 3):
        write("my/other.py", f"FACTOR = {factor}")
        assert runs(overrides, 1, "my")[0].objectives == ((20 * factor,),)


@pytest.mark.parametrize("prelude", ["pass", "import os"], ids=["compiled", "plain"])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("raise ValueError('too many')", "ValueError: too many"),
        ("return x[99] * 1.0", "IndexError"),
        ("return math.nan", "returned nan"),
        ("return math.inf", "returned inf"),
    ],
)
def test_failures_name_the_line_and_the_string(prelude, line, message):
    source = f"import math\ndef f(x):\n    {prelude}\n    if x.sum() == 20:\n        {line}\n    return x.sum() * 1.0"
    with pytest.raises(moeabench.RunError, match=message) as failure:
        runs(python_problem(source), 1, "my")
    assert f"mine.py, line 5: `{line}`" in str(failure.value)
    assert "1" * 20 in str(failure.value)


def test_a_failure_inside_a_library_names_the_users_line():
    with pytest.raises(moeabench.RunError, match="mine.py, line 3"):
        runs(python_problem("import statistics\ndef f(x):\n    return statistics.mean([])"), 1, "my")


def test_ones_only_gives_leap_and_a_false_claim_is_caught():
    (result,) = runs(python_problem("def f(x): return x.sum(), -x.sum()", "n: 20\nones_only: true"), 1, "my")
    assert (result.engine, result.front_size) == ("leap", 21)
    source = "def f(x): return x.sum() + (list(x) == [0, 1, 1, 0, 0, 0, 0, 0, 1, 0])"
    with pytest.raises(moeabench.InputError, match="ones_only=true is wrong: 0110000010"):
        CHECKS["depends only on the number of ones"](
            spec_for(python_problem(source, "n: 10\nones_only: true"), "my").problem
        )


def test_checks_catch_noise_and_a_wrong_front():
    with pytest.raises(moeabench.InputError, match="change between calls"):
        spec_for(python_problem("import random\ndef f(x): return x.sum() + random.random()"), "my")
    with pytest.raises(moeabench.InputError, match="pareto_front is wrong"):
        spec_for(python_problem("def f(x): return x.sum()", "n: 8\npareto_front: [[9]]"), "my")


def test_lists_arrive_as_arrays():
    spec = spec_for(python_problem("def f(x, w): return (x * w).sum()", "n: 3\nw: [1, -2, 4]"), "my")
    assert np.array_equal(spec.problem.front, [[5]])
    assert spec.problem.notices == ()

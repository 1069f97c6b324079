"""Mistakes in a function that NumPy and Numba pass over in silence."""

import pytest

import moeabench
from tests.problems.own.support import PLAIN, formula, python, run
from tests.support import cli, spec_for


@pytest.mark.parametrize("prelude", ["pass", PLAIN])
@pytest.mark.parametrize("line", ["x[0] = 0", "x ^= 1", "x[:].sort()", "np.bitwise_and(x, 0, x)", "x[2:].fill(0)"])
def test_a_write_that_only_a_run_meets_is_refused(prelude, line):
    source = f"""
        def f(x):
            {prelude}
            score = (x == (np.arange(20) % 3 == 0)).sum()
            if score == 20:
                {line}
            return score
    """
    python(source)
    with pytest.raises(moeabench.InputError, match=r"writes to its bit string x at .*mine.py, line 6.*x.copy\(\)"):
        run()


def test_a_copy_or_a_change_that_is_undone_is_allowed_and_compiled():
    for body in ("x = x.copy(); x[0] = 0; total = x.sum()", "old = x[0]; x[0] = 0; total = x.sum(); x[0] = old"):
        python(f"def f(x):\n    {body}\n    return total")
        result, said = run()
        assert (result.objectives, said) == (((19,),), "")


@pytest.mark.parametrize(
    "value", ["W[x].sum()", "W[1 - x].sum()", "M[:, x].sum()", "np.take(W, x).sum()", "picked(x)", "W[list(x)].sum()"]
)
def test_bits_as_indices_get_a_warning(value):
    python(f"W, M = np.arange(20), np.ones((3, 20))\ndef picked(y): return W[y].sum()\ndef f(x): return {value}")
    (notice,) = spec_for("problem=mine", "my").problem.notices
    assert f"mine.py, line {3 if 'picked' in value else 4}" in notice and "x == 1" in notice


def test_a_method_that_indexes_by_bits():
    source = """
        class f:
            def __init__(self, n): self._weights = np.arange(n)
            def load(self, x): return self._weights[x].sum()
            def evaluate(self, x): return self.load(x)
    """
    python(source)
    assert "mine.py, line 4" in spec_for("problem=mine", "my").problem.notices[0]


@pytest.mark.parametrize(
    "value",
    ["W[x == 1].sum()", "np.array([-1, 1])[x].sum()", "M[W, x].sum()", "W[np.flatnonzero(x)].sum()", "x[W % 2][0]"],
)
def test_right_uses_of_indices_get_none(value):
    python(f"W, M = np.arange(20), np.ones((20, 2))\ndef f(x): return {value}")
    assert spec_for("problem=mine", "my").problem.notices == ()


@pytest.mark.parametrize(("divisor", "noticed"), [(10, True), (1, False)])
def test_short_floats_get_a_notice_unless_they_are_whole(divisor, noticed):
    python(f"W = np.arange(20, dtype=np.float32) / {divisor}\ndef f(x): return W[x == 1].sum(), -x.sum()")
    assert any("32 bits" in notice for notice in spec_for("problem=mine", "my").problem.notices) == noticed


@pytest.mark.parametrize("prelude", ["pass", PLAIN])
def test_a_division_by_zero_is_named(prelude):
    source = f"def f(x):\n    {prelude}\n    ratio = 50.0 / abs(x.sum() - 17.0)\n    return "
    python(source + "min(60.0, ratio)")
    result, said = run()
    assert result.objectives == ((60,),) and "division by zero" in said and "mine.py, line 4" in said
    python(source + "ratio")
    with pytest.raises(moeabench.RunError, match="inf.* after a division by zero.*mine.py, line 4"):
        run()
    python(source.replace("x.sum()", "float(x.sum())") + "ratio")
    with pytest.raises(moeabench.RunError, match="ZeroDivisionError.*mine.py, line 4"):
        run()


def test_a_formula_that_swallows_a_division_by_zero_says_so():
    formula(["min(10, 5 / leading_ones)"])
    result, said = run()
    assert result.objectives == ((10,),) and "divides by zero at" in said


@pytest.mark.parametrize("config", ["n: 20", "n: 8", "n: 20\nones_only: true"])
@pytest.mark.parametrize("noise", ["np.random.normal()", "np.random.randint(2)", "1e-6 * np.random.random()"])
def test_noise_is_refused(noise, config):
    python(f"def f(x): return x.sum() + {noise}, -x.sum()", config)
    with pytest.raises(moeabench.InputError, match="f is noisy"):
        run()


def test_noise_that_only_a_run_meets_fails_it():
    python(
        "def f(x):\n    hits = (x == np.arange(40) % 2).sum()\n    return hits + (hits > 37) * np.random.random()",
        "n: 40",
    )
    with pytest.raises(moeabench.RunError, match="is noisy"):
        run()


@pytest.mark.parametrize(
    ("source", "config", "finding"),
    [
        ("def f(x): return 3 ** x.sum()", "n: 50", "FAILED   deterministic values: f overflows"),
        ("W = np.random.random(9)\ndef f(x): return (W * x).sum()", "n: 9", "FAILED   one instance"),
        ("def f(x): return x.sum(), -x.sum()", "n: 9\nreference_point: [9, 9]", "FAILED   reference point"),
        ("def f(x):\n    x[0] = 1\n    return x.sum()", "n: 9", "writes to its bit string"),
    ],
)
def test_check_and_a_sweep_find_the_same(source, config, finding, tmp_path):
    python(source, config)
    assert finding in cli("check --config-dir my problem=mine", status=1)
    cli("--config-dir my problem=mine algorithm=sms_emoa algorithm.population_size=5", status=2)
    assert not (tmp_path / "outputs").exists()

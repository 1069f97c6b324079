"""Mistakes that raise no error get a warning with their line, and correct code gets none."""

import re

import pytest

from moeabench import RunError
from tests.engines.test_solve import algorithm
from tests.operators.test_parts import part
from tests.problems.own.support import formula, python
from tests.support import planned, runs, spec_for

CUT = "cut = rng.integers(1, len(x))\n"


def notices(overrides):
    spec = spec_for(f"{overrides} termination.max_evaluations=200", "my")
    spec.prepare()
    return spec.notices


def warnings(overrides):
    return [notice for notice in notices(overrides) if notice.startswith("Warning:")]


@pytest.mark.parametrize(
    ("group", "body", "words"),
    [
        ("mutation", "p = 1 / len(x)\nx = x ^ (rng.random(len(x)) < p)", "changed nothing.*line 6: `x = x \\^"),
        ("mutation", "y = x.copy()\ny[0] ^= 1", "line 3: `def f.* changed nothing in 3,000 trial calls"),
        ("crossover", f"{CUT}np.r_[x[:cut], y[cut:]]\nreturn x, y", "line 3: `def f.* changed nothing"),
        ("crossover", f"{CUT}x[cut:], y[cut:] = y[cut:], x[cut:]\nreturn x, y", r"swap at .*line 6.*\.copy\(\)"),
        ("crossover", f"{CUT}t = x[cut:]\nx[cut:] = y[cut:]\ny[cut:] = t\nreturn x, y", "swap at .*line 8"),
        ("mutation", "if rng.random() < 0.2:\n    x[:5], x[5:10] = x[5:10], x[:5]", "swap at .*line 6"),
        ("selection", "o = objectives.copy()\no[0], o[1] = o[1], o[0]\nreturn 0", "swap at .*line 6"),
    ],
)
def test_a_slip_in_a_part(group, body, words):
    (warning,) = warnings(part(group, body, compiled=False))
    assert re.search(words, warning)


@pytest.mark.parametrize(
    ("group", "body"),
    [
        ("mutation", "x ^= rng.random(len(x)) < 0.0003"),
        ("mutation", "if x.all():\n    x[0] = 0"),
        ("mutation", "i, j = rng.integers(len(x), size=2)\nx[i], x[j] = x[j], x[i]"),
        ("mutation", "old = np.zeros_like(x)\nold[:] = x\nx ^= rng.random(20) < 0.1\nx[:] = old\nreturn 1 - x"),
        ("crossover", f"{CUT}x[cut:], y[cut:] = y[cut:].copy(), x[cut:].copy()\nreturn x, y"),
        ("crossover", f"{CUT}x[cut:], y[cut:] = y[cut:], x[cut:].copy()\nreturn x, y"),
        ("crossover", f"{CUT}x, y = list(x), list(y)\nx[cut:], y[cut:] = y[cut:], x[cut:]\nreturn x, y"),
        ("crossover", "mask = rng.random(len(x)) < 0.5\nx[mask], y[mask] = y[mask], x[mask]\nreturn x, y"),
    ],
)
def test_what_only_looks_like_one(group, body):
    assert warnings(part(group, body, compiled=False)) == []


def test_a_swap_in_a_solve_and_in_a_problem():
    source = """
        def cross(self, x, y):
            x[5:], y[5:] = y[5:], x[5:]
            return x
        def solve(self, run):
            import os
            while True:
                run.evaluate(self.cross(run.random_bits(), run.random_bits()))
    """
    assert re.search("swap at .*line 5", *warnings(algorithm(source)))
    python("def f(x):\n y = x.reshape(2, -1).copy()\n y[0], y[1] = y[1], y[0]\n return y.sum()")
    assert re.search("swap at .*line 4", *planned("problem=mine", "my").notices)


@pytest.mark.parametrize(
    ("returned", "is_slip"),
    [
        ("ones, ones <= 12", True),
        ("[ones, bool(ones < 12)]", True),
        ("np.array([ones, ones <= 12])", True),
        ("ones <= 12, ones - 12", False),
        ("np.array([ones <= 12, ones - 12])", False),
    ],
)
def test_a_truth_value_as_a_constraint(returned, is_slip):
    python(f"def f(x):\n ones = x.sum()\n return {returned}", "n: 20\nconstraints: 1")
    said = "".join(planned("problem=mine", "my").notices)
    assert bool(re.search("truth value.*line 4.*for a <= b write a - b", said)) == is_slip == bool(said)


@pytest.mark.parametrize(
    ("text", "is_slip"), [("ones >= 3 and ones <= 12", True), ("not ones", True), ("ones > 12 or zeros > 17", False)]
)
def test_a_condition_as_a_formulas_constraint(text, is_slip):
    formula("[ones, zeros]", f"n: 20\nconstraints: [{text}]")
    assert bool(planned("problem=mine", "my").notices) == is_slip


@pytest.mark.parametrize(
    ("body", "parameters", "words"),
    [
        ("last[0] += 1\nx[last[0] % 20] ^= 1", ", last=[0]", "cannot use `last`, which is changed at .*line 5"),
        ("x[table['a']] ^= 1", ", table={'a': 1}", "cannot handle a value or an operation at .*line"),
        ("x[0] ^= x.tobytes().hex() > ''", "", "has no `.(hex|tobytes)` for the value at .*line 5"),
        ("x[np.einsum('i->', x) % 20] ^= 1", "", "lacks NumPy's `einsum` at .*line 5"),
    ],
)
def test_a_notice_on_speed_is_in_plain_words(body, parameters, words):
    (notice,) = notices(part("mutation", body, parameters))
    assert re.search(f"runs as plain Python, which is slower: compiled code {words}", notice)


def test_no_error_shows_an_address():
    with pytest.raises(RunError, match="returned <generator object f.<locals>.<genexpr>>; return"):
        runs(part("mutation", "return (bit for bit in x)", compiled=False), 1, "my")

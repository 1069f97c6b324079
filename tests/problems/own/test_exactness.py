"""Rounding invents no point and merges none, and large integers are right or refused."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import moeabench
from moeabench.problems.rounding import least_regular
from tests import twins
from tests.problems.own.support import ALGORITHMS, PLAIN, formula, python, run
from tests.support import spec_for, write

PRICES, LOADS = [10, 20, 30, 70, 110, 60, 40, 90, 130, 50], [30, 10, 20, 90, 80, 70, 60, 110, 120, 40]
KNAPSACK = """
    PRICES, LOADS = np.resize({prices}, 30) / {unit}, np.resize({loads}, 30) / {unit}
    def f(x):
        price = load = 0.0
        for i in range(len(x)):
            price += x[i] * PRICES[i]
            load += x[i] * LOADS[i]
        return price, load
"""


def true_front(n, values):
    return sorted(twins.front_of({values(x) for x in itertools.product((0, 1), repeat=n)}))


def knapsack(unit, config):
    python(KNAPSACK.format(prices=PRICES, loads=LOADS, unit=unit), f"directions: [max, min]\n{config}")


def front_in_cents():
    return [(a, -b) for a, b in true_front(10, lambda x: (int(np.dot(x, PRICES)), -int(np.dot(x, LOADS))))]


@pytest.mark.parametrize("n", [10, 30])
def test_euros_and_cents_give_the_same_runs(n):
    found = {}
    for unit in (1, 100, 7):
        knapsack(unit, f"n: {n}\npareto_front: {'null' if n == 10 else 'unknown'}")
        found[unit] = {name: run(more, budget=5000)[0] for name, more in ALGORITHMS.items()}
    for name, unit in itertools.product(ALGORITHMS, (100, 7)):
        cents, other = found[1][name], found[unit][name]
        assert (other.population, other.trace.covered) == (cents.population, cents.trace.covered), name
        assert other.discoveries == tuple((at, (a / unit, b / unit)) for at, (a, b) in cents.discoveries), name
        assert other.front_size == (len(front_in_cents()) if n == 10 else None)


def test_a_front_in_decimals_is_accepted_and_a_wrong_one_is_not():
    front = [[a / 100, b / 100] for a, b in front_in_cents()]
    knapsack(100, f"n: 10\npareto_front: {front}")
    assert run()[0].covered == len(front) == 42
    front[5][0] += 1e-9
    knapsack(100, f"n: 10\npareto_front: {front}")
    with pytest.raises(moeabench.InputError, match="pareto_front is wrong"):
        run()


@pytest.mark.parametrize("more", ALGORITHMS.values(), ids=ALGORITHMS)
def test_sums_without_few_decimals_are_equal_in_any_order(more):
    source = """
        ROOTS = np.sqrt(np.array([2.0, 3.0, 5.0] * 8))
        def f(x):
            total = 0.0
            for i in range(len(x)):
                total += x[i] * ROOTS[i]
            return total, -total
    """
    python(source, "n: 24")
    result, _ = run(more, budget=30_000)
    found = np.sort([point[0] for _, point in result.discoveries])
    assert 30 < len(found) <= 9**3 and np.diff(found).min() > 1e-9


def test_products_and_differences():
    source = """
        CHANCES, GAINS = np.array([0.9, 0.8, 0.7] * 4), np.array([0.1, 0.2, -0.3] * 4)
        def f(x):
            return np.prod(np.where(x == 1, CHANCES, 1.0)), (GAINS * x).sum()
    """
    python(source, "n: 12")

    def exact(x):
        chances, gains = ([Fraction(v, 10) for v, bit in zip(own * 4, x) if bit] for own in ([9, 8, 7], [1, 2, -3]))
        return math.prod(chances), sum(gains)

    result, _ = run()
    assert result.stop_reason == "covered"
    assert np.allclose(sorted(result.objectives), np.array(true_front(12, exact), float), rtol=1e-14, atol=0)


@pytest.mark.parametrize(
    "first", ["1 + 1e-13 * {}", "1e-20 * {}", "1e12 + 0.01 * {}", "10**15 + {}", "-(0.001 ** {})", "0.1 * {} - 0.3"]
)
@pytest.mark.parametrize("count", ["ones", "leading_ones", "python"])
def test_small_differences_stay(first, count):
    if count == "python":
        python(f"def f(x): return {first.format('x.sum()')}, -x.sum()", "n: 12")
    else:
        formula([first.format(count), f"-{count}"], "n: 12")
    assert len(spec_for("problem=mine", "my").problem.front) == 13


def test_formulas_and_tables_in_decimals():
    formula(["0.1 * ones + 0.1 * zeros", "ones / 10"], "n: 30\npareto_front: [[3, 0.1 * n]]")
    assert run()[0].objectives == ((3, 3),)
    formula(["0.1 * leading_ones + 0.1 * trailing_zeros", "-0.1 * leading_ones * 3"], "n: 12")
    assert run(budget=10**6)[0].objectives == ((1.2, 0),)
    write("my/problem/mine.yaml", "type: table\nn: 1\ntable: {0: [0.30000000000000004, 1/3], 1: [0.3, 2/3]}")
    assert run()[0].objectives == ((0.3, 2 / 3),)
    assert moeabench.exact({"problem": "mine"}, config_dir="my").mean == 1.5


WRITERS = {
    "ones": lambda first: formula([first.format("ones"), "-ones"], "n: 12"),
    "formula": lambda first: formula([first.format("leading_ones"), "-leading_ones"], "n: 12"),
    "compiled": lambda first: python(f"def f(x): return {first.format('int(x.sum())')}, -x.sum()", "n: 12"),
    "plain": lambda first: python(f"def f(x):\n {PLAIN}\n return {first.format('int(x.sum())')}, -x.sum()", "n: 12"),
    "table": lambda first: write(
        "my/problem/mine.yaml",
        f"type: table\nn: 2\ntable: { {f'{i:02b}': [eval(first.format(i)), -i] for i in range(4)} }",
    ),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_large_whole_numbers_are_exact_or_refused(kind):
    WRITERS[kind]("10**18 + {}")
    with pytest.raises(moeabench.InputError, match=r"values 10{16}\d\d and 10{16}\d\d, but beyond 2\*\*53"):
        run()
    for first in ("10**18 + 1001 * {}", "101 ** {}", "(10**18 + {}) - 10**18"):
        WRITERS[kind](first)
        result, _ = run(budget=10**6)
        assert sorted(result.objectives) == [(eval(first.format(i)), -i) for i in range(4 if kind == "table" else 13)]


def test_workers_keep_large_numbers_whole():
    formula(["3 ** ones", "zeros"], "n: 50")
    (result,) = moeabench.run_many({"problem": "mine"}, seeds=[0], config_dir="my")
    assert sorted(result.objectives) == [(3**i, 50 - i) for i in range(51)]


def test_large_floats_get_a_notice():
    python("def f(x): return 1e18 + x.sum(), -x.sum()")
    assert "Beyond 2**53" in run(budget=10)[1]


@pytest.mark.parametrize(
    "value",
    [
        "3 ** x.sum()",
        "x.sum() << 58",
        "np.prod(1 + 2 * x)",
        "(np.full(50, 10**18) * x).sum() % 7",
        "x.astype(np.int8).sum(dtype=np.int8) * np.int8(9)",
    ],
)
def test_overflow_on_the_fixed_strings_is_refused_before_any_run(value):
    python(f"def part(x):\n    return {value}\ndef f(x):\n    return part(x), -x.sum()", "n: 50")
    with pytest.raises(moeabench.InputError, match=r"passes its \d+ bits.*mine.py, line 3"):
        spec_for("problem=mine", "my")


@pytest.mark.parametrize("prelude", ["pass", PLAIN])
@pytest.mark.parametrize("step", ["value *= 3", "value += value + x[0]", "value = 3 ** (x[i] * 0 + i)"])
def test_overflow_that_only_a_run_meets_fails_it(prelude, step):
    source = f"""
        def f(x):
            {prelude}
            value, i = x[0] * 0 + 1, 0
            while i < len(x) and x[i] == i % 2:
                {step}
                i += 1
            return i, value % 7 + value // 2**11 * 2**11
    """
    python(source, "n: 70")
    with pytest.raises(moeabench.InputError, match="passes its 64 bits.*mine.py, line 6"):
        run({"algorithm": "semo", "algorithm.ties": "replace"}, budget=10**5)


def test_uint64_may_wrap_around():
    source = """
        def f(x):
            state = np.uint64(1)
            for bit in x:
                state = state * np.uint64(6364136223846793005) + np.uint64(bit)
            return state >> np.uint64(50), x.sum()
    """
    python(source)
    assert run(budget=100)[1] == ""


@pytest.mark.parametrize(
    ("values", "least"),
    [([-1e9, 0, 3, 7], 0), ([-2e9, -1e9, -5, 9], -5), ([-7000, -5000, 0], -7000), ([1, 1e5, 1e9], 1), ([4], 4)],
)
def test_penalties(values, least):
    assert least_regular(np.array(values, float)) == least

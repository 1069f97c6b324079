"""The counts that formulas may use, and the fronts that follow from their combinations."""

import itertools
import re

import numpy as np
import pytest

import moeabench
from moeabench.problems.own import counts
from moeabench.problems.own.formula import FormulaProblem
from tests.problems.own.support import formula, run
from tests.support import assert_same_law, glances, spec_for

MIXED = '[leading_ones, "k + zeros if zeros <= n-k or zeros == n else ones"]'


def literal(name, text, *arguments):
    """From the string as text."""
    digit, length = "01"[name.endswith("ones")], arguments[0] if name.startswith("blocks") else 0
    text = text[slice(*arguments[-2:])] if len(arguments) >= 2 else text
    if length:
        return [text[i : i + length] for i in range(0, len(text), length)].count(digit * length)
    stripped = {"leading": text.lstrip(digit), "trailing": text.rstrip(digit)}.get(name.partition("_")[0])
    return text.count(digit) if stripped is None else len(text) - len(stripped)


def random_count(rng, n, names=counts.FUNCTIONS):
    name, stretch = rng.choice(names), sorted(rng.integers(n + 1, size=2).tolist()) * int(rng.random() < 0.6)
    return str(name), [int(rng.integers(1, 5))] * name.startswith("blocks") + stretch


def spelled(name, arguments):
    return f"{name}({', '.join(map(str, arguments))})" if arguments else name


@pytest.mark.parametrize("seed", range(60))
def test_the_combinations_are_those_of_all_strings(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 12))
    chosen = {spelled(*own): own for own in (random_count(rng, n) for _ in range(rng.integers(1, 7)))}
    problem = FormulaProblem(n=n, objectives=tuple(chosen))
    texts = map("".join, itertools.product("01", repeat=n))
    expected = {tuple(literal(name, text, *arguments) for name, arguments in chosen.values()) for text in texts}
    wanted = [problem._counts[name] for name in chosen]
    found = np.vstack(list(counts.Combinations(wanted, n).parts()))
    assert set(map(tuple, found.tolist())) == expected
    # Numbers of ones alone give a row for each way to fill the blocks. The search gives each combination once.
    blocks = counts.blocks_for(wanted, n)
    assert len(found) == (np.prod(np.add(blocks, 1)) if blocks else len(expected))


@pytest.mark.parametrize("seed", range(12))
def test_a_random_formula_has_the_front_of_enumeration(seed):
    """At this size the problem itself no longer enumerates. Every third has numbers of ones alone."""
    rng, n = np.random.default_rng(seed), 17
    chosen = [random_count(rng, n, counts.FUNCTIONS if seed % 3 else ("ones", "zeros")) for _ in range(4)]
    a, b, c, d = (spelled(*own) for own in chosen)
    constraints = f'\nconstraints: ["{a} + {c} - 9"]' * (seed % 2)
    formula(f'["{a} + 2*({b} % 3) - {c}", "abs({d} - 2) * (1 + {c}) - {a}"]', f"n: {n}{constraints}")
    problem, texts = spec_for("problem=mine", "my").problem, [f"{i:017b}" for i in range(2**n)]
    rows = {tuple(literal(name, text, *arguments) for name, arguments in chosen) for text in texts}
    points = {(a + 2 * (b % 3) - c, abs(d - 2) * (1 + c) - a) for a, b, c, d in rows if not constraints or a + c <= 9}
    front = sorted(own for own in points if not any(moeabench.dominates(other, own) for other in points))
    assert list(map(tuple, problem.front.tolist())) == front
    assert bool(problem.blocks) == all(name in ("ones", "zeros") for name, _ in chosen)


def test_compiled_counts_reach_across_words():
    rng, n = np.random.default_rng(0), 200
    chosen = {spelled(*own): own for own in (random_count(rng, n) for _ in range(24))}
    chosen["blocks_of_zeros(70)"] = "blocks_of_zeros", [70]
    problem = FormulaProblem(n=n, objectives=tuple(chosen), pareto_front="unknown")
    strings = (
        np.cumsum(rng.random((300, n)) < rng.choice([0.005, 0.05, 0.5], (300, 1)), axis=1) + np.arange(300)[:, None]
    ) % 2
    texts = ["".join(map(str, row)) for row in strings]
    expected = [[literal(name, text, *arguments) for name, arguments in chosen.values()] for text in texts]
    assert problem.values(strings).tolist() == expected == [problem.interpret(row).tolist() for row in strings]


@pytest.mark.parametrize(
    ("objectives", "n", "size"),
    [
        (MIXED, 20, 19),
        (MIXED, 30, 29),
        (MIXED, 200, 199),
        ('["leading_ones + trailing_ones + k*0", "leading_zeros + trailing_zeros + 0*ones"]', 200, 201),
        ('["k*blocks_of_ones(5)", trailing_zeros]', 200, 41),
        ('["ones + 0*k", "ones(0, n//2) + zeros(n//2, n)"]', 2000, 1001),
        ('["ones(0, 50) + ones(50, 100) + zeros(100, 150) + ones(150, n) + 0*k", ones]', 200, 51),
    ],
)
def test_large_fronts(objectives, n, size):
    formula(objectives, f"n: {n}\nk: 3")
    front = spec_for("problem=mine", "my").problem.front
    assert len(front) == size


def test_ones_in_stretches_leap_with_the_law_of_step():
    formula('["ones", "ones(0, n//2) + zeros(n//2, n)"]', "n: 12")
    leap, cocz = spec_for("problem=mine", "my"), spec_for("problem=cocz problem.n=12 engine=step")
    assert leap.engine == "leap"
    assert_same_law(*([own.covered_at for own in glances(spec, 3000)] for spec in (leap, cocz)))


def test_a_front_out_of_reach_stays_unknown_and_the_runs_go_on():
    for objectives, n, reason in [
        ("[leading_ones, trailing_zeros]", 50_000, "too many combinations"),
        ('["1/(leading_ones - 30)", zeros]', 40, "divides by zero"),
    ]:
        formula(objectives, f"n: {n}")
        result, said = run(budget=50)
        assert result.front_size is None and re.search(f"The front is unknown, since .*{reason}", said)


def test_formulas_with_commas_need_no_quotes_in_a_list():
    formula("[ones(0, n//2), min(zeros, 3, n)]", "n: 8\ndirections: [max, max]\nconstraints: [ones(4, 8) - 1]")
    result, _ = run({"algorithm": "nsga2", "algorithm.population_size": 10})
    assert result.front_size == 1 and (4, 3) in result.objectives
    formula("[ones(0, 4, zeros]")
    with pytest.raises(moeabench.InputError, match=r"`ones\(0` is not a number or a formula"):
        run()


def test_a_parameter_keeps_a_name_that_has_become_a_count():
    formula("[ones + trailing_ones, zeros + inf]", "n: 4\ntrailing_ones: 10\ninf: 5")
    assert min(run()[0].objectives) == (10, 9)


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("ones(3)", r"must write this count as ones or ones\(start, stop\)"),
        ("blocks_of_ones", r"write blocks_of_ones\(length\)"),
        ("blocks_of_zeros(0)", "the length 0; use a whole number from 1 to n=20"),
        ("zeros(5, 21)", "the stretch from 5 to 21; use whole numbers"),
        ("zeros(0, n/3)", "the stretch from 0 to 6.66667"),
        ("ones(0, leading_ones)", "unknown name leading_ones"),
    ],
)
def test_a_wrong_count_is_refused(objective, message):
    formula(f'["{objective}"]')
    with pytest.raises(moeabench.InputError, match=message):
        run()

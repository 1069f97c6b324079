"""An infinity on an objective's bad side is a value worse than any number, in that objective alone."""

import itertools
import json
import math
import random
from pathlib import Path

import numpy as np
import pytest

import moeabench
from moeabench.report.page import write_report
from tests.problems.own.support import PLAIN, formula, python, run
from tests.support import assert_same_law, glances, on_engine, runs, swept, write

BARRED = """
    def f(x, k):
        {}
        size = x.sum()
        return (np.inf if size == 0 or size >= 2 * k else 1 / size), size{}
"""
KEYS = "n: 10\nk: 3\ndirections: [min, min]"
FRONT = [(1 / size, size) for size in range(1, 6)]
KINDS = {
    "compiled": lambda: python(BARRED.format("", ""), KEYS),
    "plain": lambda: python(BARRED.format(PLAIN, ""), KEYS),
    "by ones": lambda: python(BARRED.format("", ""), f"{KEYS}\nones_only: true"),
    "constrained": lambda: python(BARRED.format("", ", size - 8"), f"{KEYS}\nconstraints: 1"),
    "formula": lambda: formula('["inf if ones == 0 or ones >= 2*k else 1/ones", ones]', KEYS),
    "stretches": lambda: formula('["inf if ones == 0 or ones >= 2*k else 1/ones", "ones(0, 4) + ones(4, n)"]', KEYS),
    "compiled formula": lambda: formula(
        '["inf if ones == 0 or ones >= 2*k else 1/ones", "ones + 0*leading_ones"]', KEYS
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_empty_set_stays_a_member_and_counts_in_nothing(kind):
    KINDS[kind]()
    result, said = run({"algorithm.start": "zeros", "measure": "best", "problem.reference_point": [2, 6]})
    assert sorted(result.objectives) == sorted([*FRONT, (math.inf, 0)]) and result.feasible
    assert (result.stop_reason, result.front_size, result.igd, result.measures["best"]) == ("covered", 5, 0, 0.2)
    assert sorted(point for _, point in result.discoveries) == sorted(FRONT)
    assert result.hypervolume == pytest.approx(sum(2 - error for error, _ in FRONT))
    assert result.trace.hypervolume[-1] == pytest.approx(result.hypervolume) and result.trace.covered[0] == 0
    assert result.extremes_at == max(count for count, (_, size) in result.discoveries if size in (1, 5))
    assert ("plain Python" in said) == (kind == "plain")


def poss(rng, n=10, k=3):
    def values(x):
        return (math.inf if sum(x) == 0 or sum(x) >= 2 * k else 1 / sum(x)), sum(x)

    members = [x := [rng.randrange(2) for _ in range(n)]]
    for evaluations in itertools.count(1):
        if set(FRONT) <= set(map(values, members)):
            return evaluations
        x = [bit ^ (rng.random() < 1 / n) for bit in rng.choice(members)]
        error, size = values(x)
        if not any(a <= error and b <= size for a, b in map(values, members)):
            members = [y for y in members if not (error <= values(y)[0] and size <= values(y)[1])] + [x]


@pytest.mark.parametrize(
    ("kind", "engine"), [("compiled", "step"), ("constrained", "reference"), ("formula", "leap"), ("stretches", "leap")]
)
def test_gsemo_has_the_runtime_of_a_literal_one(kind, engine):
    KINDS[kind]()
    rng = random.Random(0)
    ours = [own.covered_at for own in glances(on_engine(engine, "problem=mine", "my"), 3000)]
    assert_same_law(ours, [poss(rng) for _ in range(3000)])


def test_the_exact_runtime():
    KINDS["formula"]()
    rng, exact = random.Random(1), moeabench.exact({"problem": "mine"}, config_dir="my")
    assert abs(np.mean([poss(rng) for _ in range(4000)]) - exact.mean) < 4 * exact.sd / math.sqrt(4000)


POPULATIONS = [
    *("nsga2", "nsga2 algorithm.crowding=current", "nsga2 algorithm.offspring=1", "nsga3", "spea2", "sms_emoa"),
    *(
        "nsga2 algorithm/selection=tournament",
        "sms_emoa algorithm/selection=diversity",
        "moead",
        "gsemo algorithm/selection=diversity",
    ),
    *(f"{name} engine=reference" for name in ("nsga2", "nsga3", "spea2", "sms_emoa")),
]


@pytest.mark.parametrize("kind", ["compiled", "constrained"])
@pytest.mark.parametrize("algorithm", POPULATIONS)
def test_every_algorithm_covers_the_front_from_an_infinite_start(algorithm, kind):
    KINDS[kind]()
    size = (
        "" if "gsemo" in algorithm else f"algorithm.{'subproblems' if 'moead' in algorithm else 'population_size'}=24"
    )
    for result in runs(
        f"problem=mine algorithm={algorithm} {size} algorithm.start=zeros termination.max_evaluations=2e4", 5, "my"
    ):
        assert result.stop_reason == "covered" and not np.isnan(result.objectives).any()


def test_noise_reaches_the_finite_values_of_such_a_point():
    python("def f(x): return -np.inf, x.sum()", "n: 30")
    result, said = run({"noise": "gaussian", "noise.sigma": 1000}, budget=3000)
    assert result.objectives[0][1] < 30 and result.feasible and "no string without an infinite value" in said
    assert run(budget=3000)[0].objectives == ((-math.inf, 30),)


def test_the_tools_take_the_range_of_the_finite_values():
    points = [(-math.inf, 9), (-math.inf, 9), (-math.inf, 9), (0, 8), (1, 5), (3, 2), (4, 1)]
    distances = [math.inf, 0, math.inf, math.inf, 3 / 4 + 6 / 8, 3 / 4 + 4 / 8, math.inf]
    assert moeabench.crowding_distances(points).tolist() == distances and not moeabench.ranks(points).any()
    assert moeabench.hypervolume_contributions(points, (-1, 0)).tolist() == [0, 0, 0, 3, 3, 2, 1]


@pytest.mark.parametrize("kind", ["compiled", "formula", "constrained"])
def test_the_files_are_plain_json_and_the_report_is_written(kind):
    KINDS[kind]()
    sweep = (
        "problem=mine algorithm.start=zeros algorithm=gsemo,nsga2 seed=0,1 termination.max_evaluations=30 measure=best"
    )
    folder = swept(sweep)
    for path in [*Path("sweep/problems").glob("*.json"), Path("sweep/journal.jsonl")]:
        for line in path.read_text().splitlines():
            json.loads(line, parse_constant=pytest.fail)
    assert math.inf in moeabench.load_populations("sweep").f1.tolist()
    page = write_report([folder], Path("report")).read_text(encoding="utf-8")
    assert "nan" not in page.lower().split() and list(Path("report/figures").glob("front*.pdf"))


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        ("return np.inf, 1", "", "objective 1 is maximised, so inf would beat every number; use -inf"),
        ("return 1, -np.inf if x.sum() == 6 else 0.0", "directions: [max, min]", "objective 2 is minimised"),
        ("return 1, np.inf if x.sum() == 6 else 0.0, 0", "constraints: 1", "objective 2 is maximised"),
        ("return 1, -np.inf", "constraints: 1", "a constraint cannot be -inf"),
        ("return 1, np.nan", "", "and no NaN"),
    ],
)
def test_nan_and_the_good_infinity_stay_errors(source, keys, message):
    python(f"def f(x): {source}", f"n: 6\n{keys}")
    with pytest.raises((moeabench.RunError, moeabench.InputError), match=message):
        run()


def test_a_table_and_a_formula_name_the_wrong_side():
    write("my/problem/mine.yaml", "type: table\nn: 1\ntable: {0: [-inf, 1], 1: [0, 0]}")
    assert run()[0].front_size == 1
    formula('["inf if ones else 0"]')
    with pytest.raises(moeabench.InputError, match="would beat every number"):
        run()

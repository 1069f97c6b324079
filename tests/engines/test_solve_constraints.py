"""`run.constraints`, in a compiled `solve` and in plain Python."""

import numpy as np
import pytest

import moeabench
from tests.problems.own.support import PLAIN, formula, python, run
from tests.support import spec_for, write

ASKING = """
import numpy as np
import moeabench

class Asking(moeabench.Algorithm):
    def __init__(self, entry: int):
        self.entry = entry

    def solve(self, run):
        {line}
        x = np.full(run.n, self.entry)
        while True:
            values = run.constraints(x)
            run.record("count", len(values))
            run.record("total", values.sum())
            run.evaluate(np.zeros(run.n, np.int64))
"""


@pytest.fixture(params=["pass", PLAIN], ids=["compiled", "plain"])
def ask(request):
    write("my/asking.py", ASKING.format(line=request.param))
    write("my/algorithm/asking.yaml", "_target_: asking.Asking\nentry: 1")

    def answers(keys=None):
        result, said = run({"algorithm": "asking", "termination": "budget"} | (keys or {}), budget=25)
        assert result.evaluations == 25 and ("Asking" in said) == (request.param == PLAIN)
        return result.measures["count"], result.measures["total"]

    return answers


def test_the_values_on_instances(ask):
    weight = spec_for("problem=knapsack").problem.instance.weights.sum()
    assert ask({"problem": "knapsack", "problem.capacity": 100}) == (1, weight - 100)
    assert ask({"problem": "knapsack", "problem.repair": "greedy"}) == (0, 0)
    assert ask({"problem": "max_coverage", "problem.n": 30, "problem.budget": 4}) == (1, 26)
    assert ask({"problem": "oneminmax"}) == (0, 0)
    change = {"change": "cycle", "change.key": "capacity", "change.values": [100, 70], "change.every": 20}
    assert ask({"problem": "knapsack"} | change) == (1, weight - 70)


def test_the_values_on_a_users_problem(ask):
    formula("[ones, zeros]", "n: 20\nconstraints: [ones - 5, -2*leading_ones]")
    assert ask() == (2, 15 - 40)
    python("def f(x): return x.sum(), -x.sum(), (0.1 * x).sum() + 0.1 - 0.3 - 0.1", "n: 3\nconstraints: 1")
    assert ask() == (1, 0)


def test_what_is_no_solution_is_refused(ask):
    with pytest.raises(moeabench.RunError, match="run.constraints needs n=20"):
        ask({"problem": "oneminmax", "algorithm.entry": 2})


def test_results_show_an_infeasible_member_with_the_very_values_of_the_function():
    python("def f(x): return (0.1 * x).sum(), (0.7 * (1 - x)).sum(), x.sum() + 1", "n: 30\nconstraints: 1")
    for seed in range(4):
        result, _ = run(budget=20, seed=seed)
        x = np.array(list(result.population[0]), int)
        assert result.objectives == (((0.1 * x).sum(), (0.7 * (1 - x)).sum()),)

"""What is kept up to date must give the run that working it out anew gives."""

import pytest

from moeabench.engines.step import sms_emoa
from moeabench.problems.builtin.many_objective import BlockProblem
from tests.support import runs, timeless


@pytest.mark.parametrize(
    "overrides",
    [
        "problem=oneminmax problem.n=150",
        "problem=oneminmax problem.n=150 algorithm.population_size=40",
        "problem=oneminmax problem.n=90 algorithm.population_size=40 algorithm.reference_point=[30,30]",
        "problem=oneminmax problem.n=40 algorithm.population_size=9 algorithm.keep_extremes=true",
        "problem=oneminmax problem.n=20 problem.m=4 algorithm.population_size=70",
        "problem=oneminmax problem.n=18 problem.m=6 algorithm.population_size=20 algorithm.distinct=true",
        "problem=oneminmax problem.n=80 algorithm.population_size=12 algorithm.aging=3",
        "problem=oneminmax problem.n=60 algorithm.population_size=70 algorithm.aging=30",
        "problem=oneminmax problem.n=30 algorithm.population_size=10 algorithm.aging=4 algorithm.distinct=true",
    ],
)
def test_sms_emoas_counts_and_contributions(overrides, monkeypatch):
    """With dominated points the two draw other numbers, so test_pinned.py has those cases."""
    overrides, start = (
        f"algorithm=sms_emoa {overrides} termination=budget termination.max_evaluations=3000",
        sms_emoa.SmsEmoaLoop.start,
    )
    quick = runs(overrides, 3)

    def without_counts(loop):
        """A negative youth protects no one, and sends the loop to the general rule."""
        state = start(loop)
        return state._replace(counting=False, youth=state.youth or -1)

    monkeypatch.setattr(sms_emoa.SmsEmoaLoop, "start", without_counts)
    assert list(map(timeless, quick)) == list(map(timeless, runs(overrides, 3)))


@pytest.mark.parametrize("problem", ["oneminmax", "ojzj problem.k=2", "lotz", "cocz"])
@pytest.mark.parametrize("algorithm", ["gsemo", "gsemo algorithm.ties=replace", "moead"])
def test_the_archives_index_of_the_front(problem, algorithm, monkeypatch):
    overrides = f"problem={problem} problem.n=18 problem.m=6 algorithm={algorithm} termination.max_evaluations=5000"
    quick = runs(overrides, 3)
    monkeypatch.setattr(BlockProblem, "has_proven_front", False)
    assert list(map(timeless, quick)) == list(map(timeless, runs(overrides, 3)))

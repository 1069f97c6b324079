"""Reference points lie beyond what runs meet, or are named, and a report has one for all runs."""

import ast
import json
import re
from pathlib import Path

import moocore
import numpy as np
import pytest
from hypothesis import given

import moeabench
from moeabench.config.study import ReportOptions
from moeabench.measures import trace as recorder
from moeabench.measures.curve import MOST_RAYS, curve_of, estimated
from moeabench.measures.reference import derived, nadir
from moeabench.report.data.dataset import HYPERVOLUME, Merged, read
from moeabench.report.page import write_report
from moeabench.report.statistics.hypervolumes import judge
from tests import twins
from tests.operators.test_routines import points, volume
from tests.problems.own.support import formula, python, run
from tests.support import journal, swept

DISTANCES = "def f(x):\n    wrong = (x != np.arange(len(x)) // 2 % 2).sum()\n    return wrong, len(x) - wrong"
MINIMISED = "n: 40\ndirections: [min, min]\n"
SMS = {"algorithm": "sms_emoa", "algorithm.population_size": 41}


@pytest.mark.parametrize("front", ["[[i, n - i]]", "unknown"])
def test_sms_emoa_sees_the_ends_of_the_front(front):
    python(DISTANCES, f"{MINIMISED}pareto_front: {front}")
    result, _ = run(SMS, budget=100_000)
    assert sorted(result.objectives) == [(i, 40 - i) for i in range(41)]
    assert result.reference_point == (41, 41) and result.trace.hypervolume[-1] == 41 * 42 / 2


def test_the_stored_point_lies_beyond_every_run():
    python(DISTANCES, MINIMISED)
    swept("problem=mine 'seed=range(4)' termination.max_evaluations=3000")
    stored = json.loads(next(Path("sweep/problems").iterdir()).read_text())["reference_point"]
    for record in journal("sweep"):
        found = np.array([point for _, point in record["discoveries"]])
        assert (found < record["reference_point"]).all() and (found < stored).all()
        assert record["trace"]["hypervolume"][-1] == moocore.hypervolume(found, ref=record["reference_point"])


@pytest.mark.parametrize("key", ["problem.reference_point", "algorithm.reference_point"])
def test_the_wrong_side_is_named(key):
    python(DISTANCES, f"{MINIMISED}pareto_front: [[i, n - i]]")
    with pytest.raises(moeabench.InputError, match=rf"{key}=\[0, 0\] is on the wrong side of the front.*above 40"):
        run(SMS | {key: [0, 0]})
    assert "wrong side of 2 of the 41 points" in run(SMS | {key: [40, 40]}, budget=100)[1]
    assert run(SMS | {key: [41, 41]}, budget=100)[1] == ""
    result, said = run(SMS | {key: [0, 0], "problem.pareto_front": "unknown"}, budget=100)
    assert said.startswith(f"{key}=[0, 0] is on the wrong side of all that a run found") and result.notices == (said,)


def test_a_run_that_the_point_does_not_steer_goes_on():
    formula(["ones", "zeros"], "n: 9\nreference_point: [20, 20]")
    result, said = run()
    assert result.covered == 10 and "wrong side of the front" in said and "below 0" in said


def stated(page):
    return ast.literal_eval(re.search(r"found so far, from (\(.*?\))", page)[1])


@pytest.mark.parametrize("penalty", ["-1e9, -1e9", "float(x.sum()), -1e9"])
def test_a_penalty_is_not_the_reference_of_a_report(penalty):
    python(f"def f(x):\n    return ({penalty}) if x.sum() > 15 else (float(x.sum()), 20.0 - x.sum())")
    folder = swept("problem=mine algorithm=gsemo,nsga2 algorithm.population_size=20 termination.max_evaluations=9000")
    page = write_report([folder], Path("report")).read_text()
    assert stated(page) == (-1.5, 3.5) and ("taken for a penalty" in page) == ("x.sum" in penalty)
    assert stated(write_report([folder], Path("report"), ReportOptions(reference_point=[-5, 0])).read_text()) == (-5, 0)

    merged = Merged([folder])
    histories = list(read(merged, merged.settings, merged.settings)[1].values())
    judge(histories, merged.facts(next(iter(merged.settings.values()))), None)
    expected = moocore.hypervolume([(i, 20 - i) for i in range(16)], ref=(-1.5, 3.5), maximise=True)
    assert [own.traces[0][HYPERVOLUME, -1] for own in histories] == [expected] * 2


def test_a_report_of_many_objectives_says_that_it_estimates():
    python("W = np.random.default_rng(0).normal(size=(12, 30))\ndef f(x): return (W * x).sum(axis=1)", "n: 30")
    page = write_report([swept("problem=mine seed=0,1 termination.max_evaluations=1500")], Path("report")).read_text()
    assert len(stated(page)) == 12 and "these are estimates" in page


def test_beyond_the_cap_the_discoveries_still_hold_all_that_survives(monkeypatch):
    formula(["leading_ones", "trailing_zeros"], "n: 60")
    whole, _ = run(budget=200_000)
    monkeypatch.setattr(recorder, "SPARE_DISCOVERIES", 20)
    capped, _ = run(budget=200_000)
    assert set(capped.discoveries) < set(whole.discoveries) and list(capped.discoveries) == sorted(capped.discoveries)
    assert set(whole.objectives) <= {point for _, point in capped.discoveries}


@given(points(2))
def test_the_curve_is_the_hypervolume_of_each_prefix(values):
    curve = curve_of(np.array(values, float), np.full(len(values[0]), -1.0), 10**9)
    assert curve.exact and curve.hypervolumes == pytest.approx([volume(values[: i + 1]) for i in range(len(values))])


@given(points())
def test_the_derived_point_lies_beyond_the_non_dominated_points(values):
    front = np.array(list(twins.front_of(values)), float)
    assert nadir(np.unique(np.array(values, float), axis=0)).tolist() == front.min(axis=0).tolist()
    assert (front > derived(np.array(values, float))[0]).all()


@pytest.mark.parametrize("m", [3, 5, 8])
def test_the_estimate_is_within_four_standard_errors(m):
    """A ray's term has a standard deviation below its mean on a front like this."""
    front = np.abs(np.random.default_rng(0).normal(size=(100, m)))
    front /= np.linalg.norm(front, axis=1, keepdims=True)
    reference = np.full(m, -0.1)
    exact = moocore.hypervolume(front, ref=reference, maximise=True)
    assert estimated(front, reference, front.max(axis=0), MOST_RAYS).hypervolumes[-1] == pytest.approx(
        exact, rel=4 / MOST_RAYS**0.5
    )

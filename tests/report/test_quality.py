"""Comparing by indicators."""

import shutil
from pathlib import Path

import moocore
import numpy as np
import pytest
from scipy import stats

import moeabench
from moeabench.cli.tables import show_tables
from moeabench.cli.terminal import out
from moeabench.config.study import Tracking
from moeabench.report.figures.attainment import surfaces
from moeabench.report.summary import samples_of
from moeabench.sweeps.folder import SweepFolder
from moeabench.workflow import Display, sync_folder
from tests.report.test_rank_tests import friedman_by_enumeration
from tests.report.test_report import reported
from tests.support import ROOT, journal, mlflow_runs, swept, table, write


def terminal(folder):
    with out.capture() as captured:
        show_tables(folder, samples_of(folder.settings, folder.rows().values()))
    return captured.get()


def test_unknown_fronts_on_several_instances():
    algorithms = "algorithm=gsemo,gsemo_htm,nsga2 algorithm.population_size=10 termination.max_evaluations=600"
    folder = swept(f"problem=knapsack problem.n=30 problem.instance_seed=0,1,2 {algorithms} 'seed=range(5)'")
    page, figures = reported(folder, at=("10*n", "601"))
    assert figures.count("attainment") == 3 and "pooled non-dominated points of all compared runs" in page
    assert "left out at 601 evaluations" in page and "Mean ranks by final hypervolume over 3 instances" in page

    records = sorted(
        (r for r in journal("sweep") if r["parameters"]["problem.instance_seed"] == 1), key=lambda r: r["seed"]
    )
    pooled = moocore.filter_dominated(np.array([p for r in records for p in r["objectives"]], float), maximise=True)
    sets = {"end": lambda r: r["objectives"], "300": lambda r: [p for count, p in r["discoveries"] if count <= 300]}
    rows = [row for row in table("report/indicators.csv") if row["problem.instance_seed"] == "1"]
    assert len(rows) == 3 * 5 * 2 and {row["reference_set"] for row in rows} == {"pooled"}
    for row in (row for row in rows if row["indicator"] in ("hypervolume", "igd_plus")):
        measure, reference = getattr(moocore, row["indicator"]), pooled if row["indicator"] == "igd_plus" else [0, 0]
        own, baseline = (
            [
                measure(
                    moocore.filter_dominated(np.array(sets[row["at"]](r), float), maximise=True),
                    ref=reference,
                    maximise=True,
                )
                for r in records
                if chosen(r)
            ]
            for chosen in (lambda r: r["setting"] == row["setting"], lambda r: r["algorithm"] == "gsemo")  # noqa: B023
        )
        assert [float(row[name]) for name in ("q1", "median", "q3")] == pytest.approx(
            np.quantile(own, [0.25, 0.5, 0.75])
        )
        if row["baseline"]:
            sides = (own, baseline) if row["indicator"] == "hypervolume" else (baseline, own)
            test = stats.mannwhitneyu(*sides, method=stats.PermutationMethod())
            assert (float(row["p_value"]), float(row["effect"])) == pytest.approx((test.pvalue, test.statistic / 25))

    final = [row for row in table("report/indicators.csv") if (row["indicator"], row["at"]) == ("hypervolume", "end")]
    medians = np.array([float(row["median"]) for row in final]).reshape(3, 3)
    ranks = [row for row in table("report/ranks.csv") if (row["indicator"], row["at"]) == ("hypervolume", "end")]
    assert [float(row["mean_rank"]) for row in ranks] == pytest.approx(stats.rankdata(-medians, axis=1).mean(axis=0))
    assert float(ranks[0]["friedman_p"]) == pytest.approx(friedman_by_enumeration(medians))
    assert r"\toprule" in Path("report/indicators.tex").read_text()
    shown = terminal(folder)
    assert "p (Holm)" in shown and "pooled" in shown and "successes" not in shown

    sync_folder(folder, Tracking(type="mlflow"), Display())
    frame = moeabench.load("sweep").set_index(["setting", "seed"])
    for run in mlflow_runs():
        own = frame.loc[run.data.tags["run_key"].partition(":")[0], int(run.data.params["seed"])]
        assert run.data.metrics["hypervolume"] == own.hypervolume and np.isnan(own.igd)


def test_attainment_surfaces_count_a_run_without_points():
    draw = np.random.default_rng(0)
    runs = [*draw.integers(1, 9, size=(6, 4, 2)).astype(float), np.zeros((0, 2))]
    for name, needed in {"25": 2, "median": 4, "75": 6}.items():
        corners = surfaces(runs, np.zeros(2))[name]
        for point in np.indices((8, 8)).reshape(2, -1).T + 1:
            attaining = sum((run >= point).all(axis=1).any() for run in runs)
            assert (corners >= point).all(axis=1).any() == (attaining >= needed)


def test_a_target_gives_the_runtime():
    target = (
        "termination=target termination.measure=hypervolume termination.value=2e5,1e9 termination.max_evaluations=3000"
    )
    folder = swept(f"problem=knapsack problem.n=22 algorithm=gsemo,gsemo_htm {target} 'seed=range(4)'")
    page, figures = reported(folder)
    for row in table("report/summary.csv"):
        reached = [record["reached_at"] for record in journal("sweep") if record["setting"] == row["setting"]]
        assert row["mean"] == ("" if None in reached else str(np.mean(reached)))
    assert [bool(row["speedup"]) for row in table("report/comparisons.csv")] == [True, False]
    assert "until the target is reached" in page and "ecdf" in figures and "successes" in terminal(folder)


def test_runs_without_a_feasible_string_are_the_worst():
    write("my/problem/p.yaml", "type: formula\nn: 20\nobjectives: [leading_ones, zeros]\nconstraints: [ones - 2]")
    folder = swept("problem=p algorithm.start=zeros,ones termination.max_evaluations=20 seed=0,1,2")
    page, _ = reported(folder, at=("10",))
    assert "no feasible string. (3 runs)" in page and "feasible" in terminal(folder)
    rows = [row for row in table("report/indicators.csv") if (row["algorithm.start"], row["at"]) == ("ones", "end")]
    assert [(row["median"], row["effect"]) for row in rows[:2]] == [("0.0", "0.0"), ("inf", "0.0")]
    assert "no feasible" in reported(swept("problem=p algorithm.start=ones termination.max_evaluations=5", "b"))[0]


def test_older_folders_get_their_indicators():
    folder = SweepFolder(shutil.copytree(ROOT / "tests/sweeps/format_1", "old"))
    fresh = swept(" ".join(text for text in folder.study.overrides if not text.startswith(("hydra", "tracking"))))
    old, new = (moeabench.load(own.path).drop(columns="seconds") for own in (folder, fresh))
    known = old.extremes_at.notna()
    assert old.drop(columns="extremes_at").equals(new.drop(columns="extremes_at")) and (old.igd == 0).all()
    assert known.any() and old.extremes_at[known].tolist() == new.extremes_at[known].tolist()
    reported(folder, at=("5",))
    assert {row["at"] for row in table("report/indicators.csv")} == {"end", "5"}

"""Runs each study of the gallery at a small size, and holds it to what its page claims."""

import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from moeabench.report.page import write_report
from moeabench.sweeps.folder import SweepFolder
from scripts.manual import GALLERY, blocks, studies
from tests.support import PATIENCE, journal, perform, planned

STUDIES = studies()


def values(records, column="covered_at", **keys):
    """Of the runs with this algorithm, or with these keys of the algorithm."""

    def has(record, key, value):
        return (record[key] if key == "algorithm" else record["parameters"].get(f"algorithm.{key}")) == value

    chosen = [own | (own["measures"] or {}) for own in records if all(has(own, *pair) for pair in keys.items())]
    assert chosen
    return [own[column] for own in chosen]


def mean(records, column="covered_at", **keys):
    return np.mean(values(records, column, **keys))


def paper(runs):
    assert mean(runs, algorithm="gsemo") > 2 * max(mean(runs, algorithm=name) for name in ("gsemo_htm", "sd_gsemo"))


def parent_selection(runs):
    assert mean(runs, algorithm="semo", selection=None) > 2 * mean(runs, selection="diversity")
    assert mean(runs, selection="tournament") > 2 * mean(runs, selection="stochastic_tournament")


def three_objectives(runs):
    assert set(values(runs, "stop_reason", algorithm="nsga3")) == {"covered"}
    assert set(values(runs, "stop_reason", algorithm="nsga2", population_size=49)) == {"budget"}


def integers(runs):
    assert mean(runs, move="unit") > mean(runs, move="geometric") > mean(runs, move="power_law")


def knapsack_sizes(runs):
    assert mean(runs, "hypervolume", algorithm="semo") < min(
        mean(runs, "hypervolume", algorithm=name) for name in ("nsga2", "sms_emoa")
    )


def beta_and_gap(runs):
    assert 10 * mean(runs, beta=1.1) < mean(runs, beta=4)


def success_rule(runs):
    assert mean(runs, mutation="success_rule") < 0.78 * 100**2 < mean(runs, mutation="bitwise")


def diversity(runs):
    assert mean(runs, "imbalance", ties="keep") > mean(runs, "imbalance", ties="replace") > 10
    assert set(values(runs, "imbalance", algorithm="diverse_gsemo")) == {0}


def subset_selection(runs):
    assert mean(runs, "best", selection="sliding_window") > mean(runs, "best", algorithm="gsemo", selection=None)
    assert len(set(values(runs, "best", algorithm="greedy"))) == 1


def exact_flips(runs):
    assert 2 * np.std(values(runs, algorithm="sd_semo")) < np.std(values(runs, algorithm="sd_gsemo"))


def permutations(runs):
    """At this size the declared front is checked by enumeration."""
    assert {(run["covered"], run["front_size"]) for run in runs} == {(4, 4)}
    assert mean(runs, mutation="bitwise") < mean(runs, mutation="scramble")


def sparse_regression(runs):
    assert mean(runs, "unexplained", algorithm="gsemo") < mean(runs, "unexplained", algorithm="greedy")


def changing_knapsack(runs):
    alone, window = ([own for own in runs if own["parameters"]["problem.window"] == size] for size in (0, 2000))
    assert 0 < 2 * mean(window, "shortfall_offline") < mean(alone, "shortfall_offline")


def mixed(runs):
    assert {(run["covered"], run["front_size"]) for run in runs} == {(19, 19)}
    assert mean(runs, algorithm="sd_gsemo") < mean(runs, algorithm="gsemo")


def test_the_tuned_exponent():
    subprocess.run([sys.executable, *STUDIES["tuned_beta"].command, "6"], check=True, timeout=PATIENCE)
    (row,) = pd.read_csv("report/ratios.csv").itertuples()
    assert row.beta < 1.5 and row.ratio < 1 and Path("report/figures/best_beta.pdf").exists()


SMALL = {
    paper: "problem.n=14",
    parent_selection: "problem.n=20",
    three_objectives: "problem.n=12 termination.max_evaluations=3e4 'seed=range(4)'",
    integers: "problem.a=20",
    knapsack_sizes: "problem.n=2000 termination.max_evaluations=2e4 'seed=range(3)'",
    beta_and_gap: "problem.k=6,7 'seed=range(20)'",
    success_rule: "problem.n=100",
    diversity: "problem.n=15 termination.max_evaluations=2e4 'seed=range(10)'",
    subset_selection: "problem.n=500 termination.max_evaluations=2e4 'seed=range(10)'",
    exact_flips: "problem.n=15",
    permutations: "problem.n=7",
    sparse_regression: "problem.k=4,5 'seed=range(8)'",
    changing_knapsack: "change.every=500,1000 termination.max_evaluations=2e4 'seed=range(5)'",
    mixed: "problem.n=20",
}


@pytest.mark.parametrize("claim", SMALL, ids=lambda claim: claim.__name__)
def test_study(claim):
    *flags, experiment = STUDIES[claim.__name__].arguments
    sweep = planned(f"{experiment} {SMALL[claim]} tracking=none", flags[1] if flags else None)
    folder = perform(SweepFolder.create("sweep", False, sweep.study, sweep.config))
    runs = journal("sweep")
    assert sweep.study.report and not [notice for run in runs for notice in run["notices"]]  # all code is compiled
    claim(runs)
    write_report([folder], Path("report"), sweep.study.report_options)
    assert list(Path("report/figures").glob(f"{STUDIES[claim.__name__].figure.partition('_')[0]}*.pdf"))


@pytest.mark.parametrize("name", STUDIES)
def test_a_page_shows_its_files_as_they_are(name):
    page = GALLERY / f"{name}.md"
    assert name in ["tuned_beta", *(claim.__name__ for claim in SMALL)]
    for block in (block for block in blocks(page) if block.file):
        excerpt, source = block.text.partition("\n")[2], (GALLERY / block.file).read_text(encoding="utf-8")
        assert any(textwrap.indent(excerpt, " " * depth) in source for depth in range(0, 16, 4))
    files = [path for path in (GALLERY / name).rglob("*") if path.suffix in (".py", ".yaml")]
    assert all(f"]({path.relative_to(GALLERY).as_posix()})" in page.read_text(encoding="utf-8") for path in files)

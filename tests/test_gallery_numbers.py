"""Holds the numbers in the gallery's text to the results that `make gallery` has kept, and those to fresh runs.

Each function gives the phrases that its study's page must have.
"""

import dataclasses
import math

import pandas as pd
import pytest

import moeabench
from moeabench.report.tables.table import show_number
from moeabench.sweeps.folder import SweepFolder
from scripts.manual import GALLERY, studies
from tests.support import perform, planned

STUDIES = studies()


class Results:
    def __init__(self, study):
        self._folder = GALLERY / "results" / study

    def table(self, name):
        return pd.read_csv(self._folder / f"{name}.csv")

    def row(self, name, **words):
        """The one whose cells end with these words."""
        rows = self.table(name)
        for column, ending in words.items():
            rows = rows[rows[column].str.endswith(ending)]
        assert len(rows) == 1
        return rows.iloc[0]

    def mean(self, label):
        return self.row("summary", label=label)["mean"]


def rounded(value, digits):
    return f"{float(f'{value:.{digits}g}'):,g}"


def paper(results):
    assert results.row("comparisons", problem="n=50 k=4", algorithm="-Ind", baseline="SD-GSEMO").p_holm > 0.05
    for key, name in {"gsemo_htm": "GSEMO-HTM", "sd_gsemo": "SD-GSEMO"}.items():
        rows = results.table("comparisons").query(f"algorithm == '{name}' and baseline == 'GSEMO'")
        row, pair = rows.iloc[-1], ("gsemo", key)
        small, large = ([moeabench.exact({"algorithm": own, "problem.n": n}) for own in pair] for n in (10, 50))
        exact = f"{small[0].mean / small[1].mean:.0f} | {large[0].last_two_points / large[1].last_two_points:.1f}"
        measured = f"{row.speedup:.1f} ({row.speedup_low:.1f} to {row.speedup_high:.1f})"
        yield f"| {name} | {row.paper} | {measured} | {exact} |"


def parent_selection(results):
    orders = ("n³", "n² log n", "n²", "n³", "n²")
    for order, exponent in zip(orders, results.table("growth").exponent, strict=True):
        yield f"| {order} | {exponent:.1f} |"


def three_objectives(results):
    row, figure = results.row("summary", label="nsga3 three_oneminmax n=40"), results.table("figure")
    mean, low, high = (rounded(round(row[name], -3), 3) for name in ("mean", "mean_low", "mean_high"))
    yield f"a mean of {mean} evaluations, with the 95% interval {low} to {high}"
    least, _, most = (own.dropna().iloc[-1] for _, own in figure.filter(regex="NSGA_II_.*median").items())
    yield from (f"levels off at {rounded(least, 2)} to {rounded(most, 2)}", f"only about {rounded(most, 2)}")
    yield f"the front has {figure.whole_front_value[0]:.0f} points"


def integers(results):
    unit, geometric, power = (results.mean(f"a=200 move={move}") for move in ("unit", "geometric", "power_law"))
    yield f"{unit / power:.0f} times as fast as unit steps, and {geometric / power:.1f} times as fast as geometric"
    yield f"these 20 runs have a mean of {rounded(unit, 3)}"


def knapsack_sizes(results):
    for _, row in results.table("sizes").iterrows():
        cells = []
        for name in ("SEMO", "NSGA-II", "SMS-EMOA", "MOEA/D"):
            mark = {"best": "**", "near": "*"}.get(row[f"{name} mark"], "")
            sign = {"better": " +", "same": " ≈", "worse": " −"}.get(row[f"{name} outcome"], "")
            mean, sd = show_number(row[f"{name} mean"], 4), show_number(row[f"{name} sd"], 2, longest=1e4)
            cells.append(f"{mark}{mean}{mark} ({sd}){sign}")
        yield f"| {row['problem.n']} | {' | '.join(cells)} |"


def beta_and_gap(results):
    means = results.table("summary").pivot(index="problem.k", columns="algorithm.beta", values="mean")
    yield f"From k={means.index[means.idxmin(axis=1) != 1.1].max() + 1} on, the smallest exponent is the best"
    yield "it needs {} evaluations, and beta=4 needs {}".format(
        *(show_number(means.loc[7, own], 3) for own in (1.1, 4))
    )


def success_rule(results):
    for name in ("bitwise", "success_rule"):
        row = results.row("summary", label=f"n=300 mutation={name}")
        yield "| {:.3f} ({:.3f} to {:.3f})".format(*(row[own] / 300**2 for own in ("mean", "mean_low", "mean_high")))


def diversity(results):
    keep, replace, diverse = results.table("measures")["median"]
    yield f"rises to {rounded(keep, 2)} if ties keep the old member, levels off near {rounded(replace, 2)}"
    yield f"brings the imbalance to {diverse:g}"


def subset_selection(results):
    for n, rows in results.table("measures").groupby("problem.n"):
        ours, greedy = rows[rows.runs > 1], [rounded(own, 5) for own in rows[rows.runs == 1]["median"]]
        quartiles = ours[["median", "q1", "q3"]].to_numpy()
        cells = ["{} ({} to {})".format(*(rounded(own, 5) for own in row)) for row in quartiles]
        yield f"| {n:,} | {' | '.join(cells)} | {ours.p_holm.iloc[1]:.2g} | {greedy[0] if greedy else ''}"


def sparse_regression(results):
    rows = results.table("errors").set_index("problem.k")
    yield "At k=4, POSS leaves {:.1%} of the variance, and greedy {:.1%}".format(
        *rows.loc[4, ["POSS mean", "Greedy mean"]]
    )


def changing_knapsack(results):
    ratios = results.table("errors").eval("`window=0 mean` / `window=2000 mean`")
    yield f"a factor of {ratios.iloc[0]:.1f} at the shortest interval, and of {ratios.iloc[-1]:.0f} at the longest"


def mixed(results):
    row = results.table("scaled").iloc[-1]
    yield "{:.2f}, {:.2f} and {:.2f} times".format(*(row[f"{own} mean"] for own in ("GSEMO", "GSEMO-HTM", "SD-GSEMO")))


def tuned_beta(results):
    for row in results.table("ratios").itertuples():
        yield f"| {row.k} | {row.beta:.2f} | {row.ratio:.2f} ({row.low:.2f} to {row.high:.2f}) |"


def test_the_kept_tuning_has_the_means_of_its_fresh_runs():
    row = Results("tuned_beta").table("ratios").iloc[0]
    keys = {"algorithm": "gsemo_htm", "problem.n": 30, "problem.k": int(row.k), "algorithm.beta": [row.beta, 1.5]}
    means = moeabench.sweep(keys, seeds=range(500_000, 500_000 + row.runs)).groupby("algorithm.beta").covered_at.mean()
    assert (means[row.beta], means[1.5]) == pytest.approx((row.winner, row.default), rel=1e-12)


def exact_flips(results):
    def speedup(n):
        return results.mean(f"sd_gsemo ojzj n={n} k=3") / results.mean(f"sd_semo ojzj n={n} k=3")

    assert 0.7 < speedup(10) < 1
    yield f"At n=30 the changed algorithm is {speedup(30):.2f} times as fast"


def permutations(results):
    swap, scramble = (row for _, row in results.table("growth").iterrows())
    yield f"{swap.exponent:.1f} for swapping and {scramble.exponent:.1f} for scrambling"
    yield " and ".join(f"{own.exponent_low:.1f} to {own.exponent_high:.1f}" for own in (swap, scramble))


@pytest.mark.parametrize("name", STUDIES)
def test_the_text_has_the_kept_numbers(name):
    text = " ".join((GALLERY / f"{name}.md").read_text(encoding="utf-8").split())
    phrases = list(globals()[name](Results(name)))
    assert phrases and [phrase for phrase in phrases if phrase not in text] == []


@pytest.mark.parametrize("name", [name for name in STUDIES if STUDIES[name].arguments])
def test_the_kept_results_are_those_of_the_study(name):
    """They have all its settings and seeds, and its first setting gives the same numbers when it is run again."""
    *flags, experiment = STUDIES[name].arguments
    sweep, results = planned(f"{experiment} tracking=none", flags[1] if flags else None), Results(name)
    kept = results.table("summary").set_index("setting")
    assert kept.runs.to_dict() == {cell.setting.id: len(cell.seeds) for cell in sweep.study.cells}
    first = sweep.study.cells[0]
    perform(SweepFolder.create("sweep", False, dataclasses.replace(sweep.study, cells=(first,)), sweep.config))
    runs, expected = moeabench.load("sweep"), kept.loc[first.setting.id, "mean"]
    if not math.isnan(expected):
        assert runs.covered_at.mean() == pytest.approx(expected, rel=1e-12)
    elif first.setting.measures:
        row = results.row("measures", setting=first.setting.id, measure=next(iter(first.setting.measures)))
        assert runs[row.measure].mean() == pytest.approx(row["mean"], rel=1e-12)
    else:
        assert runs.hypervolume.mean() == pytest.approx(results.table("sizes").iloc[0, 1], rel=1e-12)

"""The views that an experiment declares, and a measure that is a row of numbers."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import moeabench
from moeabench import InputError
from moeabench.report.page import write_report
from moeabench.sweeps.folder import SweepFolder
from moeabench.workflow import check_startable
from tests.report.views.support import plotted
from tests.support import ROOT, cli, journal, mlflow_runs, outcomes, perform, planned, swept, table, write

SWEEP = "algorithm=gsemo,gsemo_htm problem.n=8,10 problem.k=2 measure=best seed=0,1,2"


def test_a_report_has_the_experiments_views_first():
    views = """
        report:
          tables:
            times: {of: runtime/n**k, rows: problem.n, columns: algorithm, cell: [mean, sd], label: {n: $n$}}
          plots:
            early: {y: best, at: 10, x: problem.n, lines: algorithm, ylim: [0, 20]}
    """
    write("my/experiment/mine.yaml", views)
    folder = swept(f"experiment=mine {SWEEP}")
    page = write_report([folder], Path("report"), folder.study.report_options).read_text(encoding="utf-8")
    moeabench.table("sweep", of="runtime/n**k", cell="mean,sd", label="n=$n$", out=["times.csv", "times.tex"])
    moeabench.plot("sweep", y="best", at=10, out="early.pdf")
    for name in ("times.csv", "times.tex", "figures/early.csv"):
        assert Path("report", name).read_bytes() == Path(Path(name).name).read_bytes()
    assert page.index("times.tex") < page.index("figures/early.pdf") < page.index('id="findings"')
    write_report([folder], Path("report"))
    assert not [*Path("report").glob("times.*"), *Path("report/figures").glob("early.*")]
    assert len(table("report/overview.csv")) == 2 and Path("report/figures/final_best.pdf").exists()


@pytest.mark.parametrize(
    ("views", "message"),
    [
        ("tables: {t: {of: bset}}", "in report.tables.t, of: bset is unknown; did you mean best"),
        ("tables: {t: {row: problem.n}}", "report.tables.t.row is unknown; did you mean rows"),
        ("tables: {t: {rows: problem.size}}", "rows: problem.size is no key of these runs"),
        ("tables: {t: {where: {problem.n: 9}}}", "where: problem.n=9 matches no run"),
        ("tables: {t: {baseline: nsga2}}", "baseline: nsga2 is not in this view"),
        ("tables: {t: {of: best, at: 110}}", "best is not measured at 110 evaluations"),
        ("tables: {summary: {}}", "has the name of one of the report's own files"),
        ("tables: {../t: {}}", "names a file; use at most 80 letters"),
        ("tables: [runtime]", "must give each view a name and its options"),
        ("plots: {p: {kind: heatmap}}", "in report.plots.p, kind: heatmap needs two keys"),
        ("plots: {p: {label: {nsga2: N}}}", "renames nothing"),
        ("plots: {p: {xlim: [1]}}", "report.plots.p.xlim=.* must be two different numbers"),
    ],
)
def test_a_mistake_in_a_view_is_found_before_the_runs(views, message):
    write("my/experiment/mine.yaml", f"report:\n  {views}")
    with pytest.raises(InputError, match=message):
        check_startable(planned(f"experiment=mine {SWEEP} tracking=none", "my").study)


def with_occupation(body="return np.bincount(population.sum(axis=1), minlength=9)"):
    write("my/rows.py", f"import numpy as np\n\n\ndef occupation(population):\n    {body}\n")
    write("my/measure/occupation.yaml", "_target_: rows.occupation")
    return "problem=oneminmax problem.n=8 algorithm=nsga2 algorithm.population_size=12 measure=occupation seed=0,1,2"


def test_a_row_is_stored_loaded_and_drawn():
    sweep = with_occupation() + " termination=budget termination.max_evaluations=240"
    cli(f"--config-dir my -m {sweep} report=true hydra.sweep.dir=sweep")
    rows, members = moeabench.load("sweep").set_index("seed").occupation, moeabench.load_populations("sweep")
    for seed, own in members.groupby("seed"):
        assert list(rows[seed]) == np.bincount([x.count("1") for x in own.solution], minlength=9).tolist()
    assert [json.loads(own["occupation"]) for own in table("sweep/runs.csv")] == list(map(list, rows))
    figure, data = plotted("sweep", y="occupation")
    means = np.mean(list(rows), axis=0)
    assert [data[f"entry{place}_mean"][-1] for place in range(9)] == pytest.approx(means)
    assert figure.axes[0].collections[0].get_array().sum(axis=0).tolist() == pytest.approx(
        [12] * len(data["evaluations"])
    )
    assert len(list(Path("sweep/report/figures").glob("measure_occupation*.pdf"))) == 1 and mlflow_runs()
    with pytest.raises(InputError, match="occupation is a row of numbers, which only a heat map can show"):
        moeabench.table("sweep", of="occupation")


def test_a_row_must_keep_its_length():
    swept(with_occupation("return np.unique(population.sum(axis=1))"))
    assert all(own["stop_reason"] == "failed" and "occupation" in own["error"] for own in journal("sweep"))


def test_an_unfinished_tuning_of_format_6_resumes():
    """Written by release 0.8.0, on a problem that changes and has infinite values. Never regenerate it."""
    shutil.copytree(ROOT / "tests/sweeps/format_6", ".", dirs_exist_ok=True)
    before = outcomes("tuning/training")
    Path("tuning/training/journal.jsonl").write_text("")
    assert "Winner:" in cli("resume tuning --config-dir my")
    assert np.isinf(moeabench.load_populations("tuning/training").f1).any()
    after = outcomes("tuning/training")
    for key, record in before.items():
        assert all(after[key][name] == record[name] for name in ("objectives", "measures", "discoveries_from"))


def test_a_folder_of_format_5_opens_whole_and_resumes():
    """Written by release 0.7.0. Never regenerate it."""
    shutil.copytree(ROOT / "tests/sweeps/format_5", ".", dirs_exist_ok=True)
    whole, folder = outcomes("sweep"), SweepFolder("sweep")
    loaded = moeabench.load("sweep").set_index(["setting", "seed"]).occupation.map(list).to_dict()
    assert loaded == {key: record["measures"]["occupation"] for key, record in whole.items()} and len(whole) == 2
    write_report([folder], Path("report"), folder.study.report_options)
    assert Path("report/times.tex").exists() and Path("report/figures/spread.pdf").exists()
    folder.journal.write_text("")
    resumed = outcomes(perform(folder).path)
    for key, record in whole.items():
        assert all(resumed[key][name] == record[name] for name in ("population", "discoveries", "measure_trace"))

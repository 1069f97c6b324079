import itertools
import json
import re
from pathlib import Path

import iohinspector
import numpy as np
import pytest

from moeabench import InputError
from moeabench.config.study import ReportOptions
from moeabench.report.data import export as ioh
from moeabench.report.page import write_report
from tests.support import browser_page, journal, swept, table, write

NASTY = "=<img src=x onerror=alert(1)> $a_b$ & 50% {x}"


def reported(*folders, **options):
    page = write_report(folders, Path("report"), ReportOptions(**options)).read_text(encoding="utf-8")
    for png in Path("report/figures").glob("*.png"):
        assert png.with_suffix(".pdf").read_bytes().startswith(b"%PDF") and f"figures/{png.stem}.pdf" in page
        data = np.genfromtxt(png.with_suffix(".csv"), delimiter=",", names=True, deletechars="")
        assert data.size and all(re.fullmatch(r"\w+", name, re.ASCII) for name in data.dtype.names)
    assert ">nan<" not in page and ">None<" not in page
    return page, sorted(png.stem.partition("_")[0] for png in Path("report/figures").glob("*.png"))


def test_the_papers_report():
    page, figures = reported(swept("experiment=paper"))
    assert figures == ["coverage", "ecdf", "front", "hypervolume", "objectives", "runtime"]
    assert len(table("report/summary.csv")) == 44
    rows = {(r["problem"], r["algorithm"]): r for r in table("report/comparisons.csv") if r["baseline"] == "GSEMO"}
    means = {r["label"]: float(r["mean"]) for r in table("report/summary.csv")}
    row = rows["ojzj n=50 k=4", "GSEMO-HTM"]
    assert float(row["speedup"]) == means["gsemo ojzj n=50 k=4"] / means["gsemo_htm ojzj n=50 k=4"]
    assert (row["paper"], rows["ojzj n=10 k=4", "SD-GSEMO"]["paper"]) == ("about 5", "about 10")
    assert "about 10" in page and r"{\times}10^{8}$" in Path("report/summary.tex").read_text()


@pytest.mark.parametrize(
    ("overrides", "text"),
    [
        ("", "1 run of 1 setting"),
        ("algorithm=semo,gsemo termination.max_evaluations=5000 seed=0,1,2 problem.n=20,24", "≥ 5,000"),
        ("algorithm=semo seed=0,1", "never"),
        ("problem.n=1000 problem.k=10 algorithm=gsemo,sd_gsemo seed=0,1", "e33"),
        ("problem.n=500 problem.k=80 algorithm=gsemo,sd_gsemo seed=0,1", "e2"),
        ("problem=jump algorithm=gsemo,nsga2 problem.n=6 problem.k=2", "NSGA-II"),
        ("problem=oneminmax problem.n=6 problem.m=6", "first two objectives"),
        ("problem=open termination.max_evaluations=300 seed=0,1", "front is unknown"),
        ("problem=failing seed=0,1", "2 runs failed"),
    ],
)
def test_edge_cases_give_a_sound_page(overrides, text):
    write(
        "my/problem/open.yaml",
        "type: formula\nn: 20\nobjectives: [leading_ones, ones]\ndirections: [max, min]\npareto_front: unknown",
    )
    write("my/problem/failing.yaml", "type: formula\nn: 20\nobjectives: [1 / (0 * leading_ones)]")
    assert text in reported(swept(overrides))[0]


def test_no_sign_for_an_unknown_median_hides_another(monkeypatch):
    from moeabench.report import runtimes

    drawn, finished = [], runtimes.finished
    monkeypatch.setattr(runtimes, "finished", lambda axes, legend: drawn.append(axes) or finished(axes, legend))
    reported(swept("algorithm=gsemo,gsemo_htm,sd_gsemo termination.max_evaluations=500 problem.n=20,24"))
    signs = [line for line in drawn[0].lines if line.get_marker() == r"$\uparrow$"]
    assert len({tuple(sign.get_transform().transform(sign.get_xydata()[0]).round()) for sign in signs}) == 6


def test_folders_merge_without_counting_twice():
    folders = swept("seed=0,1,2", "a"), swept("seed=9,2,3", "b", skip=1), swept("seed=0 problem.k=3", "c")
    page, _ = reported(*folders)
    assert [(row["problem.k"], row["runs"]) for row in table("report/summary.csv")] == [("4", "4"), ("3", "1")]
    assert "1 runs are in several folders" in page and "1 planned runs have not been done" in page


def test_options_and_stale_figures():
    folder = swept("problem.n=8,10 problem.k=2,3 algorithm=gsemo,gsemo_htm")
    assert reported(folder, x="problem.k", baseline="gsemo_htm")[1].count("runtime") == 2
    assert {row["baseline"] for row in table("report/comparisons.csv")} == {"GSEMO-HTM"}
    assert reported(folder, lines=["problem.k"])[1].count("runtime") == 1
    with pytest.raises(InputError, match="did you mean problem.k"):
        reported(folder, x="k")


@pytest.fixture
def nasty():
    write(f"my/algorithm/{NASTY}.yaml", "type: semo\nmutation: bitwise\nrate: 2/n")
    return swept(f"""problem.n=8,10 problem.k=2 seed=0,1 "algorithm=gsemo,'{NASTY}'" """)


def test_names_stay_text(nasty):
    page, _ = reported(nasty)
    assert "<img src=x" not in page and "&lt;img src=x" in page
    assert r"\$a\_b\$ \& 50\% \{x\}" in Path("report/summary.tex").read_text()
    for name in ("summary", "comparisons"):
        cells = list(itertools.chain.from_iterable(row.values() for row in table(f"report/{name}.csv")))
        assert f"'{NASTY}" in cells and not any(cell.startswith("=") for cell in cells)


def test_the_page_renders_offline(nasty):
    reported(nasty)
    alone = Path("report/report.html").rename("alone.html")
    with browser_page() as (page, faults):
        page.on("console", lambda message: faults.append(message.text))
        page.goto(alone.resolve().as_uri())
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == 6 and min(widths) > 900 and faults == []
        assert page.get_by_role("cell", name=NASTY).count() == 5
        assert page.locator("h2").first.inner_text() == "Findings" and NASTY in page.locator("ul").first.inner_text()


@pytest.mark.parametrize("problem", ["ojzj problem.k=2", "oneminmax problem.m=4", "jump", "fractions"])
def test_iohinspector_loads_the_export(problem):
    write("my/problem/fractions.yaml", "type: formula\nn: 8\nobjectives: [ones / 3 - 1, zeros * 1e-7]")
    folder = swept(f"problem={problem} problem.n=8,10 algorithm=gsemo,gsemo_htm algorithm.beta=2,3 seed=0,1")
    assert ioh.export([folder], Path("ioh")) == (12, [])
    manager = iohinspector.DataManager()
    manager.add_folder("ioh")
    assert manager.n_runs == 12 and len(manager.functions) == 6
    assert set(manager.overview["algorithm_name"]) == {"GSEMO", "GSEMO-HTM beta=2", "GSEMO-HTM beta=3"}
    assert sorted(manager.overview["evals"]) == sorted(record["evaluations"] for record in journal("sweep"))
    loaded = manager.load(monotonic=False)
    columns = ["evaluations", "raw_y", *(name for name in loaded.columns if name.startswith("F"))]
    found = [run.select(columns).rows() for run in loaded.partition_by("data_id")]
    expected = [[(count, *point) for count, point in record["discoveries"]] for record in journal("sweep")]
    assert sorted(found) == sorted(expected)
    assert not any("experiment_attributes" in json.loads(path.read_text()) for path in Path("ioh").glob("*.json"))


def test_export_refuses_counts_that_readers_cannot_hold():
    with pytest.raises(InputError, match="9.2e18"):
        ioh.export([swept("problem.n=200 problem.k=10")], Path("ioh"))

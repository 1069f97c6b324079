"""The experiment with one run per setting, through MLflow's interface and in its UI."""

import bisect
import re
import signal

import numpy as np
import psutil
import pytest

from moeabench.config.study import Tracking
from moeabench.report.statistics.summary import samples_of, write_summary
from moeabench.workflow import Display, sync_folder
from tests.support import (
    alive,
    browser_page,
    cli,
    finish,
    journal,
    listening_hosts,
    mlflow_client,
    mlflow_history,
    mlflow_runs,
    runs,
    start,
    swept,
    table,
    unused_port,
    wait_for,
)

SETTINGS = "moeabench settings"


def synced(overrides):
    folder = swept(overrides)
    sync_folder(folder, Tracking(type="mlflow"), Display())
    return folder, {run.data.tags["run_key"]: run for run in mlflow_runs(SETTINGS)}


def test_statistics_are_the_reports_and_curves_count_every_run():
    runtimes = sorted(run.covered_at for run in runs("problem.n=10 problem.k=3", 15))
    budgets = ",".join(f"{{termination.max_evaluations:{runtimes[rank]}}}" for rank in (14, 10, 2))
    folder, logged = synced(f"problem.n=10 problem.k=3 'seed=range(15)' 'cases=[{budgets},{{algorithm:semo}}]'")
    write_summary(folder.path / "summary.csv", samples_of(folder.settings, folder.rows().values()))
    rows = table("sweep/summary.csv")
    assert [(bool(row["mean"]), bool(row["median"])) for row in rows] == [(1, 1), (0, 1), (0, 0), (0, 1)]
    for row in rows:
        run = logged[row["setting"]]
        names = [name for name in row if re.fullmatch("runs|success_rate|mean|ert|(median|q1|q3)(_at_least)?", name)]
        expected = {name: float(row[name]) for name in names if row[name] not in ("", "inf")}
        assert {
            name: value for name, value in run.data.metrics.items() if not re.match("coverage|.+_median", name)
        } == expected
        assert run.data.params["problem.n"] == "10" and "seed" not in run.data.params

        traces = [record["trace"] for record in journal("sweep") if record["setting"] == row["setting"]]
        end = max(trace["evaluations"][-1] for trace in traces)
        counts = range(1, end + 1)
        held = [[own["covered"][bisect.bisect(own["evaluations"], count) - 1] for count in counts] for own in traces]
        for name, share in {"q1": 0.25, "median": 0.5, "q3": 0.75}.items():
            steps, values = zip(*mlflow_history(run, f"coverage_{name}"))
            assert steps[-1] == end  # the straight lines between the points are the curve itself
            assert np.array_equal(np.interp(counts, steps, values), np.quantile(held, share, axis=0))


def test_algorithms_on_one_instance_share_the_scale_of_their_steps():
    _, logged = synced("problem.n=400 problem.k=10 algorithm=gsemo,sd_gsemo seed=0,1,2")
    (scale,) = {int(run.data.tags["step_scale"]) for run in logged.values()}
    for run in logged.values():
        curve = mlflow_history(run, "coverage_median")
        full = next(step for step, value in curve if value == 383)
        assert len(curve) <= 320 and full * scale == pytest.approx(run.data.metrics["median"])


def test_sync_adds_it_to_an_older_store_and_leaves_deleted_runs_alone():
    folder, logged = synced("problem.n=8,10 seed=0,1")
    client, first = mlflow_client(), next(iter(logged.values()))
    client.rename_experiment(first.info.experiment_id, "out of the way")
    before = [run.to_dictionary() for run in mlflow_runs()]
    assert sync_folder(folder, Tracking(type="mlflow"), Display()) == (0, 4)
    assert [run.to_dictionary() for run in mlflow_runs()] == before
    deleted, kept = mlflow_runs(SETTINGS)
    client.delete_run(deleted.info.run_id)
    sync_folder(folder, Tracking(type="mlflow"), Display())
    assert [run.info.run_id for run in mlflow_runs(SETTINGS)] == [kept.info.run_id]


@pytest.fixture
def served():
    cli("-m algorithm=gsemo,sd_gsemo problem.n=20,30 'seed=range(5)' report=true hydra.sweep.dir=outputs/shown")
    process = start(f"ui --port {unused_port()}")
    try:
        links = [next(line for line in process.stdout if "http://" in line).split()[-1] for _ in range(3)]
        assert listening_hosts(process) == {"127.0.0.1"}
        assert links[0] in cli(f"ui tracking.uri={links[0].partition('/#')[0]}")
        family = psutil.Process(process.pid).children(recursive=True)
        yield links
    finally:
        process.send_signal(signal.SIGINT)
        finish(process)
    assert wait_for(lambda: not alive(family))


def plotted(page, chart, count):
    """The distinct series in a chart of the first section, once there are `count` points or curves.

    The charts load in any order, so they are counted by their cards, which are there from the start.
    """
    script = f"""() => {{
        const card = document.querySelectorAll('[data-testid=experiment-view-compare-runs-card]')[{chart}];
        const traces = card?.querySelector('.js-plotly-plot')?.data || [];
        const series = [...new Set(traces.map(t => JSON.stringify(t.x.map((x, i) => [Number(x), t.y[i]]))))];
        const found = series.map(text => JSON.parse(text));
        return ({chart} ? found.length : found[0]?.length) == {count} && found;
    }}"""
    return sorted(sorted(map(tuple, points)) for points in page.wait_for_function(script).json_value())


def test_the_comparison_in_a_browser(served):
    settings, all_runs, summaries = served
    with browser_page() as (page, faults):
        page.goto(settings)
        assert [n for n, _ in plotted(page, 0, 4)[0]] == [20, 20, 30, 30]
        page.get_by_role("button", name="Override saved view").click()
        cli("extend outputs/shown 'seed=range(20)' problem.n=20,30,40")  # while the UI is open
        page.reload()
        rows = table("outputs/shown/summary.csv")
        assert plotted(page, 0, 6) == [sorted((int(row["problem.n"]), float(row["median"])) for row in rows)]
        page.locator(".parcoords canvas").first.wait_for(state="attached")

        page.get_by_placeholder("metrics.rmse").fill("params.`problem.n` = '40'")
        page.keyboard.press("Enter")
        plotted(page, 0, 2)
        page.reload()  # after a search, the UI's line charts can go on loading
        largest = [run for run in mlflow_runs(SETTINGS) if run.data.params["problem.n"] == "40"]
        assert plotted(page, 1, 2) == sorted(mlflow_history(run, "coverage_median") for run in largest)

        page.goto(all_runs)
        page.get_by_text(re.compile(r"^sd_gsemo ojzj n=40 k=4 seed=\d+$")).first.click()
        page.get_by_role("tab", name="Model metrics").click()
        page.get_by_text("coverage", exact=True).first.wait_for()
        page.locator(".js-plotly-plot .scatterlayer path.js-line").first.wait_for(state="attached")

        page.goto(summaries)
        page.get_by_text("shown", exact=True).first.click()
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_text("summary.csv").first.click()
        page.get_by_text("sd_gsemo ojzj n=40 k=4").first.wait_for()
        page.get_by_text("report", exact=True).first.click()
        page.get_by_text("report.html").first.wait_for()
        assert [fault for fault in faults if re.match("https?:", fault)] == []
    assert len(mlflow_runs()) == 120

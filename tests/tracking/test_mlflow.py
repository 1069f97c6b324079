"""Against the real MLflow: its SQLite store, its server and its UI."""

import json
import shutil
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest
import sqlalchemy

from moeabench import InputError
from moeabench.config.study import Tracking
from moeabench.tracking import ui
from moeabench.tracking.store import Store, store_of
from moeabench.workflow import Display, sync_folder
from tests.support import (
    cli,
    finish,
    journal,
    mlflow_client,
    mlflow_history,
    mlflow_runs,
    start,
    swept,
    unused_port,
    wait_for,
    write,
)
from tests.sweeps.components import fickle


def test_what_runs_look_like():
    write(
        "my/problem/open.yaml",
        "type: formula\nn: 20\nobjectives: [leading_ones, trailing_zeros]\npareto_front: unknown",
    )
    cases = "[{problem.n:12},{problem.n:400,problem.k:10},{problem:open,termination.max_evaluations:500}]"
    cli(f"--config-dir my -m algorithm=sd_gsemo executor.workers=1 'cases={cases}' hydra.sweep.dir=outputs/first")
    records = {record["parameters"]["problem.n"]: record for record in journal("outputs/first")}
    small, unknown, huge = sorted(mlflow_runs(), key=lambda run: int(run.data.params["problem.n"]))

    assert small.info.run_name == "sd_gsemo ojzj n=12 k=4 seed=0" and small.info.status == "FINISHED"
    assert {"seed": "0", "engine": "leap", "algorithm.R": "12", "problem.k": "4"}.items() <= small.data.params.items()
    assert {"sweep": "first", "stop_reason": "covered", "step_scale": "1"}.items() <= small.data.tags.items()
    assert "version.numba" in small.data.tags and small.data.metrics["evaluations"] == records[12]["evaluations"]
    trace = records[12]["trace"]
    assert set(mlflow_history(small, "coverage")) <= set(zip(trace["evaluations"], trace["covered"]))
    assert mlflow_history(small, "coverage")[-1] == (records[12]["evaluations"], 7)

    steps, total = mlflow_history(huge, "coverage"), records[400]["evaluations"]
    assert len(records[400]["trace"]["covered"]) > 200 >= len(steps) and steps[0][1] == 1
    assert steps[-1] == (total // int(huge.data.tags["step_scale"]), 383) and huge.data.tags["evaluations"] == str(
        total
    )

    assert "coverage" not in unknown.data.metrics and mlflow_history(unknown, "hypervolume")[-1][0] == 500


def test_a_moved_folder_with_an_odd_name_keeps_its_artifacts(tmp_path, monkeypatch):
    first, second = tmp_path / "mes résultats", tmp_path / "déplacé 100%25?"
    first.mkdir()
    cli("hydra.run.dir=outputs/a", cwd=first)
    shutil.move(first, second)
    monkeypatch.chdir(second)
    assert "MLflow:" in cli("hydra.run.dir=outputs/b seed=1")
    uri = Store("", second / "outputs/mlflow.db").for_mlflow
    summaries = mlflow_runs("moeabench summaries", uri)
    listed = [{artifact.path for artifact in mlflow_client(uri).list_artifacts(run.info.run_id)} for run in summaries]
    assert listed == [{"runs.csv", "summary.csv"}] * 2 and not first.exists()


def test_a_deleted_experiment_and_sync():
    swept("seed=0,1", "outputs/a")
    assert "Logged 2 runs" in cli("sync outputs/a")
    client = mlflow_client()
    client.set_terminated(mlflow_runs()[0].info.run_id, "RUNNING")  # as a kill would leave it
    assert "Logged 1 runs; MLflow now has 2" in cli("sync outputs/a")
    assert [run.info.status for run in mlflow_runs()] == ["FINISHED"] * 2

    client.delete_experiment(client.get_experiment_by_name("moeabench").experiment_id)
    output = cli("hydra.run.dir=outputs/b")
    assert "was deleted" in output and "sync outputs/b" in output and len(journal("outputs/b")) == 1
    cli("""sync outputs/b "tracking.experiment=it's new" """)
    assert len(mlflow_runs("it's new")) == 1


def test_a_server_that_goes_away(tmp_path, empty_store):
    port, backend = unused_port(), f"sqlite:///{shutil.copy(empty_store, tmp_path)}"
    uri = {"MLFLOW_TRACKING_URI": f"http://127.0.0.1:{port}"}
    earlier = swept("seed=0,1", "earlier")
    tracking = Tracking(type="mlflow", uri=uri["MLFLOW_TRACKING_URI"], experiment="earlier")
    with ui.serving(Store(backend), port):
        assert [sync_folder(earlier, tracking, Display()) for _ in range(2)] == [(2, 2), (0, 2)]
        assert len(mlflow_runs("earlier", backend)) == 2
        hold = write("hold", "")
        process = start(f"{fickle()} 'seed=range(30)' executor.workers=2 hydra.sweep.dir=out", env=uri)
        wait_for(lambda: mlflow_client(backend).get_experiment_by_name("moeabench") and mlflow_runs(uri=backend))
    hold.unlink()
    assert "sync out" in finish(process) and len(journal("out")) == 30
    assert "MLflow at http://127.0.0.1" in cli("sync out", status=1, env=uri)
    assert "now has 30" in cli(f"sync out tracking.uri={backend}")
    assert sorted(int(run.data.params["seed"]) for run in mlflow_runs(uri=backend)) == list(range(30))
    assert not Path("outputs").exists()


def test_a_server_that_never_answers():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        output = cli(f"tracking.uri=http://me:secret@127.0.0.1:{silent.getsockname()[1]} hydra.run.dir=out")
    assert "sync out" in output and "secret" not in output and len(journal("out")) == 1


def test_keys_that_mlflow_forbids():
    write("my/f.py", "def f(x, **keys): return x.sum()")
    keys = {"cost(a)": 1, "cost[a]": 2, "cost_a_": 3, "a//b": 4, "größe": 5, "x" * 300: 6, "long": "y " * 4000}
    write("my/problem/p.yaml", json.dumps({"_target_": "f.f", "n": 3, **keys}))
    assert sync_folder(swept("problem=p"), Tracking(type="mlflow"), Display()) == (1, 1)
    (run,), (setting,) = mlflow_runs(), mlflow_runs("moeabench settings")
    own = {key: value for key, value in run.data.params.items() if value in ("1", "2", "3", "4", "5", "6")}
    assert sorted(own.values()) == list("1233456") and own["problem.cost_a_"] == "3" and own["problem.größe"] == "5"
    assert own.items() <= setting.data.params.items()
    client = mlflow_client()  # it checks the names and lengths
    for key, value in run.data.params.items():
        assert client.log_param(run.info.run_id, key, value) == value


@pytest.mark.parametrize(
    ("uri", "there", "file", "query"),
    [
        ("my.db?timeout=30", None, "my.db", "timeout=30"),
        ("a%20b/my.db", None, "a b/my.db", ""),
        ("a%20b/my.db", "a%20b/other", "a%20b/my.db", ""),
        ("100%/my.db", None, "100%/my.db", ""),
        ("why?/my.db", None, "why?/my.db", ""),
        ("my.db?timeout=30", "my.db?timeout=30", "my.db?timeout=30", ""),
    ],
)
def test_which_file_a_uri_names(uri, there, file, query):
    if there:
        write(there, "")
    store = store_of(Tracking(type="mlflow", uri=f"sqlite:///{uri}"), Path("outputs"))
    assert (store.database, store.query) == (Path(file).resolve(), query)
    assert sqlalchemy.make_url(store.for_mlflow).database == str(store.database)


def test_options_in_a_uri():
    uri = "sqlite:///my.db?timeout=30"
    assert sync_folder(swept(""), Tracking(type="mlflow", uri=uri), Display()) == (1, 1)
    assert len(mlflow_runs(uri=f"sqlite:///{Path('my.db').resolve()}")) == 1 and not list(Path().glob("*[?]*"))


def test_a_sqlalchemy_that_does_not_decode_paths(monkeypatch):
    """As version 2.0."""
    monkeypatch.setattr(sqlalchemy, "make_url", lambda url: SimpleNamespace(database=url[10:].partition("?")[0]))
    assert Store("", Path("/100%/mlflow.db")).for_mlflow == "sqlite:////100%/mlflow.db"
    with pytest.raises(InputError, match="take the [?] out"):
        _ = Store("", Path("/why?/mlflow.db")).for_mlflow

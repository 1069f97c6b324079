"""Writing in bulk against its slow twin, MLflow's client. Both are read back through MLflow's public interface."""

import contextlib
import http.server
import json
import shutil
import sqlite3
import threading
from pathlib import Path

import pytest

from moeabench.config.study import Tracking
from moeabench.sweeps.growth import extended
from moeabench.tracking import client, direct
from moeabench.tracking.entries import new_entry
from moeabench.tracking.store import Store
from moeabench.workflow import Display, sync_folder
from tests.support import PATIENCE, cli, mlflow_client, mlflow_runs, perform, start, swept, wait_for, write

EXPERIMENTS = ("moeabench", "moeabench settings", "moeabench summaries")


def read_back(uri, names=EXPERIMENTS):
    """Everything but the ids, and the times that are those of logging."""
    from mlflow.entities import ViewType

    mlflow, found = mlflow_client(uri), []
    for name in names:
        experiment = mlflow.get_experiment_by_name(name)
        found.append((name, experiment.tags, experiment.lifecycle_stage))
        for run in mlflow.search_runs([experiment.experiment_id], run_view_type=ViewType.ALL):
            info, timed = dict(run.info), name == "moeabench"
            assert info.pop("artifact_uri") == f"{experiment.artifact_location}/{run.info.run_id}/artifacts"
            for key in ("run_id", "experiment_id", *(() if timed else ("start_time", "end_time"))):
                del info[key]
            histories = {
                key: sorted(
                    (m.step, m.value, timed and m.timestamp) for m in mlflow.get_metric_history(run.info.run_id, key)
                )
                for key in run.data.metrics
            }
            files = [(file.path, file.file_size) for file in mlflow.list_artifacts(run.info.run_id)]
            found.append((name, info, run.data.to_dictionary(), histories, files))
    return sorted(json.dumps(item, sort_keys=True) for item in found)


@pytest.fixture
def tested_schema(empty_store):
    if not direct.is_tested(Store("", empty_store)):
        pytest.skip("this MLflow has a schema on which the client is used")


def test_both_ways_read_back_equal(tested_schema, monkeypatch):
    write(
        "my/problem/open.yaml",
        "type: formula\nn: 20\nobjectives: [leading_ones, trailing_zeros]\npareto_front: unknown",
    )
    write("my/problem/failing.yaml", "type: formula\nn: 20\nobjectives: [1 / (0 * leading_ones)]")
    others = "{problem:open,termination.max_evaluations:300},{problem:failing},{problem.n:400,problem.k:10}"
    folder = swept(f"algorithm=gsemo_htm seed=0,1 'cases=[{{}},{others}]'")
    uris = {name: f"sqlite:///{Path(name, 'mlflow.db').resolve()}" for name in ("direct", "client")}

    def log():
        for name, other in (("direct", client.ClientWriter), ("client", direct.DirectWriter)):
            with monkeypatch.context() as patch:
                patch.setattr(other, "__init__", None)
                patch.setattr(direct, "SCHEMAS", direct.SCHEMAS if name == "direct" else ())
                sync_folder(folder, Tracking(type="mlflow", uri=uris[name]), Display())
        assert read_back(uris["direct"]) == read_back(uris["client"])

    # One run fails at first, and is later completed in place.
    first, *rest = folder.journal.read_text().splitlines(keepends=True)
    folder.journal.write_text("".join(rest))
    failure = json.loads(folder.failures.read_text().splitlines()[0])
    head = {key: json.loads(first).get(key, value) for key, value in failure.items()}
    folder.failures.write_text(folder.failures.read_text() + json.dumps(head | {"stop_reason": "failed"}) + "\n")
    log()
    assert [run.info.status for run in mlflow_runs(uri=uris["direct"])].count("FAILED") == 3

    folder.save(extended(folder.study, ["algorithm.beta=2"])[0])
    perform(folder)
    log()
    runs = mlflow_runs(uri=uris["direct"])
    assert len(runs) == 16 and all("beta=" in run.info.run_name and "beta=" in run.data.tags["setting"] for run in runs)
    assert len(mlflow_runs("moeabench settings", uris["direct"])) == 8


def test_an_unknown_schema_is_left_to_the_client(empty_store):
    path = Path(shutil.copy(empty_store, "."))
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = 'later'")
    assert not direct.is_tested(Store("", path))


def test_a_kill_leaves_whole_runs_only(tested_schema):
    def count():
        with contextlib.closing(sqlite3.connect("outputs/mlflow.db")) as connection:
            return connection.execute("SELECT count(*) FROM runs").fetchone()[0]

    swept("problem.n=8 problem.k=2 'seed=range(2500)'")
    process = start("sync sweep")
    wait_for(lambda: Path("outputs/mlflow.db").exists() and count())
    process.kill()
    process.communicate()
    assert all(run.info.status == "FINISHED" and run.data.metrics["coverage"] == 7 for run in mlflow_runs())
    assert "now has 2,500" in cli("sync sweep")
    assert sorted(int(run.data.params["seed"]) for run in mlflow_runs()) == list(range(2500))
    assert [run.data.metrics["runs"] for run in mlflow_runs("moeabench settings")] == [2500]


def test_a_server_gets_requests_at_once_and_within_its_limits():
    meeting, batches, refused = threading.Barrier(client.REQUESTS_AT_ONCE), [], []

    class Server(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            body, status = self.rfile.read(int(self.headers["Content-Length"])), 200
            if self.path.endswith("runs/create"):
                meeting.wait(PATIENCE)
            elif self.path.endswith("log-batch") and not refused:
                refused.append(status := 429)
            elif self.path.endswith("log-batch"):
                batches.append((len(body), json.loads(body)))
            info = {"run_id": "0" * 32, "status": "RUNNING", "lifecycle_stage": "active"}
            content = (
                {"run": {"info": info}, "run_info": info} if status == 200 else {"error_code": "RESOURCE_EXHAUSTED"}
            )
            answer = json.dumps(content).encode()
            self.send_response(status)
            self.send_header("Content-Length", str(len(answer)))
            self.end_headers()
            self.wfile.write(answer)

        def log_message(self, *_):
            pass

    entry = new_entry("a", {f"p{i}": "é" * 3000 for i in range(120)}, {}, [("m", 1.0, i) for i in range(1500)], 1.0)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Server, bind_and_activate=False) as server:
        server.request_queue_size = 32
        server.server_bind()
        server.server_activate()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        writer = client.ClientWriter(Store(f"http://127.0.0.1:{server.server_port}"))
        writer.write("1", [(entry, None)] * client.REQUESTS_AT_ONCE)
        writer.close()
        server.shutdown()
    counts = [(len(batch.get("params", ())), len(batch.get("metrics", ()))) for _, batch in batches]
    assert [sum(column) / client.REQUESTS_AT_ONCE for column in zip(*counts)] == [120, 1500] and refused
    assert max(size for size, _ in batches) <= 1e6 and all(p <= 100 and p + m <= 1000 for p, m in counts)

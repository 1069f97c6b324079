"""A real MLflow store behind a server on loopback that fails as told, and an embedded store that others touch."""

import collections
import contextlib
import http.client
import http.server
import json
import shutil
import sqlite3
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

from moeabench import InputError, RunError
from moeabench.config.study import Tracking
from moeabench.tracking import client, direct, outages, store, ui
from moeabench.tracking.entries import new_entry
from moeabench.tracking.store import Store
from moeabench.workflow import Display, sync_folder
from tests.support import PATIENCE, mlflow_client, mlflow_runs, swept, unused_port
from tests.tracking.test_writers import EXPERIMENTS, read_back

BODIES = {429: {"message": "slow down"}, 503: "<html>busy</html>", 500: {"error_code": "INTERNAL_ERROR"}, 599: {}}


@pytest.fixture(scope="module")
def mlflow_server(tmp_path_factory, empty_store):
    path, port = Path(shutil.copy(empty_store, tmp_path_factory.mktemp("server"))), unused_port()
    with ui.serving(Store(f"sqlite:///{path}", path), port):
        yield port


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(outages, "FIRST_PAUSE_SECONDS", 0.001)


@contextlib.contextmanager
def gateway(port, fault):
    """`fault(path, forward)` gives a status to answer with, "drop", or None to pass the request on."""

    class Gateway(http.server.BaseHTTPRequestHandler):
        def handle_any(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))

            def forward():
                with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, PATIENCE)) as connection:
                    connection.request(self.command, self.path, body, {"Content-Type": "application/json"})
                    response = connection.getresponse()
                    return response.status, response.read()

            if (status := fault(self.path.partition("?")[0], forward)) != "drop":
                text = BODIES.get(status, {"error": "refused"})
                status, answer = (status, json.dumps(text).strip('"').encode()) if status else forward()
                self.send_response(status)
                self.send_header("Content-Length", str(len(answer)))
                self.end_headers()
                self.wfile.write(answer)

        do_GET = do_POST = do_PUT = handle_any

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Gateway) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def synced(folder, uri, experiment):
    return sync_folder(folder, Tracking(type="mlflow", uri=uri, experiment=experiment), Display())


def content(port, experiment):
    names = [name.replace("moeabench", experiment) for name in EXPERIMENTS]
    return sorted(item.replace(experiment, "") for item in read_back(f"http://127.0.0.1:{port}", names))


def test_every_kind_of_request_rides_out_every_kind_of_fault(mlflow_server):
    folder, seen, lock = swept("problem.n=8 problem.k=2 'seed=range(10)'"), collections.Counter(), threading.Lock()
    faults = ["lost answer", 429, 503, "drop", "late status", 500, 599]

    def fault(path, forward):
        with lock:
            kind, seen[path] = (faults + [None] * seen[path])[seen[path]], seen[path] + 1
        if kind in ("lost answer", "late status"):
            forward()
        return {"lost answer": "drop", "late status": 504}.get(kind, kind)

    with gateway(mlflow_server, fault) as uri:
        assert synced(folder, uri, "flaky") == (10, 10)
    synced(folder, f"http://127.0.0.1:{mlflow_server}", "steady")
    assert content(mlflow_server, "flaky") == content(mlflow_server, "steady")
    assert sum(count > len(faults) for count in seen.values()) >= 8


def test_a_run_that_the_server_makes_late_is_not_logged_twice(mlflow_server):
    folder, late = swept("problem.n=8 problem.k=2"), []

    def fault(path, forward):
        if path.endswith("runs/create") and not late:
            late.append(forward)
            return 504
        if path.endswith("runs/update") and len(late) == 1:
            late.append(late[0]())

    with gateway(mlflow_server, fault) as uri:
        assert [synced(folder, uri, "late") for _ in range(2)] == [(1, 1), (0, 1)]
        assert [run.info.status for run in mlflow_runs("late", uri)] == ["FINISHED"] and late[1][0] == 200


@pytest.mark.parametrize(("status", "is_repeated"), [(503, True), (401, False), (403, False)])
def test_a_fault_that_stays_ends_the_logging(status, is_repeated, monkeypatch):
    monkeypatch.setattr(outages, "PATIENCE_SECONDS", 1.0)
    folder, requests = swept("problem.n=8 problem.k=2"), []
    with gateway(None, lambda path, _: requests.append(path) or status) as uri, pytest.raises(RunError) as failure:
        synced(folder, uri, "none")
    assert (len(requests) > 1, "after trying for 1 s" in str(failure.value)) == (is_repeated, is_repeated)


@pytest.mark.parametrize("kind", [direct.DirectWriter, client.ClientWriter])
def test_an_experiment_that_is_deleted_meanwhile(kind, empty_store):
    path = Path(shutil.copy(empty_store, ".")).resolve()
    own, entry = Store(f"sqlite:///{path}", path), new_entry("a", {}, {"sweep_id": "0" * 32}, [], 1.0)
    with contextlib.closing(kind(own)) as writer:
        experiment = writer.experiment("mine")
        writer.write(experiment, [(entry, None)])
        (run,) = writer.runs(experiment, "0" * 32)
        mlflow_client(own.uri).delete_experiment(experiment)
        for earlier in (None, run):
            with pytest.raises(InputError, match=f"mine was deleted.*restore -x {experiment}"):
                writer.write(experiment, [(entry, earlier)])
        with pytest.raises(Exception, match="deleted"):
            writer.relabel([(run.id, "b", "b")])
        assert [(own.name, own.active) for own in writer.runs(experiment, "0" * 32)] == [("a", False)]


def test_wal_is_used_on_local_disks_only(monkeypatch, tmp_path):
    def mode(name, mounts):
        partitions = [SimpleNamespace(mountpoint=str(place), fstype=kind) for place, kind in mounts]
        monkeypatch.setattr(store.psutil, "disk_partitions", lambda all: partitions)
        Store("", tmp_path / name / "mlflow.db").prepare()
        with contextlib.closing(sqlite3.connect(tmp_path / name / "mlflow.db")) as connection:
            return connection.execute("PRAGMA journal_mode").fetchone()[0]

    mounts = [("/", "ext4"), (tmp_path / "home", "autofs"), (tmp_path / "home", "nfs4"), (tmp_path / "home/ssd", "xfs")]
    assert [mode(name, mounts) for name in ("home/me", "home/ssd", "homely")] == ["delete", "wal", "wal"]
    assert mode("homely", [("/", "lustre")]) == mode("unknown", []) == "delete"

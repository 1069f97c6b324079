"""Starts the MLflow UI on loopback."""

import contextlib
import http.client
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from moeabench.errors import InputError
from moeabench.tracking import store
from moeabench.tracking.uploader import SUMMARIES

HOST = "127.0.0.1"
DEFAULT_PORT = 5000
_START_SECONDS = 120


def links(uri: str, base: str, experiment: str) -> dict[str, str]:
    """Links that open on a table of runs, by what they show."""
    try:
        client = store.open_client(uri)
        names = {"Runs": experiment, "Summaries and reports": SUMMARIES.format(experiment)}
        found = {title: client.get_experiment_by_name(name) for title, name in names.items()}
    except Exception as error:
        reason = store.in_brief(error)
        raise InputError(store.without_password(f"MLflow at {uri} cannot be read: {reason}")) from None
    pages = {
        title: f"{base}/#/experiments/{one.experiment_id}/runs?workflowType=machine_learning"
        for title, one in found.items()
        if one is not None and one.lifecycle_stage == "active"
    }
    return pages or {"Experiments": f"{base}/#/experiments?workflowType=machine_learning"}


def free_port(wanted: int | None) -> int:
    for port in [wanted] if wanted is not None else [DEFAULT_PORT, 0]:
        with socket.socket() as probe, contextlib.suppress(OSError, OverflowError):
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((HOST, port))
            return probe.getsockname()[1]
    raise InputError(f"--port {wanted} is in use or not allowed; choose another, or leave it out")


@contextlib.contextmanager
def serving(uri: str, port: int) -> Iterator[subprocess.Popen[bytes]]:
    """Run a server that answers by the time the block starts, and end all its processes afterwards."""
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--backend-store-uri", store.escaped(uri)]
    command += ["--host", HOST, "--port", str(port), "--workers", "1"]
    if database := store.database_of(uri):
        command += ["--artifacts-destination", str(database.parent / store.ARTIFACTS)]
    with tempfile.TemporaryFile() as log:
        server = subprocess.Popen(
            command, stdout=log, stderr=log, env=os.environ | store.OFFLINE, start_new_session=True
        )
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not _answers(port):
                if server.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                    raise InputError(store.without_password(f"the MLflow UI did not start: {last}"))
                time.sleep(0.2)
            yield server
        finally:
            with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(server.pid, signal.SIGTERM)
                server.wait(timeout=1)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGKILL)
            server.wait()


def _answers(port: int) -> bool:
    with contextlib.closing(http.client.HTTPConnection(HOST, port, timeout=2)) as connection:
        try:
            connection.request("GET", "/health")
            return connection.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False

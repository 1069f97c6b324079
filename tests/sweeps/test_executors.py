"""Other executors give the local one's results, seed by seed."""

import contextlib
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest
from distributed import Client

from moeabench.config.study import Executor
from moeabench.report.page import write_report
from moeabench.sweeps.executors.batches import Backlog
from moeabench.sweeps.executors.dask_client import ClusterCrew
from moeabench.sweeps.executors.local import LocalCrew
from moeabench.sweeps.folder import SweepFolder
from tests.support import (
    PATIENCE,
    alive,
    cli,
    finish,
    journal,
    listening_hosts,
    outcomes,
    start,
    swept,
    unused_port,
    wait_for,
    write,
)
from tests.sweeps.components import fickle

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextlib.contextmanager
def dask_cluster(elsewhere, for_first=()):
    """A scheduler and two workers, in a directory where they cannot import the user's files."""
    port, processes = unused_port(), []
    address = f"tcp://127.0.0.1:{port}"
    worker = ["worker", address, "--nthreads", "1", "--no-nanny"]
    try:
        for arguments in (["scheduler", "--port", str(port)], [*worker, *for_first], worker):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            processes.append(subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL))
        with Client(address, timeout=PATIENCE, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


def children(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return alive(psutil.Process(process.pid).children())


def test_a_cluster_that_loses_a_worker(cluster):
    address, (_, victim, survivor) = cluster
    sweep = f"{fickle()} 'seed=range(60)'"
    swept(sweep.partition(" -m ")[2], "local")
    hold = write("hold", "")
    process = start(f"{sweep} tracking=none executor=dask executor.address={address} hydra.sweep.dir=out")
    wait_for(lambda: len(journal("out")) >= 2 and children(victim))
    victim.kill()
    assert len(journal("out")) < 60
    hold.unlink()
    finish(process)
    assert outcomes("out") == outcomes("local")

    endless = start(f"problem.n=1000 engine=step tracking=none executor=dask executor.address={address}")
    next(line for line in endless.stdout if "evals" in line)
    endless.send_signal(signal.SIGTERM)
    assert "resume" in finish(endless, 143)
    assert wait_for(lambda: not children(survivor))


def test_a_local_cluster_stays_on_loopback_and_outlives_crashes():
    sweep = f"{fickle()} 'seed=range(16)' executor.workers=2 tracking=none"
    write("die", "")
    cli(f"{sweep} hydra.sweep.dir=local", status=1)
    hold, process = write("hold", ""), start(f"{sweep} executor=dask hydra.sweep.dir=out")
    wait_for(lambda: journal("out"))
    assert listening_hosts(process) == {"127.0.0.1"}
    hold.unlink()
    assert "exit status 3" in finish(process, status=1)
    assert outcomes("out") == outcomes("local")


def test_no_scheduler_at_the_address():
    output = cli(f"tracking=none executor=dask executor.address=tcp://127.0.0.1:{unused_port()}", status=2)
    assert "no Dask scheduler answers" in output


@pytest.mark.parametrize("choice", ["hydra/sweeper=basic", "hydra/launcher=joblib", "hydra/launcher=submitit_local"])
def test_hydras_own_sweeper_and_launchers(choice):
    write("my/problem/mine.yaml", "_target_: mine.f\nn: 5\nones_only: true")
    write("my/mine.py", "def f(x): return x.sum(), -x.sum()")
    cases = "[{algorithm: gsemo}, {algorithm: gsemo_htm}]"
    write("my/experiment/e.yaml", f"cases: {cases}\nhydra: {{sweeper: {{params: {{seed: 'range(2)'}}}}}}")
    sweep = "experiment=e problem=mine algorithm.beta=2 'termination.max_evaluations=n**(n+1)'"
    swept(f"{sweep} hydra.mode=MULTIRUN", "local")
    cli(f"--config-dir my -m {sweep} tracking=none {choice} hydra.sweep.dir=out")
    assert outcomes("out") == outcomes("local") and len(list(Path("out/jobs").glob("*/*/.hydra"))) == 4
    assert "4 runs of 2 settings" in write_report([SweepFolder("out")], Path("report")).read_text()


HOARDER = """
    import asyncio, pathlib

    def dask_setup(worker):
        async def get_data(comm, **request):
            if not pathlib.Path(ASKED).exists():
                pathlib.Path(ASKED).touch()
                await asyncio.sleep(3600)
            return await worker.get_data(comm, **request)

        worker.handlers["get_data"] = get_data
"""


@pytest.fixture
def hoarding_cluster(tmp_path_factory):
    """Its first worker never hands its first result over. That is how a host looks that has just died."""
    asked = Path("asked").resolve()
    preload = write("hoarder.py", HOARDER.replace("ASKED", repr(str(asked)))).resolve()
    with dask_cluster(tmp_path_factory.mktemp("cluster"), ["--preload", str(preload)]) as (address, processes):
        yield f"-m 'seed=range(60)' tracking=none executor=dask executor.address={address}", processes, asked


def test_a_result_that_cannot_be_fetched_holds_up_no_other(hoarding_cluster):
    sweep, (_, hoarder, _), asked = hoarding_cluster
    swept("'seed=range(60)'", "local")
    process = start(f"{sweep} hydra.sweep.dir=out")
    wait_for(lambda: asked.exists() and len(journal("out")) >= 30)
    assert len(journal("out")) < 60
    hoarder.kill()
    finish(process)
    assert outcomes("out") == outcomes("local")


def test_a_scheduler_lost_during_a_fetch_fails_no_run(hoarding_cluster):
    sweep, (scheduler, *_), asked = hoarding_cluster
    process = start(f"{sweep} hydra.sweep.dir=out")
    wait_for(asked.exists)
    scheduler.kill()
    output = finish(process, status=2)
    assert "no Dask scheduler answers" in output and "resume out" in output
    assert not Path("out/failures.jsonl").exists()


@pytest.mark.parametrize("kind", ["local", "dask"])
def test_a_poll_ends_although_a_signal_is_handled_after_its_time(kind, request):
    """That happens to Ctrl-C on a busy machine. A poll that then waits on for the next event makes the sweep deaf."""

    def signal_after(seconds, number):
        timer = threading.Timer(seconds, signal.pthread_kill, [threading.get_ident(), number])
        undo.callback(timer.cancel)
        timer.start()

    with contextlib.ExitStack() as undo:
        if kind == "local":
            crew = LocalCrew(Backlog([]), 1, ())
        else:
            crew = ClusterCrew(Backlog([]), Executor(type="dask", address=request.getfixturevalue("cluster")[0]))
            wait_for(lambda: crew.poll(0.1) or crew._client)
        undo.callback(crew.close)
        handlers = {signal.SIGUSR1: lambda *_: time.sleep(1), signal.SIGUSR2: lambda *_: pytest.fail("it waits on")}
        for number, handler in handlers.items():
            undo.callback(signal.signal, number, signal.signal(number, handler))
        signal_after(0.2, signal.SIGUSR1)
        signal_after(60, signal.SIGUSR2)
        assert crew.poll(1) == []

"""Users' code starts processes of its own. They work quietly, and none outlives the command."""

import contextlib
import os
import signal
import subprocess
import sys
import uuid
from pathlib import Path

import psutil
import pytest

import moeabench
from tests.support import alive, finish, journal, start, wait_for, write

CODE = """
    import atexit, concurrent.futures, glob, multiprocessing, os, subprocess, sys, time
    import joblib

    KEPT = []
    STUBBORN = "trap '' TERM; sleep 900 &"

    def both(ones, x):
        return ones, len(x) - ones

    def pool(x):
        with multiprocessing.Pool(2) as processes:
            return both(sum(processes.map(abs, x.tolist())), x)

    def futures(x):
        with concurrent.futures.ProcessPoolExecutor(2) as processes:
            return both(sum(processes.map(abs, x.tolist())), x)

    def parallel(x):
        return both(sum(joblib.Parallel(n_jobs=2)(joblib.delayed(abs)(bit) for bit in x.tolist())), x)

    def kept(x, method="spawn"):
        # Pools that nobody closes, and a simulator that has left its session and ignores SIGTERM.
        if not KEPT:
            KEPT.extend([multiprocessing.get_context(method).Pool(1), concurrent.futures.ProcessPoolExecutor(1)])
            subprocess.run(["sh", "-c", STUBBORN], start_new_session=True)
            atexit.register(lambda: open(f"{HERE}/tidied {os.getpid()}", "w").close())
            open(f"{HERE}/started {os.getpid()}", "w").close()
        return both(KEPT[1].submit(sum, KEPT[0].map(abs, x.tolist())).result(), x)

    def nap(where):
        open(f"{where}/napping", "w").close()
        time.sleep(900)

    def meet(where):
        open(f"{where}/arrived {os.getpid()}", "w").close()
        while len(glob.glob("arrived *", root_dir=where)) < 2:
            time.sleep(0.01)

    def troubled(x, trouble: str):
        parallel(x)
        values, in_worker = kept(x, "fork"), "worker" in sys.argv[0]
        if trouble == ("naps_in_worker" if in_worker else "naps_in_checks"):
            joblib.Parallel(n_jobs=2)(joblib.delayed(meet)(HERE) for _ in range(2))  # now both have started
            with concurrent.futures.ProcessPoolExecutor(1) as processes:
                processes.submit(nap, HERE).result()
        if in_worker and trouble == "dies":
            os._exit(3)
        if trouble == "raises" and x.tolist() == [1, 0] * 10:
            raise ValueError("asked to")
        return values
"""
KINDS = ("pool", "futures", "parallel", "kept")
SMALL = "--config-dir my tracking=none termination.max_evaluations=30 hydra.sweep.dir=out executor.workers=1 -m"


@pytest.fixture
def left_behind(monkeypatch):
    """Writes the problems. It gives the processes, and the files of theirs in /dev/shm, that this test has left."""
    write("my/outside.py", f"{CODE}\n    HERE = {str(Path.cwd())!r}\n")
    for name in KINDS:
        write(f"my/problem/{name}.yaml", f"_target_: outside.{name}\nn: 20")
    write("my/problem/troubled.yaml", "_target_: outside.troubled\nn: 20\ntrouble: none")
    monkeypatch.setenv(mark := f"TEST_{uuid.uuid4().hex}", "1")

    def processes():
        found = psutil.process_iter(["environ"])
        return alive(own for own in found if mark in (own.info["environ"] or {}) and own.pid != os.getpid())

    def shared_memory():
        pids = [path.name.split()[1] for path in Path().glob("started *")]
        return [path for pid in pids for path in Path("/dev/shm").glob(f"*[-_]{pid}[-_]*")]

    yield lambda: [own.cmdline() for own in processes()] + shared_memory()
    for process in processes():
        with contextlib.suppress(psutil.Error):
            process.kill()


def all_have_tidied_up():
    started, tidied = ({path.name.split()[1] for path in Path().glob(f"{word} *")} for word in ("started", "tidied"))
    return started and started == tidied


@pytest.mark.parametrize("executor", ["local", "dask"])
def test_every_kind_of_pool_works_quietly(executor, left_behind):
    output = finish(start(f"{SMALL} problem={','.join(KINDS)} executor={executor}"))
    assert "Warning" not in output and "Error" not in output and "leaked" not in output
    assert [record["evaluations"] for record in journal("out")] == [30] * len(KINDS)
    assert not left_behind() and all_have_tidied_up()


@pytest.mark.parametrize(("trouble", "message"), [("raises", "asked to"), ("dies", "exit status 3")])
def test_a_failure_leaves_nothing(trouble, message, left_behind):
    overrides = f"problem=troubled problem.trouble={trouble} algorithm.start={'10' * 10}"
    assert message in finish(start(f"{SMALL} {overrides}"), status=1)
    assert not left_behind()


@pytest.mark.parametrize(
    ("number", "where", "executor"),
    [
        (signal.SIGINT, "checks", "local"),
        (signal.SIGTERM, "checks", "local"),
        (signal.SIGINT, "worker", "local"),
        (signal.SIGTERM, "worker", "dask"),
    ],
)
def test_a_signal_while_a_pool_is_busy_leaves_nothing(number, where, executor, left_behind):
    process = start(f"{SMALL} problem=troubled problem.trouble=naps_in_{where} executor={executor}", process_group=0)
    wait_for(Path("napping").exists)
    # joblib's processes print a traceback of their own if Ctrl-C finds them at anything but waiting for work.
    family = psutil.Process(process.pid).children(recursive=True)
    wait_for(lambda: all(own.status() == psutil.STATUS_SLEEPING for own in alive(family)))
    os.killpg(process.pid, number) if number == signal.SIGINT else process.send_signal(number)
    finish(process, 128 + number)
    assert not left_behind() and not Path("out/failures.jsonl").exists()


def test_a_python_call_ends_its_workers_families_and_spares_the_callers(left_behind):
    write(
        "my/late.py",
        """
        import subprocess, sys

        def f(x):
            if "worker" in sys.argv[0] and x.all():
                subprocess.run(["sh", "-c", "sleep 901 &"], start_new_session=True)
                open("started in a worker", "w").close()
            return x.sum(), len(x) - x.sum()
    """,
    )
    write("my/problem/late.yaml", "_target_: late.f\nn: 3")
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as own:
        with pytest.warns(UserWarning, match="plain Python"):
            moeabench.run_many({"problem": "late"}, seeds=[0], config_dir="my")
        assert Path("started in a worker").exists() and left_behind() == [own.args]
        own.communicate(b"\n")

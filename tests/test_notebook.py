"""Functions and classes that no worker can import, and the data frames."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager

import moeabench
from moeabench.user_code import passed
from tests.support import PATIENCE, cli, journal, swept, table, write

CELLS = [
    """
import moeabench
import numpy as np
WEIGHTS = np.arange(1, 9)

def f(x):
    return np.sum(WEIGHTS * x), np.sum(WEIGHTS * (1 - x))

def flip(x, rng):
    x[rng.integers(np.size(x))] ^= 1
""",
    """
%config Application.log_level = "WARN"
class Mine(moeabench.Algorithm):
    def __init__(self, starts: int = 1):
        self.starts = starts

    def solve(self, run):
        for _ in range(self.starts):
            run.evaluate(run.random_bits())
        while True:
            run.evaluate(run.mutate(run.archive.sample().bits))
""",
    """
import json, warnings
warnings.simplefilter("error", UserWarning)  # as the notice that something runs as plain Python
settings = {"problem": f, "problem.n": 8, "algorithm/mutation": flip}
grid = settings | {"algorithm": ["gsemo", Mine], "algorithm.starts": 2, "tracking": "none"}
frame = moeabench.sweep(grid, seeds=range(4), folder="kept")
one = moeabench.run(settings | {"algorithm": Mine, "algorithm.starts": 2}, seed=3)
many = moeabench.run_many(settings, seeds=range(4))
with open("found.json", "w") as file:
    json.dump([frame.algorithm.tolist(), frame.covered_at.tolist(), one.covered_at, [r.covered_at for r in many]], file)
""",
    """
def broken(x):
    if x.sum() == 8:
        raise ValueError("all ones")
    return x.sum()

try:
    moeabench.sweep({"problem": broken, "problem.n": 8}, seeds=[0])
except moeabench.RunError as error:
    print(error)
""",
]


def in_jupyter(cells):
    """What the cells print, in a real kernel on loopback."""
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    write("kernels/own/kernel.json", json.dumps({"argv": argv, "display_name": "own", "language": "python"}))
    specs = KernelSpecManager(kernel_dirs=[str(Path("kernels").resolve())])
    manager, printed = KernelManager(kernel_name="own", kernel_spec_manager=specs, ip="127.0.0.1"), []
    manager.start_kernel(extra_arguments=["--HistoryManager.enabled=False"])
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(PATIENCE)
        for cell in cells:
            reply = client.execute_interactive(
                cell, timeout=PATIENCE, output_hook=lambda message: printed.append(message["content"].get("text", ""))
            )["content"]
            assert reply["status"] == "ok", "\n".join(reply["traceback"])
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    return "".join(printed)


def test_in_a_jupyter_kernel():
    printed = in_jupyter(CELLS)
    algorithms, runtimes, one, many = json.loads(Path("found.json").read_text())
    assert algorithms == ["gsemo"] * 4 + ["Mine"] * 4 and runtimes[:4] == many and runtimes[7] == one
    assert "8/8" in printed and 'line 3: `raise ValueError("all ones")`' in printed
    assert {(record["problem"], record["front_size"]) for record in journal("kept")} == {("f", 37)}

    output = cli("extend kept 'seed=range(5)' algorithm.starts=3 executor=dask executor.workers=1")  # no kernel is left
    assert "Keeping 8 runs, adding 6." in output and "plain Python" not in output


def defined(text):
    scope = {"__name__": "__main__"}
    exec(text, scope)
    return scope["f"]


def test_the_digest_follows_code_and_data_but_not_the_place():
    def digest(text):
        passed.forget()
        return passed.option_for(defined(text), travels=False)

    text = "import functools\nW = {'a', 'b'}\n@functools.cache\ndef g(): return len(W)\ndef f(x): return g() + 1"
    assert digest(text) == digest("\n\n# moved\n" + text)
    assert len({digest(text), digest(text.replace("'b'", "'c'")), digest(text.replace("len", "max"))}) == 3


def test_a_folder_grows_but_refuses_changed_code(capsys):
    settings = {"problem": defined("def f(x): return x.sum(), -x.sum()"), "problem.ones_only": True, "tracking": "none"}
    moeabench.sweep(settings | {"problem.n": [4]}, seeds=[0, 1], folder="kept")
    frame = moeabench.sweep(settings | {"problem.n": np.arange(4, 6)}, seeds=[1, 2], folder="kept")
    assert list(zip(frame["problem.n"], frame.seed)) == [(4, 1), (4, 2), (5, 1), (5, 2)]
    assert len(journal("kept")) == len(moeabench.load("kept")) == 5 and "4/4" in capsys.readouterr().err
    with pytest.raises(moeabench.InputError, match="problem=f has changed"):
        moeabench.sweep(settings | {"problem": defined("def f(x): return x.sum(), 1"), "problem.n": 4}, folder="kept")


def test_two_functions_with_one_name_stay_apart():
    def with_slope(slope):
        return lambda x: (slope * x.sum(), -x.sum())

    frame = moeabench.sweep({"problem": [with_slope(1), with_slope(2)], "problem.n": 4, "problem.ones_only": True})
    assert frame.problem.tolist() == ["lambda", "lambda_2"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"problem.n": []}, "has no values"),
        ({"problem": defined("def f(x): return 1"), "problem.directions": ["max", "min"]}, "wrap it in another"),
        ({"algorithm/mutation": "mixture", "algorithm.weights": [1, 2]}, "wrap it in another"),
        ({"problem.k": len}, "cannot be the function len"),
        ({"algorithm": defined("def f(x): return 1")}, "must be a subclass of moeabench.Algorithm"),
        ({"problem": defined("import threading\nL = threading.Lock()\ndef f(x): return L.locked()")}, "cannot be sent"),
    ],
)
def test_mistakes(settings, message):
    with pytest.raises(moeabench.InputError, match=message) as refusal:
        moeabench.sweep(settings, seeds=[0])
    assert not re.search("[0-9a-f]{16}", str(refusal.value))


def test_frames_have_the_folders_numbers_exactly():
    write(
        "my/problem/=open.yaml",
        "type: formula\nn: 20\nobjectives: [leading_ones, trailing_zeros]\npareto_front: unknown",
    )
    cases = "[{algorithm:semo},{problem.n:400,problem.k:10},{problem:'=open',termination.max_evaluations:300}]"
    swept(f'"cases={cases}" seed=0,1', "a")
    frame, rows = moeabench.load("a"), table("a/runs.csv")
    assert list(frame.columns) == list(rows[0]) and frame.problem.iloc[-1] == "=open"
    for name in ("evaluations", "covered_at", "covered", "problem.k", "termination.max_evaluations"):
        assert ["" if pandas.isna(value) else str(value) for value in frame[name]] == [row[name] for row in rows]
    assert frame.evaluations.max() > 2**64 and (frame.covered.dtype, frame.seed.dtype) == ("Int64", "int64")

    swept("algorithm=semo seed=1,2", "b")
    with pytest.warns(UserWarning, match="1 runs are in several folders"):
        traces = moeabench.load_traces("a", "b")
    assert traces.groupby(["setting", "seed"]).ngroups == 7
    for record in journal("a"):
        own = traces[(traces.setting == record["setting"]) & (traces.seed == record["seed"])]
        assert own.evaluations.tolist() == record["trace"]["evaluations"]
        assert own.covered.dropna().tolist() == (record["trace"]["covered"] or [])
        assert set(own["problem.n"]) == {record["parameters"]["problem.n"]}

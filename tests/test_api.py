import subprocess
import sys

import numpy as np
import pytest

import moeabench
from tests.support import PATIENCE, journal, mlflow_runs, timeless, write

SETTINGS = {"algorithm": "sd_gsemo", "problem.n": np.int64(12), "algorithm.R": "n**(k+1)"}


def test_many_seeds_equal_single_runs_and_leave_nothing(tmp_path):
    seeds = [4, 0, 2**70, 4]
    many = moeabench.run_many(SETTINGS, seeds=seeds)
    assert list(map(timeless, many)) == [timeless(moeabench.run(SETTINGS, seed=seed)) for seed in seeds]
    assert list(tmp_path.iterdir()) == []


def test_a_folder_keeps_and_tracks_the_runs():
    results = moeabench.run_many(SETTINGS, seeds=np.arange(3), folder="outputs/kept")
    assert sorted(record["evaluations"] for record in journal("outputs/kept")) == sorted(r.evaluations for r in results)
    assert len(mlflow_runs()) == 3


def test_a_script_needs_no_main_guard():
    script = write("script.py", "import moeabench\nprint(len(moeabench.run_many(seeds=range(3))))")
    assert subprocess.check_output([sys.executable, script], text=True, timeout=PATIENCE) == "3\n"


def test_errors():
    with pytest.raises(moeabench.InputError, match="did you mean problem.n"):
        moeabench.run({"problem.nn": 3})
    with pytest.raises(moeabench.InputError, match="seed=-1 is negative"):
        moeabench.run_many(seeds=[-1])
    with pytest.raises(moeabench.InputError, match="takes one setting, not 44"):
        moeabench.run({"experiment": "paper"})


def test_the_public_names():
    public = "Algorithm ExactResult Individual InputError Progress Run RunError RunResult Termination Trace TuneResult"
    functions = "exact run run_many sweep load load_traces load_populations table plot tune"
    tools = "dominates weakly_dominates ranks crowding_distances hypervolume_contributions"
    tools += " non_dominated is_feasible normalised"
    assert set(moeabench.__all__) == {*public.split(), "__version__", *functions.split(), *tools.split()}
    assert all(getattr(moeabench, name) for name in moeabench.__all__)

"""A setting is the function together with its data."""

import shutil
import sys
from pathlib import Path

import pytest

import moeabench
from moeabench.report.page import write_report
from moeabench.spaces.bits import BitStrings
from moeabench.sweeps.folder import SweepFolder
from tests.problems.own.support import python, run
from tests.support import ROOT, cli, journal, outcomes, spec_for, swept, table, write

READERS = {
    "constructor": """
        class f:
            def __init__(self): self.weights = np.loadtxt("weights.txt")
            def evaluate(self, x): return (self.weights * x).sum(), -x.sum()
    """,
    "import": "W = np.loadtxt('weights.txt')\ndef f(x): return (W * x).sum(), -x.sum()",
    "first call": """
        import functools
        weights = functools.cache(lambda: np.loadtxt("weights.txt"))
        def f(x): return (weights() * x).sum(), -x.sum()
    """,
}


def reported(*folders):
    page = write_report([SweepFolder(folder) for folder in folders], Path("report")).read_text()
    return sorted(int(row["runs"]) for row in table("report/summary.csv")), page


@pytest.mark.parametrize("reader", READERS)
def test_a_changed_file_is_another_setting(reader):
    python(READERS[reader], "n: 4")
    for name, weights, seeds in (("a", "1 2 3 4", "0,1"), ("b", "9 9 9 1", "1,2"), ("c", "1 2 3 4", "1,5")):
        write("weights.txt", weights)
        swept(f"problem=mine seed={seeds}", name)
        assert max(run()[0].objectives)[0] == sum(map(int, weights.split()))
    runs, page = reported("a", "b", "c")
    assert runs == [2, 3] and "kept apart by their fingerprint" in page
    assert len({row["setting"] for name in "abc" for row in table(f"{name}/runs.csv")}) == 2
    assert "weights.txt has changed" in cli("resume b", status=2)


def test_data_from_elsewhere_shows_in_the_values(monkeypatch):
    python("import os\ndef f(x): return x.sum() * int(os.environ['FACTOR']), -x.sum()")
    for name in "12":
        monkeypatch.setenv("FACTOR", name)
        swept("problem=mine seed=0,1 termination.max_evaluations=50", name)
    assert reported("1", "2")[0] == [2, 2]
    assert len({row["setting"] for row in table("report/summary.csv")}) == 2
    assert "the problem has changed since" in cli("resume 1", status=2)
    assert "2 already done" in cli("resume 2")


@pytest.mark.parametrize(
    "source",
    [
        "W = np.random.random(20)\ndef f(x): return (W * x).sum()",
        "from other import W\ndef f(x): return (W * x).sum() if x.sum() < 4 else -1.0",
        "class f:\n def __init__(self): self.w = np.random.random(20)\n def evaluate(self, x): return self.w @ x",
    ],
)
def test_an_instance_needs_a_seed(source):
    write("my/other.py", "import numpy\nW = numpy.random.default_rng().random(20)")
    python(source)
    for call in (moeabench.run, moeabench.exact):
        with pytest.raises(moeabench.InputError, match="the instance needs a seed"):
            call({"problem": "mine"}, config_dir="my")


@pytest.mark.parametrize("executor", ["executor=local", "executor=dask", "hydra/launcher=submitit_local"])
def test_every_worker_checks_its_own_copy(executor):
    python("import os\nSHIFT = os.getpid()\ndef f(x): return x.sum() + SHIFT")
    output = cli(f"--config-dir my problem=mine -m seed=0,1 {executor} tracking=none hydra.sweep.dir=out", status=1)
    assert "give its random numbers a seed" in output and journal("out") == []


@pytest.mark.parametrize(
    ("source", "config"),
    [
        ("def f(x): return (SCALE * x).sum()", "n: 8"),
        ("def f(x): return SCALE[0] * x.sum()", "n: 8\nones_only: true"),
        ("import numba\n@numba.njit\ndef g(x): return (SCALE * x).sum()\ndef f(x): return g(x)", "n: 8"),
        ("def f(x): return SCALE[0] * 8 if (x == np.arange(8) % 2).all() else 0.0", "n: 8"),
    ],
)
def test_a_second_run_sees_changed_globals(source, config):
    python(f"SCALE = np.ones(8)\n{source}", config)
    assert run()[0].objectives == ((8,),)
    compiled = spec_for("problem=mine", "my").problem.objective
    assert spec_for("problem=mine", "my").problem.objective is compiled
    sys.modules["mine"].SCALE *= 3
    result, said = run()
    assert (result.objectives, said) == (((24,),), "")


def test_workers_would_not_see_a_changed_global():
    python("SCALE = np.ones(8)\ndef f(x): return (SCALE * x).sum()", "n: 8")
    run()
    sys.modules["mine"].SCALE *= 3
    with pytest.raises(moeabench.InputError, match="changed in this process"):
        moeabench.run_many({"problem": "mine"}, seeds=[0], config_dir="my")


def test_the_fixed_strings_never_change():
    stored = (
        "1934 4095 0 2801 516 4046 2958 0 2549 2342 2607 1414 2752 3319 64 3448 2048 2047 1 4094 3072 1023 2054 2041"
    )
    assert " ".join(str(int("".join(map(str, row)), 2)) for row in BitStrings(12).fixed()) == stored


@pytest.fixture
def released(tmp_path):
    """Written by release 0.1.0. Returns its runs, of which the folder then lacks two."""
    shutil.copytree(ROOT / "tests/sweeps/format_1_own", tmp_path, dirs_exist_ok=True)
    whole, path = outcomes("sweep"), Path("sweep/journal.jsonl")
    path.write_text("".join(path.read_text().splitlines(keepends=True)[::2]))
    return whole


def test_a_folder_without_a_fingerprint_resumes_and_merges(released):
    cli("resume sweep --config-dir my")
    resumed = outcomes("sweep")
    for key, record in released.items():
        assert all(resumed[key][name] == record[name] for name in ("population", "discoveries", "trace"))
    swept("problem=items seed=1,2 termination.max_evaluations=60", "new")
    assert reported("sweep", "new")[0] == [2, 3]
    write("weights.txt", "2 " * 20)
    swept("problem=items seed=1,2 termination.max_evaluations=60", "other")
    assert reported("sweep", "new", "other")[0] == [2, 2, 2, 2]


def test_its_stored_populations_show_changed_data(released):
    write("weights.txt", "2 " * 20)
    assert "the problem has changed since" in cli("resume sweep --config-dir my", status=2)


def test_a_folder_of_format_2_opens_whole_and_resumes(tmp_path):
    """Written by release 0.2.0, with a problem, a mutation and a data file of a user's. Never regenerate it."""
    shutil.copytree(ROOT / "tests/sweeps/format_2", tmp_path, dirs_exist_ok=True)
    whole, path = outcomes("sweep"), Path("sweep/journal.jsonl")
    assert reported("sweep")[0] == [2, 2]
    path.write_text("".join(path.read_text().splitlines(keepends=True)[::2]))
    cli("resume sweep --config-dir my")
    resumed = outcomes("sweep")
    assert resumed.keys() == whole.keys() and len(whole) == 4
    for key, record in whole.items():
        assert all(resumed[key][name] == record[name] for name in ("population", "discoveries", "trace"))

"""Every run begins with the user's code as it was, and a warning says where that cannot be had."""

import re
import sys
import textwrap
import warnings
from pathlib import Path

import numpy as np
import pytest

import moeabench
from moeabench.config.composing.from_python import notices_on_sharing
from moeabench.user_code.restoring import holders, snapshot
from tests.report.test_report import reported
from tests.support import cli, journal, outcomes, swept, timeless, write

SMALL = "problem=oneminmax problem.n=8 termination.max_evaluations=300"
SETTINGS = {"problem": "oneminmax", "problem.n": 8, "termination.max_evaluations": 300}
DEPENDENT = "these runs are not independent repeats"
IMPORTS = "import array, collections, dataclasses, functools, itertools, queue, random, types\nimport numpy as np\n"

COUNTERS = {
    "a global": "N = 0\ndef count():\n global N\n N += 1\n return N",
    "a global that the first call makes": "def count():\n global N\n N = globals().get('N', 0) + 1\n return N",
    "a list": "N = [0]\ndef count():\n N[0] += 1\n return N[0]",
    "an alias": "N = {'a': [[0]]}\ndef count():\n n = N['a'][0]\n n[0] += 1\n return n[0]",
    "a set": "N = set()\ndef count():\n N.add(len(N))\n return len(N)",
    "a deque": "N = collections.deque()\ndef count():\n N.append(0)\n return len(N)",
    "a Counter": "N = collections.Counter(a=0)\ndef count():\n N.update('a')\n return N['a']",
    "an OrderedDict": "N = collections.OrderedDict()\ndef count():\n N[len(N)] = 0\n return len(list(N))",
    "an array": "N = np.zeros((2, 3), int).T\ndef count():\n np.add.at(N, (1, 1), 1)\n return N[1, 1]",
    "a buffer": "N = array.array('q', [0])\ndef count():\n N[0] += 1\n return N[0]",
    "a queue": "N = queue.Queue()\ndef count():\n N.put(0)\n return N.qsize()",
    "a namespace": "N = types.SimpleNamespace(n=0)\ndef count():\n N.n += 1\n return N.n",
    "a default": "def count(n=[0]):\n n[0] += 1\n return n[0]",
    "a keyword's default": "def count(*, n=[0]):\n n[0] += 1\n return n[0]",
    "a closure": "def make(n):\n def count():\n  nonlocal n\n  n += 1\n  return n\n return count\ncount = make(0)",
    "a function's attribute": "def count():\n count.n = getattr(count, 'n', 0) + 1\n return count.n",
    "a base class": "class A:\n n = 0\n def up(self):\n  A.n += 1\n  return A.n\nclass B(A): pass\ncount = B().up",
    "a slot": "@dataclasses.dataclass(slots=True)\nclass A:\n n: int\nN = A(0)\ndef count():\n N.n += 1\n return N.n",
    "a bound method": "N = []\npush, size = N.append, N.__len__\ndel N\ndef count():\n push(0)\n return size()",
    "a partial": "def up(n):\n n[0] += 1\n return n[0]\ncount = functools.partial(up, n=[0])",
    "a cache": "@functools.cache\ndef n(): return [0]\ndef count():\n n()[0] += 1\n return n()[0]",
    "a filled cache": "@functools.lru_cache\ndef n(): return [0]\nn()\ndef count():\n n()[0] += 1\n return n()[0]",
    "another file": "import other\ndef count():\n other.N += 1\n return other.N",
    "a late import": "def count():\n from other import up\n return up()",
    "Numba's list": "import numba\nN = numba.typed.List([0])\ndef count():\n N[0] += 1\n return N[0]",
}
NOTING = """
def note(count):
    with open("counts", "a") as file:
        file.write(f"{count} ")
"""


def code(source, group="algorithm/mutation", keys=""):
    write("my/mine.py", f"{IMPORTS}import moeabench\n{textwrap.dedent(source)}\n{NOTING}")
    write(f"my/{group}/mine.yaml", f"_target_: mine.f\n{keys}")
    return f"{group}=mine"


def counts():
    noted = list(map(int, Path("counts").read_text().split()))
    Path("counts").unlink()
    return noted


def run(settings, seed=0):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        result = moeabench.run(settings, seed=seed, config_dir="my" if Path("my").exists() else None)
    return timeless(result), "\n".join(str(warning.message) for warning in said)


@pytest.mark.parametrize("counter", COUNTERS.values(), ids=COUNTERS)
def test_each_run_counts_from_the_start(counter):
    write("my/other.py", "N = 0\ndef up():\n global N\n N += 1\n return N")
    chosen = code(f"{counter}\ndef f(x, rng):\n with open('counts'): note(count())\n x[rng.integers(8)] ^= 1")
    write("counts", "")
    swept(f"problem=oneminmax problem.n=8 {chosen} termination.max_evaluations=4,5 seed=0,1")
    trial = list(range(1, 11))
    assert counts() == trial + [1, 2, 3] * 2 + trial + [1, 2, 3, 4] * 2
    assert not any(record["notices"] for record in journal("sweep"))


COMPONENTS = {
    "algorithm/mutation": """
        calls = [0]
        def f(x, rng):
            calls[0] += 1
            x ^= rng.random(len(x)) < max(1 / len(x), 0.5 * 0.99 ** calls[0])
    """,
    "algorithm/selection": """
        def f(objectives, rng, turn):
            turn[0] += 1
            return turn[0] % len(objectives)
    """,
    "algorithm": """
        class f(moeabench.Algorithm):
            seen = []
            def solve(self, run):
                self.seen.append(run.evaluate(run.random_bits()))
                while True:
                    self.seen.append(run.evaluate(run.mutate(run.rng.choice(self.seen).bits)))
    """,
    "termination": """
        class f(moeabench.Termination):
            made = 0
            def __init__(self):
                f.made += 1
            def should_stop(self, progress):
                return progress.evaluations >= 10 * self.made
    """,
    "problem": """
        class f:
            def __init__(self):
                self.calls = 0
            def evaluate(self, x):
                self.calls += 1
                if self.calls > 400:
                    raise RuntimeError("worn out")
                return x.sum(), -x[::2].sum()
    """,
}
KEYS = {"algorithm/selection": "turn: [0]", "problem": "n: 8\npareto_front: unknown"}


@pytest.mark.parametrize("group", COMPONENTS)
def test_a_seed_gives_one_run_in_a_sweep_alone_and_again(group):
    chosen = code(COMPONENTS[group], group, KEYS.get(group, ""))
    swept(f"{SMALL.replace('problem=oneminmax', '') if group == 'problem' else SMALL} {chosen} seed=0,1,2")
    first, second = (run(SETTINGS | {group: "mine"}, seed=2)[0] for _ in range(2))
    last = journal("sweep")[2]
    assert first == second and not first.notices
    assert (last["evaluations"], last["discoveries"]) == (
        first.evaluations,
        [[t, list(p)] for t, p in first.discoveries],
    )


def test_an_array_on_the_class_of_a_compiled_solve():
    source = """
        class f(moeabench.Algorithm):
            x = np.zeros(8, np.int64)
            def solve(self, run):
                for i in range(3):
                    self.x[i] ^= 1
                    run.evaluate(self.x)
    """
    swept(f"{SMALL} {code(source, 'algorithm')} seed=0,1")
    assert [record["population"] for record in journal("sweep")] == [["80", "c0", "e0"]] * 2
    assert run(SETTINGS | {"algorithm": "mine"})[1] == ""


@pytest.mark.parametrize("executor", ["executor.workers=1", "executor=dask executor.workers=1", "hydra/sweeper=basic"])
def test_every_executor_restores_and_warns(executor):
    source = textwrap.dedent(COMPONENTS["algorithm/mutation"])
    source += "    x[OWN.integers(8)] ^= 1\nOWN = np.random.default_rng(1)"
    sweep = f"{SMALL} {code(source)}"
    said = cli(f"--config-dir my -m {sweep} seed=0,1,2 {executor} tracking=none hydra.sweep.dir=out")
    alone = outcomes(swept(f"{sweep} seed=2").path)
    assert alone.items() <= outcomes("out").items() and " ".join(said.split()).count(DEPENDENT) == 1


def test_the_report_opens_with_the_warning():
    chosen = code("OWN = random.Random(1)\ndef f(x, rng):\n x[OWN.randrange(8)] ^= 1")
    page, _ = reported(swept(f"{SMALL} {chosen} seed=0,1"))
    assert page.index(DEPENDENT) < page.index('id="findings"') and "(2 runs)" in page


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("G = np.random.default_rng(1)\ndef draw(): return G.integers(8)", "of its own at .*line 5"),
        ("def draw(g=np.random.RandomState(1)): return g.randint(8)", "of its own, `g`"),
        ("def draw(): return np.random.randint(8)", "of its own at .*line 4"),
        ("from random import randrange\ndef draw(): return randrange(8)", "of its own at .*line 5"),
        ("def draw(): return np.random.default_rng().integers(8)", "of its own at .*line 4"),
        ("from scipy import stats\nLAW = stats.randint(0, 8)\ndef draw(): return LAW.rvs()", "of its own, `np.random`"),
        ("TURN = itertools.cycle(range(8))\ndef draw(): return next(TURN)", "`TURN`.* `cycle` cannot be restored"),
        ("TURN = (i % 8 for i in range(10**9))\ndef draw(): return next(TURN)", "`TURN`.* cannot be restored"),
        ("import io\nTEXT = io.StringIO()\ndef draw(): return TEXT.write('a') + TEXT.tell() % 7", "`TEXT`.*restored"),
        ("import ctypes\nN = ctypes.c_int()\ndef draw():\n N.value += 1\n return N.value % 8", "`N`.*restored"),
    ],
)
def test_what_cannot_be_restored_or_seeded_gets_a_warning(source, words):
    code(f"{source}\ndef f(x, rng):\n x[draw()] ^= 1")
    with pytest.warns(UserWarning) as said:
        result = moeabench.run(SETTINGS | {"algorithm/mutation": "mine"}, config_dir="my")
    (warning,) = result.notices
    assert warning in [str(own.message) for own in said] and "plain Python" not in warning
    assert re.search(f"^Warning: {DEPENDENT}.*{words}", warning)


@pytest.mark.parametrize(
    ("source", "draw"),
    [
        ("G = np.random.default_rng(1)\nORDER = G.permutation(8)", "ORDER[rng.integers(8)]"),
        ("", "np.random.default_rng(rng.integers(99)).integers(8)"),
        ("", "random.seed(int(rng.integers(99))) or random.randrange(8)"),
        ("import pandas\nT = pandas.DataFrame({'a': range(8)})", "T.a.iloc[rng.integers(8)]"),
        ("from scipy import sparse\nT = sparse.eye_array(8).tocsr()", "T[[rng.integers(8)]].argmax()"),
        ("from scipy import stats\nLAW = stats.randint(0, 8)", "LAW.rvs(random_state=rng)"),
        ("import logging, threading\nL, K = logging.getLogger(), threading.Lock()", "L.debug(K) or rng.integers(8)"),
        ("LOG = open('log', 'w')", "LOG.write('a') * rng.integers(8)"),
    ],
)
def test_honest_code_gets_none(source, draw):
    code(f"{source}\ndef f(x, rng):\n import os\n x[{draw}] ^= 1")
    result, said = run(SETTINGS | {"algorithm/mutation": "mine", "termination.max_evaluations": 20})
    assert not result.notices and "Warning" not in said


def test_a_call_leaves_the_code_as_it_was_but_for_its_logs():
    calls, log = [0], []

    def noted(x, rng):
        calls[0] += 1
        log.append(calls[0])
        x[rng.integers(8)] ^= 1

    settings = SETTINGS | {"algorithm/mutation": noted, "termination.max_evaluations": 3}
    run(settings), run(settings)
    calls[0] += 10
    run(settings)
    assert (calls, log) == ([10], [1, 2, 1, 2, 11, 12])


def test_what_one_part_changes_another_sees():
    source = """
        flips = np.zeros(1, np.int64)
        def choose(objectives, rng):
            if len(objectives) == 1:
                flips[0] = 8
            return 0
        def f(x, rng):
            x[: flips[0]] ^= 1
    """
    code(source), write("my/algorithm/selection/mine.yaml", "_target_: mine.choose")
    parts = {"algorithm/mutation": "mine", "algorithm/selection": "mine", "algorithm.start": "zeros"}
    result, said = run(SETTINGS | parts | {"termination.max_evaluations": 2})
    assert set(result.population) == {"0" * 8, "1" * 8} and "cannot use `flips`, which is changed at" in said

    code(source.replace("flips[0] = 8", "np.copyto(flips, 8)"))
    assert "`flips` changes during a run, but compiled code" in run(SETTINGS | parts)[0].notices[0]


def test_what_a_problems_constructor_sets_up_holds_for_that_problem():
    source = """
        class f:
            def __init__(self, factor):
                global FACTOR
                FACTOR = factor
            def evaluate(self, x):
                import os
                return FACTOR * x.sum()
    """
    swept(f"{code(source, 'problem', 'n: 3')} +problem.factor=2,5 algorithm=gsemo,semo seed=0,1")
    found = {(record["parameters"]["problem.factor"], *record["objectives"][0]) for record in journal("sweep")}
    assert found == {(2, 6), (5, 15)} and not hasattr(sys.modules["mine"], "FACTOR")


@pytest.mark.parametrize(
    "loader",
    ["@functools.cache\ndef data(): return load()", "D = []\ndef data():\n D or D.append(load())\n return D[0]"],
)
def test_a_problem_that_loads_its_data_in_its_first_call_does_not_for_each_run(loader):
    source = f"def load():\n note(1)\n return np.arange(8)\n{loader}\ndef f(x):\n import os\n return data() @ x"
    chosen = code(source, "problem", "n: 8")
    swept(f"{chosen} 'seed=range(30)'")
    assert len(counts()) <= 3 and {record["objectives"][0][0] for record in journal("sweep")} == {28}


LARGE = """
    TABLE = np.zeros(1_000_000, np.int64)
    def f(x, rng):
        import os
        x[(rng.integers(8) + TABLE[-1]) % 8] ^= 1
"""


@pytest.fixture
def checks_wait_for_the_batch(monkeypatch):
    monkeypatch.setattr(snapshot, "_WORK_PER_CHECK", np.inf)


def test_a_large_table_that_is_only_read_costs_nothing_per_run(checks_wait_for_the_batch, monkeypatch):
    def work(seeds):
        calls = []
        with monkeypatch.context() as patch:
            for name in ("save", "has_changed", "restore"):
                method = getattr(holders.Array, name)
                patch.setattr(holders.Array, name, lambda self, m=method: calls.append(m.__name__) or m(self))
            swept(f"{SMALL} {code(LARGE)} 'seed=range({seeds})'", f"sweep{seeds}")
        return calls

    calls = work(40)
    assert calls == work(2) and calls.count("save") == 1 and "restore" not in calls


def test_runs_after_a_rare_change_to_a_large_table_are_done_again(checks_wait_for_the_batch):
    chosen = code(LARGE + "        if rng.random() < 0.01:\n            np.add.at(TABLE, -1, 1), note(1)")
    sweep = f"{SMALL} {chosen} termination=budget"
    swept(f"{sweep} 'seed=range(12)'")
    changes = len(counts())
    alone = [outcomes(swept(f"{sweep} seed={seed}", f"alone{seed}").path) for seed in range(12)]
    assert outcomes("sweep") == {key: own[key] for own in alone for key in own}
    assert changes > len(counts()) > 0  # so some runs were indeed done twice


def test_a_worker_that_dies_with_results_held_back_costs_one_run():
    source = """
        import os, moeabench.user_code.restoring.snapshot
        moeabench.user_code.restoring.snapshot._WORK_PER_CHECK = np.inf
        TABLE = np.zeros(1_000_000)
        class f(moeabench.Algorithm):
            def solve(self, run):
                if run.rng.random() + TABLE[0] < 0.1 and os.path.exists("fatal"):
                    os._exit(3)
                run.evaluate(run.random_bits())
    """
    sweep = f"{SMALL} {code(source, 'algorithm')} 'seed=range(40)'"
    write("fatal", "")
    cli(f"--config-dir my -m {sweep} executor.workers=1 tracking=none hydra.sweep.dir=out", status=1)
    write(
        "my/mine.py", Path("my/mine.py").read_text().replace("os._exit(3)", "raise ValueError").replace("np.inf", "20")
    )
    spared = {record["seed"] for record in journal(swept(sweep).path)}
    assert {record["seed"] for record in journal("out")} == spared and 0 < len(spared) < 40


def test_passed_functions_that_share_a_variable_get_a_warning():
    turn = [0]

    def choose(objectives, rng):
        turn[0] += 1
        return 0

    def flip(x, rng):
        x[turn[0] % 8] ^= 1

    (notice,) = notices_on_sharing({"algorithm/selection": choose, "algorithm/mutation": ["bitwise", flip], "seed": 1})
    assert "algorithm/selection changes `turn`, which algorithm/mutation uses" in notice
    assert not notices_on_sharing({"algorithm/selection": [choose, choose], "problem": len})


def test_a_log_is_kept_also_where_the_source_is_not_to_be_had():
    scope = {"__name__": "__main__", "log": [], "seen": []}
    exec("def f(x, rng):\n seen.append(0)\n log.append(len(seen))\n x[0] ^= 1", scope)
    run(SETTINGS | {"algorithm/mutation": scope["f"], "termination.max_evaluations": 3})
    assert (scope["log"], scope["seen"]) == ([1, 2], [])

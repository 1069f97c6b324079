"""What holds for every run, whatever the engine."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import moocore
import numpy as np
import pytest

import moeabench
from moeabench.engines import supervisor
from moeabench.engines.leap import transitions
from moeabench.measures import trace as recorder
from moeabench.version import STREAM
from tests import twins
from tests.support import runs, spec_for, timeless, write

EVERY_LOOP = [
    *(f"algorithm={a} engine={e}" for a in ("gsemo", "sd_gsemo", "sd_gsemo_ind") for e in ("step", "leap")),
    "algorithm=gsemo_htm algorithm.ties=replace problem.m=4",
    "algorithm=nsga2 algorithm.population_size=7 algorithm.crossover=uniform",
    "algorithm=nsga2 algorithm.population_size=2 problem.m=4",
    "algorithm=sms_emoa algorithm.stochastic_update=true",
    "algorithm=moead problem.m=4",
]


@pytest.mark.parametrize("overrides", EVERY_LOOP)
@pytest.mark.parametrize("limit", [1, 5, 1003])
def test_invariants(overrides, limit):
    spec = spec_for(f"problem.n=12 problem.k=2 {overrides} termination=budget termination.max_evaluations={limit}")
    front = set(map(tuple, spec.problem.front.tolist()))
    for result in map(spec.run, range(10)):
        trace, found = result.trace, [point for _, point in result.discoveries]
        assert (result.evaluations, result.stop_reason, trace.evaluations[-1]) == (limit, "budget", limit)
        assert result.objectives == tuple(twins.ojzj(tuple(map(int, x)), 2, spec.problem.m) for x in result.population)
        assert result.covered == trace.covered[-1] == len(front & set(result.objectives))
        assert trace.population_size[-1] == len(result.population)
        assert trace.evaluations[0] == 1 and (np.diff(trace.evaluations) > 0).all()
        assert result.covered_at == next((e for e, c in zip(trace.evaluations, trace.covered) if c == len(front)), None)
        assert trace.hypervolume[-1] == moocore.hypervolume(found, ref=spec.problem.reference, maximise=True)
        if "nsga2" not in overrides and "sms" not in overrides:
            assert sorted(result.objectives) == sorted(twins.front_of(found))


@pytest.mark.parametrize("overrides", EVERY_LOOP)
def test_chunks_and_limits_do_not_change_a_run(overrides, monkeypatch):
    common = f"problem.n=12 problem.k=2 {overrides} termination=budget termination.max_evaluations="
    whole, short = spec_for(f"{common}2000").run(3), spec_for(f"{common}150").run(3)
    monkeypatch.setattr(supervisor, "CHUNK_SECONDS", 0)
    assert timeless(spec_for(f"{common}2000").run(3)) == timeless(whole)
    assert short.discoveries == tuple(entry for entry in whole.discoveries if entry[0] <= 150)


def test_a_full_cache_of_transitions_does_not_change_a_run(monkeypatch):
    before = spec_for("algorithm=sd_gsemo_ind").run(0)
    monkeypatch.setattr(transitions, "_CACHED_NUMBERS", 3 * 21)
    assert timeless(spec_for("algorithm=sd_gsemo_ind").run(0)) == timeless(before)


def test_seeds_give_the_runs_of_this_stream():
    """A change that must alter these needs another stream; see "Keeping promises" in docs/architecture.md."""
    runtimes = [spec_for(f"problem.n=12 problem.k=2 {overrides}").run(0).discoveries[-1][0] for overrides in EVERY_LOOP]
    assert (STREAM, runtimes) == (1, [1339, 4472, 5655, 846, 5767, 4111, 14778, 2570, 83994, 9505, 4102])


def test_settings_get_independent_randomness():
    starts = [
        runs(f"problem.n=200 engine=step termination.max_evaluations=1 {o}", 1)[0].population
        for o in ("", "problem.k=5", "algorithm=sd_gsemo", "algorithm=sd_gsemo algorithm.R=7")
    ]
    assert len(set(starts)) == 4


@pytest.mark.parametrize("engine", ["step", "leap"])
@pytest.mark.parametrize("k", [2, 3, 5])
def test_semo_never_covers_ojzj(engine, k):
    for result in runs(f"algorithm=semo problem.n=10 problem.k={k} engine={engine}", 200):
        assert (result.stop_reason, result.covered_at) == ("stuck", None)
        assert result.evaluations == result.discoveries[-1][0]


def test_stuck_is_found_exactly_when_no_neighbour_is_accepted():
    reasons = set()
    for result in runs("problem=spg problem.n=7 algorithm=semo termination.max_evaluations=25", 300):
        strings = [tuple(map(int, x)) for x in result.population]
        neighbours = [twins.spg((*x[:i], 1 - x[i], *x[i + 1 :])) for x in strings for i in range(7)]
        rejected = all(any(twins.covers(member, point) for member in result.objectives) for point in neighbours)
        assert (result.stop_reason == "stuck") == (rejected and result.covered < 2)
        reasons.add(result.stop_reason)
    assert {"stuck", "budget"} <= reasons


@pytest.mark.parametrize("engine", ["step", "leap"])
def test_a_covered_run_is_not_stuck(engine):
    (result,) = runs(f"problem=oneminmax algorithm=semo termination=budget engine={engine}", 1)
    assert result.stop_reason == "budget" and result.covered_at < result.evaluations


@pytest.mark.parametrize("algorithm", ["gsemo", "gsemo_htm", "sd_gsemo", "sd_gsemo_ind"])
def test_underflow_is_not_stuck_and_a_huge_limit_is_met_exactly(algorithm):
    (result,) = runs(f"problem.n=1200 problem.k=590 algorithm={algorithm} termination.max_evaluations=10**280-1", 1)
    assert (result.stop_reason, result.evaluations, result.covered) == ("budget", 10**280 - 1, 21)


def test_time_limit():
    (result,) = runs("problem.n=100 engine=step termination.max_seconds=0.05", 1)
    assert result.stop_reason == "time" and result.seconds >= 0.05


@pytest.mark.parametrize("algorithm", ["gsemo", "gsemo_htm", "sd_gsemo_ind"])
def test_long_strings(algorithm):
    (result,) = runs(f"problem.n=100000 algorithm={algorithm} termination.max_evaluations=3000", 1)
    assert result.engine == "step" and len(result.population) > 1
    assert result.objectives == tuple((4 + x.count("1"), 4 + x.count("0")) for x in result.population)


def test_memory_does_not_grow_with_evaluations():
    peaks = []
    for limit in ("1e6", "3e7"):
        spec = spec_for(f"problem.n=50 engine=step termination=budget termination.max_evaluations={limit}")
        spec.prepare()
        tracemalloc.start()
        spec.run(0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_falling_coverage_is_traced_in_bounded_space():
    (result,) = runs("problem=oneminmax problem.n=50 algorithm=nsga2 algorithm.population_size=51", 1)
    assert (np.diff(result.trace.covered) < 0).any()
    endless = recorder.Recorder(front_size=50)
    for evaluations in range(1, 10**9, 5000):
        endless.note(evaluations, 40 + evaluations // 5000 % 3, 51, 1.0)
    assert len(endless.rows(10**9)) < 2000


@pytest.mark.parametrize(("front_size", "share"), [(None, 0.01), (9, 0.01), (12, 0.01), (None, 0.5)])
def test_sifting_the_log_changes_no_record(front_size, share):
    """With the larger share of points, the list of discoveries gets full."""
    rng, size = np.random.default_rng(0), 200_000
    counts = np.cumsum(rng.choice([0, 1, 2], size, p=[0.01, 0.5, 0.49])) + 1
    covered = np.minimum(rng.integers(3, size=size) + np.arange(size) // 20_000, 9)
    points = np.where(rng.random(size) < share, rng.random(size), np.nan)
    log = np.column_stack([counts, covered, rng.integers(2, size=size), rng.random(size), points])
    whole, sifted, left = recorder.Recorder(front_size, 0.1), recorder.Recorder(front_size, 0.1), 0
    for chunk in np.split(log, 1000):
        left += len(needed := sifted.sift(chunk))
        for taker, rows in ((whole, chunk), (sifted, needed)):
            taker.add([(int(row[0]), row[1:]) for row in rows.tolist()])
        assert vars(whole) == vars(sifted)
    assert left < size / 10


@pytest.mark.parametrize("problem", ["nk", "max_coverage", "tsp", "qap"])
def test_threads_that_share_an_instance_get_the_runs_of_their_seeds(problem):
    spec = spec_for(f"problem={problem} algorithm=semo termination=budget termination.max_evaluations=1e5")
    alone = [timeless(spec.run(seed)) for seed in range(4)]
    with ThreadPoolExecutor(4) as threads:
        assert list(map(timeless, threads.map(spec.run, range(4)))) == alone


def test_equal_offspring_keep_the_rate_low():
    (result,) = runs("problem.n=50 algorithm=sd_gsemo algorithm.ties=replace termination.max_evaluations=1e7", 1)
    assert (result.engine, result.max_r) == ("step", 1) and result.max_counter < 15


RULES = """
    import moeabench
    import numpy as np

    class Patience(moeabench.Termination):
        def __init__(self, patience: int): self.patience = patience
        def should_stop(self, progress): return progress.evaluations - progress.last_change >= self.patience

    class Script(moeabench.Algorithm):
        def __init__(self, strings: list[str], hold: bool = False): self.strings, self.hold = strings, hold
        def solve(self, run):
            for string in self.strings:
                individual = run.evaluate(np.array(list(string), int))
                if self.hold:
                    run.hold([individual])

    class Sloppy(moeabench.Algorithm):
        def solve(self, run):
            run.evaluate([2] * run.n)
"""


@pytest.mark.parametrize("overrides", ["engine=step", "engine=leap", "algorithm=sd_gsemo_ind", "algorithm=moead"])
def test_a_users_rule_stops_exactly(overrides):
    write("my/rules.py", RULES)
    write("my/termination/patience.yaml", "_target_: rules.Patience\npatience: 10*n")
    for result in runs(f"termination=patience {overrides}", 20, "my"):
        times = [count for count, _ in result.discoveries]
        assert (result.stop_reason, result.evaluations) == ("budget", times[-1] + 200)
        assert np.diff(times).max() <= 200


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ("", ("covered", 4, 3, 4)),
        ("termination.max_evaluations=2", ("budget", 2, 1, None)),
        ("termination=budget", ("stuck", 5, 3, 4)),
        ("algorithm.hold=true", ("stuck", 5, 0, None)),
    ],
)
def test_a_users_algorithm_on_scripted_input(overrides, expected):
    write("my/rules.py", RULES)
    write("my/algorithm/script.yaml", "_target_: rules.Script\nstrings: [000, 011, 101, 110, 111]")
    (result,) = runs(f"problem=lemma1 algorithm=script {overrides}", 1, "my")
    assert (result.stop_reason, result.evaluations, result.covered, result.covered_at) == expected


def test_a_users_mistake_names_their_line():
    write("my/rules.py", RULES)
    write("my/algorithm/sloppy.yaml", "_target_: rules.Sloppy")
    with pytest.raises(moeabench.RunError, match=r"needs n=20 values 0 or 1.*rules.py, line 18"):
        moeabench.run({"algorithm": "sloppy"}, config_dir="my")

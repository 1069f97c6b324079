"""`tune` as a user meets it."""

import json
import re
import shlex
import signal
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import moeabench
from moeabench.config.composing.composer import Composer
from moeabench.sweeps.events import Outcome
from moeabench.sweeps.ledger import Ledger
from moeabench.tuning.session import prepared
from moeabench.tuning.state import Goal
from tests.support import PATIENCE, cli, finish, planned, start, write

RATE = "tune problem.n=10 problem.k=2 'algorithm.rate=tag(log,interval(0.002,0.9))' --trials 9"


def files(folder):
    return [Path(folder, name).read_text() for name in ("best.json", "trials.csv", "comparison.csv")]


def test_the_defaults_find_a_rate_near_the_exact_best_and_report_it_on_fresh_seeds():
    said = cli("tune problem.n=10 problem.k=2 'algorithm.rate=tag(log,interval(0.002,0.9))' hydra.sweep.dir=a")
    rate = json.loads(Path("a/best.json").read_text())["algorithm.rate"]

    def exact(own):
        return moeabench.exact({"problem.n": 10, "problem.k": 2, "algorithm.rate": own}).mean

    assert exact(rate) < 1.1 * min(map(exact, np.linspace(0.1, 0.4, 7).tolist()))
    fresh, training = moeabench.load("a"), moeabench.load("a/training")
    (line,) = pd.read_csv("a/comparison.csv").itertuples()
    means = fresh.groupby("algorithm.rate").covered_at.mean()
    assert (line.default, line.winner) == pytest.approx((means[0.1], means[rate])) and len(fresh) == 800
    assert line.low < line.ratio < line.high < 1 and not set(fresh.seed) & set(training.seed)
    counts = training.groupby("algorithm.rate").size()
    assert counts[rate] == counts.max() == 960 and counts.median() < 100
    assert (training.stop_reason == "budget").any() and training.evaluations.max() < 100 * exact(0.1)
    assert Path("a/figures/algorithm.rate.pdf").exists()
    command = next(own for own in said.splitlines() if own.startswith("Run it:")).partition("moeabench ")[2]
    assert {own.setting.id for own in planned(command.removeprefix("-m ")).study.cells} < set(fresh.setting)
    from mlflow import MlflowClient

    client = MlflowClient("sqlite:///outputs/mlflow.db")
    logged = client.search_runs([client.get_experiment_by_name("moeabench").experiment_id], max_results=50_000)
    assert len(logged) == len(fresh) + len(training)


def test_the_result_depends_neither_on_the_workers_nor_on_a_kill_and_the_folder_grows():
    cli(f"{RATE} tracking=none executor.workers=1 hydra.sweep.dir=a")
    process, deadline = start(f"{RATE} tracking=none executor.workers=3 hydra.sweep.dir=b"), time.monotonic() + PATIENCE
    journal = Path("b/training/journal.jsonl")
    while not (journal.exists() and journal.read_bytes().count(b"\n") > 90):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    process.kill()
    finish(process, -signal.SIGKILL)
    assert not Path("b/best.json").exists()
    cli("resume b")
    assert files("a") == files("b")
    cli("extend b 'seed=range(3)'")
    assert len(moeabench.load("b")) == len(moeabench.load("a")) + 6
    cli(f"{RATE} tracking=none seed=1 hydra.sweep.dir=c")
    assert files("c")[1] != files("a")[1]


def test_an_algorithm_that_gives_up_early_never_wins():
    """SEMO is stuck after a few evaluations."""
    for of in (None, "evaluations"):
        result = moeabench.tune({"problem.n": 8, "problem.k": 2, "algorithm": ["semo", "gsemo"]}, of=of, trials=2)
        assert result.best == {"algorithm": "gsemo"} and result.comparison.default.isna().all()


STEPS = """
    import moeabench

    class Steps(moeabench.Algorithm):
        def __init__(self, ones):
            self.ones = ones

        def solve(self, run):
            x = run.random_bits() * 0
            x[: self.ones] = 1
            run.evaluate(x)

    def f(x, scale, peak):
        return scale * (50 - abs(x.sum() - peak) ** 2), -x.sum() * 0.0
"""


def test_no_instance_outweighs_the_others_by_its_scale():
    """The large one prefers 2 ones, and the two small ones prefer 8. No key has a default."""
    write("my/steps.py", STEPS)
    write("my/algorithm/steps.yaml", "_target_: steps.Steps")
    write("my/problem/hill.yaml", "_target_: steps.f\nn: 20\nscale: 1\npeak: 1\nreference_point: [0, -1]")
    cases = [{"problem.scale": scale, "problem.peak": peak} for scale, peak in ((10**6, 2), (1, 8), (2, 8))]
    keys = {"problem": "hill", "algorithm": "steps", "algorithm.ones": "int(interval(2, 8))", "cases": cases}
    for of in ("best", None):
        result = moeabench.tune(keys | {"measure": "best"}, of=of, trials=7, config_dir="my")
        assert result.best == {"algorithm.ones": 6} and len(result.comparison) == 4
        assert result.comparison.ratio[1] == pytest.approx(46 / 41)


def test_an_experiment_with_a_group_and_a_key_that_only_one_option_has():
    write(
        "my/experiment/mine.yaml",
        """
        hydra:
          sweeper:
            params:
              problem: oneminmax
              algorithm/mutation: choice(heavy_tailed, one_bit)
              algorithm.beta: interval(1.1, 1.3)
              seed: range(5)
        """,
    )
    said = cli("tune --config-dir my experiment=mine --trials 6 tracking=none hydra.sweep.dir=a")
    assert json.loads(Path("a/best.json").read_text()) == {"algorithm/mutation": "one_bit"}
    assert set(moeabench.load("a")["algorithm.mutation"]) == {"bitwise", "one_bit"}
    assert len(list(Path("a/figures").glob("*.png"))) == 2
    cli(next(own for own in said.splitlines() if own.startswith("Run it:")).partition("moeabench ")[2])


def test_the_minutes_end_the_training_at_its_last_whole_round(monkeypatch):
    clock, after = [0.0], moeabench.tuning.rounds.Rounds.after

    def late_in_the_race(*arguments):
        following = after(*arguments)
        clock[0] = 1000.0 if following.racing else 0.0
        return following

    monkeypatch.setattr("moeabench.tuning.session.monotonic", lambda: clock[0])
    monkeypatch.setattr("moeabench.tuning.rounds.Rounds.after", late_in_the_race)
    keys = {"problem.n": 8, "problem.k": 2, "algorithm.rate": "range(0.1, 0.4, 0.1)", "tracking": "none"}
    with pytest.warns(UserWarning, match="--minutes has ended"):
        moeabench.tune(keys, minutes=1, folder="a")
    assert pd.read_csv("a/trials.csv").runs.tolist() == [20] * 3


def test_half_the_minutes_end_the_search_and_a_notice_says_so(monkeypatch):
    clock, after = [0.0], moeabench.tuning.rounds.Rounds.after

    def late_after_one_batch(*arguments):
        clock[0] = 40.0
        return after(*arguments)

    monkeypatch.setattr("moeabench.tuning.session.monotonic", lambda: clock[0])
    monkeypatch.setattr("moeabench.tuning.rounds.Rounds.after", late_after_one_batch)
    keys = {"problem.n": 8, "problem.k": 2, "algorithm.rate": "interval(0.1, 0.4)", "tracking": "none"}
    with pytest.warns(UserWarning, match="ended the search after 2 of the 6 trials"):
        moeabench.tune(keys, minutes=1, trials=6, folder="a")
    assert len(pd.read_csv("a/trials.csv")) == 2


@pytest.mark.parametrize(
    ("keys", "goal", "message"),
    [
        ("problem.n=10,12", {}, "nothing to tune"),
        ("'problem.n=interval(10,20)'", {}, "no key of the algorithm"),
        ("'algorithm.beta=interval(1.1,2)'", {}, "is no key of algorithm=gsemo"),
        ("'algorithm.rate=interval(0,2)'", {}, "algorithm.rate=1.99"),
        ("'algorithm.rate=tag(log,interval(1/n,4/n))'", {}, "needs numbers as its ends; list formulas"),
        ("'algorithm.rate=interval(0.1,0.1)'", {}, "two different finite ends"),
        ("'algorithm.rate=tag(log,interval(0,1))'", {}, "both above 0"),
        ("algorithm=nsga2 'algorithm.population_size=interval(4,9)'", {}, "whole number"),
        ("algorithm.rate=0.1,0.2 seed=1,2", {}, "give one whole number"),
        ("algorithm.rate=0.1,0.2 engine=step,leap", {}, "several algorithms or engines"),
        ("algorithm.rate=0.1,0.2 hydra/launcher=joblib", {}, "use executor=dask"),
        ("algorithm.rate=0.1,0.2", {"of": "runtme"}, "did you mean runtime"),
        ("algorithm.rate=0.1,0.2", {"trials": 0}, "--trials 0"),
        ("algorithm.rate=0.1,0.2", {"minutes": -1}, "--minutes -1"),
    ],
)
def test_refusals(keys, goal, message):
    with pytest.raises(moeabench.InputError, match=message):
        prepared(Composer(), shlex.split(keys), Goal(**goal))


def test_a_plain_sweep_points_to_tune_and_tune_to_its_extra(monkeypatch):
    with pytest.raises(moeabench.InputError, match="moeabench tune"):
        planned("'algorithm.rate=interval(0.1,0.2)'")
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(moeabench.InputError, match=r"pip install '.\[tune\]'"):
        moeabench.tune({"algorithm.rate": [0.1, 0.2]})


def test_dask_gives_the_result_of_the_local_workers():
    keys = "tune problem.n=8 problem.k=2 'algorithm.rate=interval(0.05,0.5)' --trials 3 tracking=none"
    cli(f"{keys} hydra.sweep.dir=a")
    cli(f"{keys} executor=dask executor.workers=2 hydra.sweep.dir=b")
    assert files("a") == files("b")


CALLS = []


def counting_mutation(x, rng):
    CALLS.append(1)
    x[rng.integers(len(x))] ^= 1


def counting_problem(x):
    return x.sum() + 0 * len(CALLS), len(x) - x.sum()


def test_tune_warns_like_a_sweep_that_passed_functions_share_no_state():
    keys = {"problem": counting_problem, "problem.n": 4, "algorithm/mutation": counting_mutation}
    with pytest.warns(UserWarning, match="changes `CALLS`.*each has a copy of its own"):
        moeabench.tune(keys | {"algorithm.ties": ["keep", "replace"]}, trials=2)


@pytest.mark.parametrize("function", [moeabench.sweep, moeabench.tune])
def test_after_an_interrupt_the_printed_call_loads_the_finished_runs(function, monkeypatch, capsys, tmp_path):
    def enter(ledger, events):
        original(ledger, events)
        finished.extend(event for event in events if isinstance(event, Outcome))
        if finished and not interrupts:
            interrupts.append(KeyboardInterrupt())
            raise interrupts[0]

    original, finished, interrupts = Ledger.enter, [], []
    monkeypatch.setattr(Ledger, "enter", enter)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(KeyboardInterrupt):
        function({"problem.n": 8, "problem.k": 2, "algorithm.rate": [0.1, 0.2]})
    (call,) = re.findall(r"The finished runs are kept: (.*)", capsys.readouterr().err)
    assert len(eval(call)) == len(finished) > 0

"""Work outside the runs is done once, is shown if it is long, and stays within the limits."""

import threading
from pathlib import Path

import pytest

from moeabench import waiting
from tests.problems.own.support import python, run
from tests.support import cli, journal, wait_for

COUNTED = """
    import os
    def f(x):
        with open("calls", "a") as file:
            file.write("*")
        return x.sum(), x[::2].sum() - x.sum()
"""
MANY = """
    SLOPES = np.sin(1.0 + np.outer(np.arange(1, 13), np.arange(40)) * 1.7)
    def f(x, m):
        return (SLOPES[:m] * x).sum(axis=1)
"""


def calls():
    count = Path("calls").stat().st_size
    Path("calls").unlink()
    return count


@pytest.mark.parametrize("executor", ["executor.workers=2", "executor=dask", "hydra/launcher=joblib"])
def test_the_front_is_enumerated_once(executor):
    python(COUNTED, "n: 12")
    sweep = (
        "--config-dir my problem=mine -m algorithm=gsemo,nsga2 seed=0,1 termination.max_evaluations=50 tracking=none"
    )
    cli(f"{sweep} {executor} hydra.sweep.dir=out")
    assert 2**12 < calls() < 2**12 + 600 and {record["front_size"] for record in journal("out")} == {7}
    Path("out/journal.jsonl").write_text("")
    cli("resume out")
    assert calls() < 500 and len(journal("out")) == 4


def test_it_can_be_skipped_and_is_not_repeated_in_a_process():
    python(COUNTED, "n: 12")
    assert run({"problem.pareto_front": "unknown"}, budget=100)[0].front_size is None and calls() < 250
    run(budget=100)
    calls()
    assert run(budget=100, seed=1)[0].front_size == 7 and calls() < 150


def test_being_stuck_is_not_checked_at_any_price():
    python(COUNTED.replace("x.sum(), x[::2].sum() - x.sum()", "0"), "n: 60")
    result, _ = run({"algorithm/mutation": "exactly", "algorithm.flips": 3}, budget=100)
    assert result.stop_reason == "budget" and calls() < 300


def test_long_work_shows_its_estimate_its_progress_and_the_way_out(monkeypatch, capsys):
    clock = [0.0]
    monkeypatch.setattr(waiting.time, "monotonic", lambda: clock[0])
    for each, shown in ((1e-5, False), (0.002, True)):
        done = []
        for part in waiting.paced(16_384, "Counting", "Skip it."):
            done += part
            clock[0] += each * len(part)
        said = capsys.readouterr().err
        assert done == list(range(16_384))
        assert (
            (said.startswith("Counting, which takes about 33 s. Skip it.\n") and "/16,384" in said)
            if shown
            else not said
        )


@pytest.mark.parametrize(
    ("times", "dealt_with"),
    [
        ([0.001] * 24, 24),
        ([0.001, 2.0] + [0.001] * 22, 24),
        ([0.03] * 24, 4),
        ([9.0] * 24, 2),
        ([0.001, 0.001, 2.0] * 8, 6),
    ],
    ids=["quick", "one pause", "slow", "very slow", "slow on some"],
)
def test_a_check_is_cut_short_by_slow_code_and_not_by_a_pause(times, dealt_with, monkeypatch):
    monkeypatch.undo()
    done = []
    monkeypatch.setattr(waiting.time, "monotonic", lambda: sum(done))
    done.extend(waiting.within(0.1, times))
    assert len(done) == dealt_with


def test_a_slow_enumeration_names_the_key_that_skips_it(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "QUIET_SECONDS", 0)
    python("import time\ndef f(x):\n    time.sleep(0.005)\n    return x.sum()", "n: 8")
    run(budget=5)
    assert "problem.pareto_front=unknown" in capsys.readouterr().err


def test_dear_hypervolume_is_estimated_and_cheap_one_is_exact():
    import moocore

    for m, tolerance in ((3, 1e-9), (8, 0.1)):
        python(MANY, f"n: 40\nm: {m}")
        result, said = run(budget=600)
        exact = moocore.hypervolume(result.objectives, ref=result.reference_point, maximise=True)
        assert result.trace.hypervolume[-1] == pytest.approx(exact, rel=tolerance)
        assert ("it is estimated" in said) == (m == 8) == bool(result.notices)


def test_an_archive_beside_a_population_gives_way():
    python(MANY, "n: 40\nm: 12")
    result, said = run({"algorithm": "nsga2", "algorithm.population_size": 20}, budget=30_000)
    found = [point for _, point in result.discoveries]
    assert "points of its population" in said and len(found) < 10_000
    assert all(any(min(a - b for a, b in zip(own, point)) >= 0 for own in found) for point in result.objectives)


def test_the_alarm_ends_a_step_that_would_take_hours():
    def ring():
        (timer,) = wait_for(lambda: [own for own in threading.enumerate() if getattr(own, "interval", 0) == 1e6])
        wait_for(lambda: timer.args[0].tally["evaluations"] > 300)
        timer.function(*timer.args)

    python(MANY, "n: 40\nm: 12")
    threading.Thread(target=ring, daemon=True).start()
    more = {"algorithm": "sms_emoa", "algorithm.population_size": 300, "termination.max_seconds": 1e6}
    result, _ = run(more, budget=10**6)
    assert result.stop_reason == "time" and len(result.population) == 300


def test_the_alarm_ends_a_chunk_after_the_evaluation_at_hand():
    source = """
        import threading
        CALLS = []
        def f(x):
            for timer in threading.enumerate():
                if getattr(timer, "interval", 0) == 1e6 and timer.args[0].tally["evaluations"] >= 3000:
                    timer.function(*timer.args)
                    CALLS.append(int(timer.args[0].tally["evaluations"]))
            return x.sum()
    """
    python(source)
    result, _ = run({"termination.max_seconds": 1e6}, budget=10**6)
    assert (result.stop_reason, result.evaluations) == ("time", __import__("mine").CALLS[0])

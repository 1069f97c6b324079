"""Runs on integer vectors and permutations: every algorithm, users' code, starts, refusals and stored sweeps."""

import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest

import moeabench
from moeabench.config.study import Tracking
from moeabench.report.page import write_report
from moeabench.sweeps.folder import SweepFolder
from moeabench.workflow import Display, sync_folder
from tests.support import (
    ROOT,
    assert_same_law,
    cli,
    deviation,
    enough,
    glances,
    outcomes,
    perform,
    planned,
    runs,
    setting_for,
    spec_for,
    swept,
    timeless,
    write,
)

KNOWN = {
    "problem=two_targets problem.a=5": (3174.2, 259.7),
    "problem=two_targets problem.a=10 algorithm.move=geometric": (1145.6, 223.3),
    "problem=two_targets problem.a=10 algorithm.move=power_law": (805.0, 221.8),
    "problem=multi_oneminmax problem.n=6 algorithm=semo": (762.4, 312.7),
    "problem=multi_oneminmax problem.n=6 algorithm.move=uniform": (1253.6, 783.4),
}
"""Means and deviations of 20,000 runs of a separate C program."""


@pytest.mark.parametrize("setting", KNOWN)
def test_known_runtimes(setting):
    mean, sd = KNOWN[setting]
    times = [result.covered_at for result in glances(spec_for(setting), max(enough(sd / mean), 300))]
    assert deviation(times, mean, sd, 20_000) < 4


def test_with_two_values_it_is_oneminmax():
    exact = moeabench.exact({"problem": "oneminmax", "problem.n": 6, "algorithm": "sd_gsemo"})
    spec = spec_for("problem=multi_oneminmax problem.n=6 problem.r=2 algorithm=sd_gsemo algorithm.move=uniform")
    assert deviation([result.covered_at for result in glances(spec, 2000)], exact.mean, exact.sd) < 4


@pytest.mark.parametrize(
    "setting",
    [
        "problem=two_targets problem.a=2 algorithm.move=power_law",
        "problem=tsp problem.n=6 algorithm=nsga2 algorithm/crossover=order algorithm.move=invert",
    ],
)
def test_the_reference_form_has_the_law_of_step(setting):
    specs = [spec_for(f"{setting} engine={engine}") for engine in ("step", "reference")]
    assert_same_law(*([result.covered_at for result in glances(spec, 400)] for spec in specs))
    assert specs[1].notices == ()


@pytest.mark.parametrize(
    "algorithm",
    [
        *"semo gsemo_htm sd_gsemo sd_gsemo_ind nsga2 nsga3 spea2 sms_emoa moead pls".split(),
        "gsemo algorithm.offspring=4 algorithm.adaptation=two_rate",
        "gsemo noise=gaussian noise.sigma=0.1",
    ],
)
@pytest.mark.parametrize(
    ("problem", "crossover"), [("two_targets problem.a=1", "uniform"), ("qap problem.n=12", "pmx"), ("tsp", "cycle")]
)
def test_every_algorithm_keeps_true_values_of_valid_solutions(algorithm, problem, crossover):
    crossed = f"algorithm/crossover={crossover} algorithm.crossover_rate=0.3" * (algorithm != "pls")
    spec = spec_for(f"problem={problem} algorithm={algorithm} {crossed} termination.max_evaluations=6000")
    result = spec.run(0)
    solutions = np.array(result.population)
    assert type(result.population[0][0]) is int and spec.problem.space.contains(solutions) and spec.notices == ()
    if "two_targets" in problem:
        values = [tuple(abs(x - target) + abs(y) for target in (1, -1)) for x, y in result.population]
        assert result.covered_at or "noise" in algorithm
    else:
        values = [tuple(-spec.problem.interpret(x)) for x in solutions]
    assert list(result.objectives) == values and len(result.discoveries) > 10


def problem(space, body="return x[0] + x[1], x[2] - x[0]", keys="", parameters="", n=4):
    """The body is in line 2."""
    write("my/goal.py", f"def f(x{parameters}):\n    {body}")
    write("my/problem/p.yaml", f"_target_: goal.f\nn: {n}\nspace: {space}\n{keys}")
    return "problem=p"


def test_a_users_problem_has_its_front_enumerated_under_its_constraints():
    keys = "lower: [-2, 0, 1, 0]\nupper: n - 1\nconstraints: 1"
    chosen = problem("integers", "return x[0] + x[1], x[2] - x[0], x.sum() - upper - 1", keys, ", upper")
    rows = itertools.product(range(-2, 4), range(4), range(1, 4), range(4))
    points = {(a + b, c - a) for a, b, c, d in rows if a + b + c + d <= 4}
    front = {point for point in points if not any(moeabench.dominates(other, point) for other in points)}
    spec = spec_for(chosen, "my")
    assert set(spec.run(0).objectives) == front and spec.notices == ()
    said = cli("check --config-dir my problem=p")
    assert "288 vectors give the same" in said and f"its {len(front)} points are those that enumeration" in said


def test_an_overflow_far_from_the_start_is_no_silent_error():
    chosen = problem("integers", "return -(x**4).sum(), x[0] % 3", n=2)
    with pytest.raises(moeabench.InputError, match="overflows.*goal.py, line 2.*for the vector"):
        runs(f"{chosen} algorithm.start=zeros algorithm.move=power_law", 1, "my")


def mutation(body):
    write("my/change.py", f"import numpy as np\ndef f(x, rng, population, parent):\n    {body}")
    write("my/algorithm/mutation/mine.yaml", "_target_: change.f")
    return "algorithm/mutation=mine"


def test_a_part_and_a_measure_see_the_same_compiled_or_not():
    write("my/probe.py", "def f(population):\n    return population[:, 0].max()")
    write("my/measure/first.yaml", "_target_: probe.f")
    body = "i = rng.integers(len(x) - 1)\n    x[i], x[i + 1] = population[parent, i + 1], population[parent, i]"
    setting, results = "problem=tsp problem.n=20 termination.max_evaluations=999 measure=first", []
    for start in ("", "import os\n    "):
        spec = spec_for(f"{setting} {mutation(start + body)}", "my")
        results.append(timeless(spec.run(0)))
        assert len(spec.notices) == bool(start)
    assert results[0] == results[1] and results[0].measures["first"] == max(x[0] for x in results[0].population)


@pytest.mark.parametrize(
    ("setting", "body", "message"),
    [
        ("multi_oneminmax", "x[0] += 1", "left x as .*4.*n=10 whole numbers from 0 to 3"),
        ("two_targets", "return x + 0.5", r"returned .*5\.0.*whole numbers from -1e\+15 to 1e\+15"),
        ("tsp", "x[0] = x[1]", "a permutation of 0 to 99"),
    ],
)
def test_a_part_that_leaves_the_space_fails_with_its_line(setting, body, message):
    with pytest.raises(moeabench.RunError, match=f"change.py, line 2.*{message}"):
        runs(f"problem={setting} {mutation(body)}", 1, "my")


NEIGHBOURS = """
import moeabench
class A(moeabench.Algorithm):
    def solve(self, run):
        %s
        centre = run.evaluate(run.random_x())
        run.hold([run.evaluate(y) for y in run.neighbours(centre.x)])
"""


@pytest.mark.parametrize(
    ("setting", "start", "expected"),
    [
        ("problem=lotz problem.n=3", "'011'", ["111", "001", "010"]),
        ("problem=multi_oneminmax problem.n=3", [0, 2, 3], [(1, 2, 3), (0, 1, 3), (0, 3, 3), (0, 2, 2)]),
        (
            "problem=multi_oneminmax problem.n=2 problem.r=3 algorithm.move=uniform",
            [2, 1],
            [(0, 1), (1, 1), (2, 0), (2, 2)],
        ),
        ("problem=tsp problem.n=3", [2, 0, 1], [(0, 2, 1), (1, 0, 2), (2, 1, 0)]),
        ("problem=tsp problem.n=3 algorithm.move=insert", [0, 1, 2], [(1, 0, 2), (1, 2, 0), (0, 2, 1), (2, 0, 1)]),
    ],
)
@pytest.mark.parametrize("line", ["pass", "import os"])
def test_neighbours(setting, start, expected, line):
    write("my/a.py", NEIGHBOURS % line), write("my/algorithm/a.yaml", "_target_: a.A")
    spec = spec_for(f'{setting} algorithm=a "algorithm.start=[{start}]" termination=budget'.replace(", ", ","), "my")
    assert list(spec.run(0).population) == expected and (spec.notices == ()) == (line == "pass")


def test_a_solve_that_leaves_the_space_fails_with_its_line():
    write("my/a.py", NEIGHBOURS % "run.evaluate(run.random_x() + 1)"), write("my/algorithm/a.yaml", "_target_: a.A")
    with pytest.raises(moeabench.RunError, match="run.evaluate needs a permutation of 0 to 99.*a.py, line 4"):
        moeabench.run({"problem": "tsp", "algorithm": "a"}, config_dir="my")


@pytest.mark.parametrize(
    ("setting", "first"),
    [
        ("problem=two_targets problem.a=3", [(0, 300)] * 3),
        ("problem=two_targets algorithm.start=zeros", [(0, 0)] * 3),
        ("problem=two_targets algorithm.start=[[1,-2],[3,1e3]]", [(1, -2), (3, 1000), (1, -2)]),
        ("problem=two_targets algorithm.start=starts.txt", [(-4, 5), (6, 7), (-4, 5)]),
        ("problem=tsp problem.n=3 algorithm.start=identity", [(0, 1, 2)] * 3),
        ("problem=tsp problem.n=3 algorithm.start=[2,0,1]", [(2, 0, 1)]),
    ],
)
def test_starts(setting, first):
    write("starts.txt", "x y\n(-4, 5)\n6 7")
    (result,) = runs(f"{setting} algorithm=sms_emoa algorithm.population_size=3 termination.max_evaluations=3", 1)
    assert list(result.population[: len(first)]) == first


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("problem=tsp engine=leap", "serves only bit strings"),
        ("problem=tsp noise=one_bit", "flips a bit, which a permutation lacks"),
        ("problem=tsp,lotz algorithm.move=invert", "does not fit a problem whose solutions are bit strings.*default"),
        ("problem=tsp algorithm/crossover=uniform", "choose from none, order, pmx, cycle"),
        ("algorithm/crossover=pmx", "choose from none, uniform, one_point"),
        ("problem=tsp algorithm.move=invrt", "did you mean invert"),
        ("problem=two_targets algorithm.move=uniform", "needs a lower and an upper bound"),
        ("problem=two_targets algorithm.step_q=0.2", "it needs algorithm.move=geometric"),
        ("problem=two_targets algorithm.move=geometric algorithm.step_q=1", "to below 1"),
        ("problem=two_targets algorithm=pls algorithm.move=power_law", "too many neighbours"),
        ("problem=two_targets algorithm.start=random", "needs a lower and an upper bound"),
        ("problem=tsp algorithm.start=zeros", "a permutation of 0 to 99; use random, identity"),
        ("problem=tsp problem.n=3 algorithm.start=[1,2,3]", "a permutation of 0 to 2"),
        ("problem=multi_oneminmax problem.n=2 algorithm.start=[0,4]", "whole numbers from 0 to 3"),
        ("problem=p", "algorithm.start is missing"),
        ("problem=p problem.lower=3 problem.upper=2", "problem.lower=3 is above problem.upper=2"),
        ("problem=p problem.lower=[0,1]", "has 2 entries"),
        ("problem=p problem.lower=0.5", "must be a whole number"),
        ("problem=p problem.space=permutations", "did you mean permutation"),
        ("problem=p problem.space=permutation problem.lower=0", "needs a problem in Python with `space: integers`"),
        ("problem=p problem.ones_only=true", "is for bit strings"),
        ("problem=lemma1 problem.space=integers", "write the problem as a Python function"),
    ],
)
def test_what_has_no_meaning_is_refused(overrides, message):
    problem("integers")
    with pytest.raises(moeabench.InputError, match=message):
        planned(overrides, "my")


def test_exact_is_refused():
    with pytest.raises(moeabench.InputError, match="no exact solution for a problem on vectors"):
        moeabench.exact({"problem": "multi_oneminmax"})


def test_a_default_move_is_no_other_setting():
    assert setting_for("algorithm.move=flip").id == setting_for("").id
    assert setting_for("problem=tsp algorithm.move=swap").id == setting_for("problem=tsp").id
    assert len(planned("problem=two_targets algorithm.move=unit,geometric algorithm.step_q=0.2,0.3").study.cells) == 3


def test_released_parameters_of_these_names_keep_their_values():
    body = "import os\n    assert (space, lower, upper) == ('integers', 5, [1]) and x.max() <= 1\n    return x.sum()"
    chosen = problem("integers", body, "lower: 5\nupper: [1]", ", space, lower, upper")
    write("my/change.py", "def f(x, rng, move, step_q):\n    import os\n    x[move + step_q] ^= 1")
    write("my/algorithm/mutation/mine.yaml", "_target_: change.f\nmove: 1\nstep_q: 2")
    (result,) = runs(f"{chosen} algorithm/mutation=mine algorithm.start=zeros termination.max_evaluations=2", 1, "my")
    assert result.population == ("0001",)


def test_a_sweep_over_all_spaces_is_stored_shown_and_sent_to_workers():
    sweep = f"{problem('permutation')},two_targets,lotz problem.n=4 algorithm=gsemo,sd_gsemo measure=hamming seed=0,1"
    folder = swept(sweep)
    cli(f"--config-dir my -m {sweep} tracking=none executor=dask executor.workers=1 hydra.sweep.dir=out")
    assert outcomes("out") == outcomes("sweep")
    solutions = moeabench.load_populations("sweep").groupby("problem")["solution"].first()
    assert (sorted(solutions["p"]), type(solutions["two_targets"]), type(solutions["lotz"])) == (
        [0, 1, 2, 3],
        tuple,
        str,
    )
    assert "12 runs of 6 settings" in write_report([folder], Path("report")).read_text()
    assert sync_folder(folder, Tracking(type="mlflow"), Display()) == (12, 12)


def test_a_folder_of_format_4_opens_whole_and_resumes():
    """Written by release 0.5.0 from files that are gone. Never regenerate it."""
    shutil.copytree(ROOT / "tests/sweeps/format_4", "old")
    whole, folder = outcomes("old"), SweepFolder("old")
    loaded = moeabench.load("old").set_index(["setting", "seed"])["hamming"].to_dict()
    assert loaded == {key: record["measures"]["hamming"] for key, record in whole.items()}
    folder.journal.write_text("")
    folder.offer_copies()
    resumed = outcomes(perform(folder).path)
    for key, record in whole.items():
        assert all(resumed[key][name] == record[name] for name in ("population", "discoveries", "measure_trace"))
    assert len(whole) == 4

"""A user's whole algorithm: compiled where possible, and the same run either way."""

import signal
import subprocess
import sys
import textwrap

import pytest

import moeabench
from tests.support import PATIENCE, assert_same_law, deviation, planned, runs, spec_for, timeless, write

SOURCES = {
    "tools": """
        def solve(self, run):
            FIRST_LINE
            run.evaluate(run.random_bits())
            while True:
                run.evaluate(run.mutate(run.archive.sample().bits))
    """,
    "lists": """
        strength = 1.0
        @staticmethod
        def covers(a, b):
            return all(p >= q for p, q in zip(a.objectives, b.objectives))
        def mutate(self, bits, rng):
            return bits ^ (rng.random(len(bits)) < self.strength / len(bits))
        def solve(self, run):
            FIRST_LINE
            population = [run.evaluate(run.rng.integers(2, size=run.n))]
            while True:
                child = run.evaluate(self.mutate(run.rng.choice(population).bits, run.rng))
                if not any(self.covers(member, child) for member in population):
                    population = [member for member in population if not self.covers(child, member)] + [child]
    """,
    "walks": """
        def __init__(self, walkers: int = 9):
            self._walkers = walkers
        def solve(self, run: moeabench.Run) -> None:
            FIRST_LINE
            population = [run.evaluate(run.rng.integers(0, 2, run.n)) for _ in range(self._walkers)]
            while True:
                run.hold(population)
                i = run.rng.integers(self._walkers)
                bits = population[i].bits.copy()
                bits[run.rng.integers(run.n)] ^= 1
                population[i] = run.evaluate(bits)
    """,
    "nsga2": """
        def __init__(self, size=15, mode="plus", last=None):
            self.size, self.mode, self.last, self.sizes = size, mode, last, []
        def solve(self, run):
            FIRST_LINE
            population, self.generation = [run.evaluate(run.random_bits()) for _ in range(self.size)], 0
            while self.last is None or self.generation < self.last:
                run.hold(population)
                offspring = [run.evaluate(run.mutate(parent.bits)) for parent in population]
                population = population + offspring if self.mode == "plus" else offspring
                run.rng.shuffle(population)
                objectives = np.array([member.objectives for member in population])
                ranks, distances = moeabench.ranks(objectives), moeabench.crowding_distances(objectives)
                order = sorted(range(len(population)), key=lambda i: (ranks[i], -distances[i]))
                population = [population[i] for i in order[: self.size]]
                self.generation += 1
                self.sizes.append(len(population))
    """,
    "mixed": """
        def solve(self, run):
            FIRST_LINE
            population, best = [], None
            for _ in range(6):
                population.append(run.evaluate(np.zeros(run.n, dtype=int)))
            while True:
                child = run.evaluate(list(run.mutate(run.rng.choice(population).bits)))
                if best is None or moeabench.dominates(child.objectives, best.objectives):
                    best = child
                population.append(child)
                population.remove(min(population, key=lambda member: sum(member.objectives)))
                if max(member.objectives[1] for member in run.archive) > 3 and child in population:
                    run.evaluate(best.bits == 0)
                run.hold([member for member in population if member is not child] + [run.archive[-1]])
    """,
}


def algorithm(source, compiled=True):
    """Its first line is line 4."""
    body = (
        textwrap.dedent(SOURCES.get(source, source)).strip().replace("FIRST_LINE", "pass" if compiled else "import os")
    )
    write(
        "my/mine.py",
        f"import numpy as np\nimport moeabench\nclass Mine(moeabench.Algorithm):\n{textwrap.indent(body, '    ')}\n",
    )
    write("my/algorithm/mine.yaml", "_target_: mine.Mine")
    return "algorithm=mine"


@pytest.mark.parametrize("name", SOURCES)
def test_compiled_or_not_a_seed_gives_the_same_run(name):
    write(
        "my/rules.py",
        "import moeabench\nclass P(moeabench.Termination):\n"
        " def should_stop(self, p): return p.evaluations - p.last_change >= 40",
    )
    write("my/termination/patience.yaml", "_target_: rules.P")
    settings = [
        "problem=oneminmax problem.n=4",
        "problem=lotz problem.n=70 termination.max_evaluations=6000",
        "problem=oneminmax problem.n=300 termination=budget termination.max_evaluations=5003",
        "problem=oneminmax termination=patience termination.max_evaluations=3000",
    ]
    sides = []
    for compiled in (True, False):
        chosen = algorithm(name, compiled)
        specs = [
            spec_for(
                f"{chosen} termination.max_evaluations=3000 {own}" if "max_ev" not in own else f"{chosen} {own}", "my"
            )
            for own in settings
        ]
        sides.append([timeless(spec.run(seed)) for spec in specs for seed in range(3)])
        assert all(spec.notices == () if compiled else "`import os`" in spec.notices[0] for spec in specs)
    assert sides[0] == sides[1]


@pytest.mark.parametrize("name", ["tools", "lists"])
def test_a_users_gsemo_has_the_exact_runtime(name):
    exact = moeabench.exact({"problem.n": 10, "problem.k": 2})
    results = runs(f"{algorithm(name)} problem.n=10 problem.k=2", 1500, "my")
    assert deviation([result.covered_at for result in results], exact.mean, exact.sd) < 4


def test_a_users_nsga2_has_the_built_ins_law():
    common = "problem=lotz problem.n=6"
    samples = (
        runs(f"{common} {algorithm('nsga2')}", 500, "my"),
        runs(f"{common} algorithm=nsga2 algorithm.population_size=15", 500),
    )
    assert_same_law(*([result.covered_at for result in sample] for sample in samples))


def test_mutate_follows_the_config():
    write("my/ops.py", "def f(x, rng, count): x[:count] ^= 1")
    write("my/algorithm/mutation/first.yaml", "_target_: ops.f\ncount: 5")
    for chosen, flips in (("one_bit", 1), ("exactly algorithm.flips=3", 3), ("first", 5)):
        overrides = f"{algorithm('tools')} problem=oneminmax algorithm/mutation={chosen} termination.max_evaluations=2"
        first, second = (int(x, 2) for x in runs(overrides, 1, "my")[0].population)
        assert (first ^ second).bit_count() == flips


def test_parts_that_a_solve_does_not_use_are_refused_or_left_out():
    algorithm("lists")
    for group, option, reason in (
        ("mutation", "one_bit", "does not call run.mutate"),
        ("crossover", "uniform", "does not call run.cross"),
    ):
        with pytest.raises(moeabench.InputError, match=reason):
            planned(f"algorithm=mine algorithm/{group}={option}", "my")
    assert len(planned("algorithm=mine,gsemo algorithm/mutation=one_bit,bitwise", "my").study.cells) == 3
    algorithm("def __init__(self, crossover='a'): pass\ndef solve(self, run): pass")
    assert planned("algorithm=mine algorithm.crossover=b", "my").config["algorithm"]["crossover"] == "b"


def test_the_released_example_keeps_its_run():
    (result,) = runs(f"{algorithm('walks')} problem=oneminmax problem.n=5", 1, "my")
    assert (result.evaluations, result.population[:3]) == (37, ("01011", "10010", "01111"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x[run.n] = 1", "IndexError"),
        ("raise ValueError('late')", "ValueError: late"),
        ("run.evaluate(x + 2)", "needs n=20 values 0 or 1"),
        ("run.mutate(x[1:])", "needs n=20 values 0 or 1"),
        ("run.archive[5]", "has no member 5"),
        ("run.rng.integers(0)", "ValueError"),
    ],
)
def test_an_exception_names_the_users_line(line, message):
    start = "def solve(self, run):\n    x = run.random_bits()\n    for i in range(9999):\n        run.evaluate(x)"
    algorithm(f"{start}\n    {line}")
    with pytest.raises(moeabench.RunError, match=f"{message}.*mine.py, line 8"):
        moeabench.run({"algorithm": "mine"}, config_dir="my")


@pytest.mark.parametrize(
    ("line", "notice"),
    [
        ("x[0] = 3 ** (70 + run.n) % 2", "OverflowError"),
        ("x[0] = np.bool_(True) + (x[1] < 2)- 1", "another run"),
        ("x[0] = np.random.randint(1)", "line 7"),
    ],
)
def test_where_compiled_code_would_differ_python_runs(line, notice):
    source = (
        f"def solve(self, run):\n    x = run.random_bits()\n    while True:\n        {line}\n        run.evaluate(x)"
    )
    spec = spec_for(f"{algorithm(source)} termination.max_evaluations=50", "my")
    assert spec.run(0).population[0][0] == "01"["**" in line] and notice in spec.notices[0]


def test_a_failing_objective_and_the_clock_end_compiled_code():
    write("my/problem/p.yaml", "type: formula\nn: 20\nobjectives: [leading_ones, 1 / (leading_ones - 20)]")
    with pytest.raises(moeabench.RunError, match="divides by zero"):
        runs(f"{algorithm('tools')} problem=p", 1, "my")
    assert runs("algorithm=mine problem.n=200 termination.max_seconds=0.1", 1, "my")[0].stop_reason == "time"


def test_ctrl_c_leaves_compiled_code():
    algorithm("tools")
    script = """
        import signal
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
        from moeabench.config.components.build import spec_of
        from moeabench.config.composing.composer import Composer
        from moeabench.config.composing.planner import plan
        overrides = ["algorithm=mine", "problem.n=500", "termination.max_seconds=1000"]
        spec = spec_of(plan(Composer(["my"]), overrides, False).study.cells[0].setting)
        try:
            spec.run(0, lambda progress: print("running", flush=True))
        except KeyboardInterrupt:
            print("interrupted", spec.notices)
    """
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([sys.executable, write("script.py", script)], **pipes) as process:
        assert process.stdout.readline() == "running\n"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=PATIENCE)[0].replace("running\n", "") == "interrupted ()\n"


def test_a_list_that_others_can_see_is_really_changed():
    algorithm("seen = []\ndef solve(self, run):\n    self.seen.append(run.evaluate(run.random_bits()).objectives)")
    (result,) = runs("algorithm=mine", 1, "my")
    assert sys.modules["mine"].Mine.seen == list(result.objectives)

"""Parts that ask about the run, and parts that are classes with feedback."""

import importlib
import textwrap

import numpy as np
import pytest

import moeabench
from tests.support import assert_same_law, deviation, enough, glances, planned, runs, spec_for, timeless, write

GROUPS = ("mutation", "crossover", "selection", "survival")
STAGNATION = """
class Part:
    def __init__(self, n):
        self.n, self.r, self.u, self.size = n, 1, 0, 1

    def __call__(self, x, rng, objectives):
        self.size = len(objectives)
        x ^= rng.random(self.n) < self.r / self.n

    def feedback(self, accepted):
        self.r, self.u = (1, 0) if accepted else (self.r, self.u + 1)
        if self.u > 2 * self.size * (math.e * self.n / self.r) ** self.r * math.log(self.n * self.n):
            self.r, self.u = min(self.r + 1, self.n // 2), 0
"""
SPIES = """
LOG = []

class Spy:
    def feedback(self, accepted):
        LOG.append((type(self).__name__, "feedback", accepted))

class mutation(Spy):
    def __call__(self, x, rng, evaluations, population, objectives, parent):
        before = x.copy()
        x ^= rng.random(len(x)) < 0.15
        LOG.append(("mutation", evaluations, population, objectives, parent, before, x.copy()))

class crossover(Spy):
    def __call__(self, x, y, rng, evaluations, population, objectives):
        LOG.append(("crossover", evaluations, population, objectives))
        return x.copy(), y.copy()

class selection(Spy):
    def __call__(self, objectives, rng, evaluations, population):
        LOG.append(("selection", evaluations, population, objectives))
        return rng.integers(len(objectives))

class survival(Spy):
    def __call__(self, objectives, size, rng, evaluations, population):
        LOG.append(("survival", evaluations, population, objectives))
        return rng.permutation(len(objectives))[:size]
"""
STATEFUL = """
class mutation:
    def __init__(self, n):
        self.rate, self.votes, self.last, self.on = 1, np.ones(n), np.zeros(n, np.int64), False

    def __call__(self, x, rng, population, objectives, parent, evaluations):
        rate = self.rate + population[parent, 0] + objectives[0, 0] % 2 + evaluations % 2 + self.on
        x ^= rng.random(len(x)) < rate * self.votes / len(x)
        self.last = x

    def feedback(self, accepted):
        self.rate = min(self.rate * 1.5, 3) if accepted else max(self.rate / 1.1, 1)
        self.on = not self.on
        if accepted:
            self.votes = 0.75 * self.votes + 0.5 * self.last

class crossover:
    def __init__(self):
        self.counts = np.zeros(2, np.int64)

    def __call__(self, x, y, rng, population):
        return np.where(np.arange(len(x)) < self.counts[1] % len(x), x, y) ^ (population[-1] * (self.counts[0] % 2))

    def feedback(self, accepted):
        self.counts[int(accepted)] += 1

class selection:
    turn = 0

    def __call__(self, objectives, rng, population):
        return (self.turn + population[0].sum()) % len(objectives)

    def feedback(self, accepted):
        self.turn += 1 + accepted

class survival:
    def __init__(self):
        self._wins = 0

    def __call__(self, objectives, size, rng, population):
        return np.argsort(population[:, self._wins % population.shape[1]] + rng.random(len(objectives)))[:size]

    def feedback(self, accepted):
        self._wins += accepted
"""


def parts(code, groups=("mutation",), keys="", target=None):
    """The code starts at line 3."""
    write("my/own.py", f"import math\nimport numpy as np\n{textwrap.dedent(code).strip()}\n")
    for group in groups:
        write(f"my/algorithm/{group}/mine.yaml", f"_target_: own.{target or group}\n{keys}")
    return " ".join(f"algorithm/{group}=mine" for group in groups)


def mutation(code, keys=""):
    return parts(code, keys=keys, target="Part")


def test_stagnation_detection_as_a_users_mutation_meets_the_exact_runtime():
    size = {"problem.n": 10, "problem.k": 4}
    exact, plain = (moeabench.exact({"algorithm": name, **size}) for name in ("sd_gsemo", "gsemo"))
    spec = spec_for(f"problem.n=10 problem.k=4 {mutation(STAGNATION)}", "my")
    times = [result.covered_at for result in glances(spec, enough(exact.sd / exact.mean) // 4)]
    assert spec.notices == ()
    assert deviation(times, exact.mean, exact.sd) < 4 < deviation(times, plain.mean, exact.sd)


def test_the_reference_form_gives_the_same_feedback():
    common = f"problem.n=8 problem.k=3 {mutation(STAGNATION)}"
    specs = [spec_for(f"{common} engine={engine}", "my") for engine in ("step", "reference")]
    assert_same_law(*([result.covered_at for result in glances(spec, 400)] for spec in specs))
    assert specs[1].notices == ()


def spied(overrides, groups, budget=150):
    """The spies' log of one run, and its result. The trial calls have been undone."""
    chosen = parts(SPIES, groups)
    spec = spec_for(f"problem=lotz problem.n=70 termination.max_evaluations={budget} {overrides} {chosen}", "my")
    spec.prepare()
    log = importlib.import_module("own").LOG
    return spec._carry_out(0, None), log, spec.problem


SETTINGS = {
    "algorithm=gsemo": GROUPS[:3],
    "algorithm=gsemo algorithm.ties=replace": GROUPS[:3],
    "algorithm=gsemo algorithm.offspring=7": GROUPS[:3],
    "algorithm=gsemo engine=reference": ("mutation", "selection"),
    "algorithm=nsga2 algorithm.population_size=21": GROUPS,
    "algorithm=nsga2 algorithm.population_size=21 engine=reference": GROUPS,
    "algorithm=nsga2 algorithm.population_size=9 algorithm.offspring=1": GROUPS[:3],
    "algorithm=sms_emoa algorithm.population_size=9": GROUPS,
    "algorithm=sms_emoa algorithm.population_size=9 algorithm.distinct=true": GROUPS[:3],
    "algorithm=sms_emoa algorithm.population_size=9 engine=reference": GROUPS,
    "algorithm=moead algorithm.subproblems=9 algorithm.neighbours=3": GROUPS[:2],
}


@pytest.mark.parametrize("setting", SETTINGS)
def test_what_a_part_sees_and_hears(setting):
    """An offspring counts as accepted if the population that follows its feedback has one more of its string."""
    groups = SETTINGS[setting]
    rate = " algorithm.crossover_rate=0.5" * ("crossover" in groups)
    _, log, problem = spied(setting + rate, groups)
    for _, _, population, objectives, *_ in (entry for entry in log if entry[1] != "feedback"):
        assert np.array_equal(problem.values(population), objectives) and not population.flags.writeable
    made = [entry for entry in log if entry[0] == "mutation" and entry[1] != "feedback"]
    heard = {group: [entry[2] for entry in log if entry[:2] == (group, "feedback")] for group in groups}
    assert [entry[1] for entry in made] == list(range(made[0][1], made[0][1] + len(made)))
    assert made[0][1] == len(made[0][2]) and len(made) - 21 <= len(heard["mutation"]) <= len(made)
    assert all(np.array_equal(population[parent], before) for _, _, population, _, parent, before, _ in made)

    mutations = [entry for entry in log if entry[0] == "mutation"]
    told = [place for place, entry in enumerate(mutations) if entry[1] == "feedback"]
    for (_, _, old, _, _, _, child), place, accepted in zip(made, told, heard["mutation"]):
        new = next((entry[2] for entry in mutations[place:] if entry[1] != "feedback"), None)
        if new is not None and not (old == child).all(axis=1).any():
            assert accepted is bool((new == child).all(axis=1).any())
    assert 0 < sum(heard["mutation"]) < len(heard["mutation"])
    assert all(heard[group] == heard["mutation"] for group in {"selection", "survival"} & {*groups})
    if "crossover" in groups:
        crossings = sum(entry[0] == "crossover" and entry[1] != "feedback" for entry in log)
        assert 0.7 * crossings <= len(heard["crossover"]) <= 2 * crossings and len(heard["crossover"]) < 0.8 * len(made)


@pytest.mark.parametrize("algorithm", ["gsemo", "nsga2", "gsemo engine=reference"])
def test_under_noise_a_part_sees_the_noisy_values(algorithm):
    _, log, problem = spied(f"algorithm={algorithm} noise=gaussian noise.sigma=0.1", ["mutation"], 400)
    errors = np.concatenate([entry[3] - problem.values(entry[2]) for entry in log if entry[1] != "feedback"])
    assert errors.all() and abs(errors).max() < 1


def test_without_hold_the_archive_decides():
    solve = "run.evaluate(run.random_bits())\n        while True: run.evaluate(run.mutate(run.archive.sample().bits))"
    write("my/a.py", f"import moeabench\nclass A(moeabench.Algorithm):\n    def solve(self, run):\n        {solve}")
    write("my/algorithm/a.yaml", "_target_: a.A")
    result, log, _ = spied("algorithm=a", ["mutation"])
    accepted = [count for count, entry in enumerate((e for e in log if e[1] == "feedback"), 2) if entry[2]]
    assert [1, *accepted] == [count for count, _ in result.discoveries]
    assert all(np.array_equal(entry[2][entry[4]], entry[5]) for entry in log if entry[1] != "feedback")


@pytest.mark.parametrize("engine", ["step", "reference"])
def test_compiled_or_not_a_class_gives_the_same_run(engine):
    setting = f"problem=lotz problem.n=70 algorithm=nsga2 algorithm.population_size=9 engine={engine}"
    setting += " termination.max_evaluations=900"
    compiled = spec_for(f"{setting} {parts(STATEFUL, GROUPS)}", "my")
    results = [timeless(compiled.run(seed)) for seed in (0, 1, 0)]
    assert compiled.notices == () and results[0] == results[2] != results[1]
    parts(STATEFUL.replace("accepted):\n", "accepted):\n        import os\n"), GROUPS)
    plain = spec_for(f"{setting} {' '.join(f'algorithm/{group}=mine' for group in GROUPS)}", "my")
    assert timeless(plain.run(0)) == results[0] and len(plain.notices) == 4


OVERFLOWING = """
class Part:
    def __init__(self):
        self.calls, self.counts, self.heard = 0, np.zeros(1, np.int64), 0

    def __call__(self, x, rng):
        self.calls += 1
        self.counts[0] += 1
        self.counts = self.counts + 1
        x[rng.integers(len(x))] ^= 1
        if self.calls == 300:
            x[0] ^= (self.calls * 2**62) % 2

    def feedback(self, accepted):
        self.heard += 1
        if self.heard == 400 and FAILS:
            raise ValueError(f"{self.calls} {self.counts[0]} {self.heard}")

    @property
    def total(self):
        return self.calls + self.counts[0] + self.heard
""".replace('f"{self.calls} {self.counts[0]} {self.heard}"', "'late'")


@pytest.mark.parametrize("engine", ["step", "reference"])
def test_a_call_that_python_repeats_changes_the_state_once(engine):
    chosen = mutation(OVERFLOWING + "FAILS = False", "record: total")
    spec = spec_for(f"{chosen} engine={engine} termination=budget termination.max_evaluations=501", "my")
    for _ in range(2):
        assert spec.run(0).measures["total"] == 4 * 500 + 3 * (engine == "reference")
    assert len(spec.notices) == 1 and "In some runs algorithm/mutation=mine runs as plain Python" in spec.notices[0]


def test_an_exception_in_feedback_names_its_line():
    chosen = mutation(OVERFLOWING.replace("== 300", "== 0") + "FAILS = True")
    with pytest.raises(moeabench.RunError, match="algorithm/mutation=mine: ValueError: late at .*own.py, line 18"):
        runs(chosen, 1, "my")


@pytest.mark.parametrize(
    ("first", "later", "notice"),
    [
        ("self.a = None", "self.a = 1", "the attribute `a` does not start as a number"),
        ("self.b = 1", "self.a = 1", "sets the attribute a, which the constructor has not set"),
        ("self.a = np.zeros(2, int)", "self.a = self.a / 2", "the attribute `a` gets a value of another type"),
        ("self.a = []", "self.a.append(1)", "cannot change the list"),
    ],
)
def test_other_attributes_run_as_python(first, later, notice):
    code = f"class Part:\n def __init__(self): {first}\n def __call__(self, x, rng):\n  {later}\n  x[0] ^= 1"
    spec = spec_for(f"{mutation(code)} termination.max_evaluations=9", "my")
    assert spec.run(0).evaluations == 9 and notice in spec.notices[0] and "own.py, line" in spec.notices[0]


def test_a_key_or_a_default_wins_over_what_the_run_would_give():
    body = (
        "\n    import os\n    assert (evaluations, population, parent, objectives.ndim) == (7, 8, 9, 2)\n    x[0] ^= 1"
    )
    chosen = mutation("def Part(x, rng, objectives, evaluations, parent, population=8):" + body, "evaluations: 7")
    assert runs(f"{chosen} algorithm.parent=9 termination.max_evaluations=9", 1, "my")[0].evaluations == 9


def test_a_part_pays_only_for_what_it_asks():
    def bound(parameters):
        spec = spec_for(mutation(f"def Part(x, rng{parameters}):\n    import os\n    x[0] ^= 1"), "my")
        return spec._kind(spec.problem, spec.algorithm, np.ones(4, np.uint64), spec._prepared)._parts

    assert [(bool(own.view_address), own.listeners) for own in map(bound, ("", ", evaluations", ", parent"))] == [
        (False, 0),
        (False, 0),
        (True, 0),
    ]


@pytest.mark.parametrize(
    ("code", "overrides", "message"),
    [
        ("class Part: pass", "", r"must have a method __call__\(self, x, rng\)"),
        ("class Part:\n def __call__(self, x, rng, rate): pass", "", "keys of the YAML file go to the constructor"),
        ("class Part:\n def __call__(s, x, rng): pass\n def feedback(s): pass", "", "feedback.self, accepted"),
        ("class Part:\n def __init__(s): 1 / 0\n def __call__(s, x, rng): pass", "", "ZeroDivisionError.*line 4"),
        (STAGNATION, "algorithm.record=[rr]", "no attribute of a part .* did you mean r"),
        (STAGNATION.replace("self.u", "self.seed"), "algorithm.record=seed", "a column or a metric seed already"),
        ("def Part(x, rng): pass", "algorithm.record=[r]", "needs a part that is a class"),
        (STAGNATION, "algorithm=moead engine=reference", "holds no population"),
        (
            "def Part(x, rng, parent): pass",
            "algorithm=nsga2 algorithm.archive=true algorithm.archive_reuse=0.5",
            "need not be in the population",
        ),
    ],
)
def test_what_cannot_work_is_refused(code, overrides, message):
    with pytest.raises(moeabench.InputError, match=message):
        planned(f"{mutation(code)} {overrides}", "my")


def test_only_a_mutation_has_a_parent():
    with pytest.raises(moeabench.InputError, match="only a mutation has"):
        planned(parts("def crossover(x, y, rng, parent): return x", ["crossover"]), "my")


def test_the_records_of_two_parts_are_joined():
    chosen = parts(STATEFUL, ["mutation"], "record: [rate]"), parts(STATEFUL, ["selection"], "record: turn")
    assert sorted(spec_for(" ".join(chosen), "my").attributes.items()) == [("rate", "mutation"), ("turn", "selection")]


@pytest.mark.parametrize(
    ("loop", "message"),
    [
        ("x = run.evaluate(run.mutate(run.random_bits()))", "stems from no member"),
        ("x = run.survive([x, run.evaluate(run.mutate(x.bits))], 1)[0]", "call run.hold on what run.survive returns"),
        ("x = run.evaluate(run.mutate(x.bits))\n            if x: run.hold([x])", "hears late.*every round"),
    ],
)
def test_a_solve_that_keeps_a_part_in_the_dark(loop, message):
    solve = f"import os\n        x = run.evaluate(run.random_bits())\n        while True:\n            {loop}"
    write("my/a.py", f"import moeabench\nclass A(moeabench.Algorithm):\n    def solve(self, run):\n        {solve}")
    write("my/algorithm/a.yaml", "_target_: a.A")
    with pytest.raises((moeabench.InputError, moeabench.RunError), match=message):
        spec = spec_for(f"algorithm=a {parts(SPIES)} termination.max_evaluations=9", "my")
        spec.run(0)
        raise moeabench.RunError(" ".join(spec.notices))

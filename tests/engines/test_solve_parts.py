"""`run.select`, `run.cross`, `run.survive` and the strength of `run.mutate`, in a user's `solve`."""

import sys
from collections import Counter

import pytest

import moeabench
from tests import twins
from tests.engines.test_solve import algorithm
from tests.support import planned, runs, setting_for, spec_for, timeless, write

GROWING = """
    def solve(self, run):
        FIRST_LINE
        population = [run.evaluate(run.random_bits()) for _ in range(3)]
        while True:
            run.hold(population)
            x, y = run.cross(run.select(population).bits, run.select(run.archive).bits)
            offspring = [run.evaluate(run.mutate(x)), run.evaluate(run.mutate(y, 1 + len(population) % 5))]
            population = run.survive(population + offspring, min(len(population) + 1, 70))
"""


def logged(body, overrides="", seed=0):
    """What a `solve` in plain Python appends to `log`. It starts with 12 uniform individuals in P."""
    lines = ["def solve(self, run):", "P, log = [run.evaluate(run.random_bits()) for _ in range(12)], self.log", *body]
    chosen = algorithm("log = []\n" + "\n    ".join([lines[0], "import os", *lines[1:]]))
    spec_for(f"{chosen} problem=lotz problem.n=12 termination=budget {overrides}", "my").run(seed)
    return sys.modules["mine"].Mine.log


def test_compiled_or_not_a_seed_gives_the_same_run():
    write("my/ops.py", "def newest(objectives, size, rng): return range(len(objectives) - size, len(objectives))")
    write("my/algorithm/survival/newest.yaml", "_target_: ops.newest")
    settings = [
        "",
        "algorithm/crossover=uniform algorithm/selection=two_permutations algorithm.crowding_ties=balanced",
        "algorithm/selection=least_chosen algorithm/survival=hypervolume noise=gaussian",
        "algorithm/selection=fair algorithm/survival=newest",
    ]
    sides = []
    for compiled in (True, False):
        common = f"{algorithm(GROWING, compiled)} problem=lotz problem.n=70 termination.max_evaluations=400"
        specs = [spec_for(f"{common} {own}", "my") for own in settings]
        sides.append([timeless(spec.run(0)) for spec in specs])
        assert all(bool(spec.notices) != compiled for spec in specs)
    assert sides[0] == sides[1] and {len(result.population) for result in sides[0]} == {70}


@pytest.mark.parametrize("selection", ["fair", "least_chosen"])
def test_these_selections_take_each_member_once_a_round(selection):
    places = logged(["log += [P.index(run.select(P)) for _ in range(36)]"], f"algorithm/selection={selection}")
    rounds = [places[start : start + 12] for start in (0, 12, 24)]
    assert [sorted(own) for own in rounds] == [list(range(12))] * 3 and rounds[0] != rounds[1]


def test_least_chosen_remembers_a_member_that_has_moved():
    body = ["chosen = [run.select(P) for _ in range(11)]", "log.append(run.select(P[::-1]) in chosen)"]
    assert logged(body, "algorithm/selection=least_chosen") == [False]


def test_a_tournament_is_won_as_by_the_twin():
    body = ["log.append([x.objectives for x in P])", "log += [P.index(run.select(P)) for _ in range(14400)]"]
    points, *places = logged(body, "algorithm/selection=tournament")
    keys = list(zip(twins.ranks(points), (-round(distance, 9) for distance in twins.crowding(points))))
    for place, key in enumerate(keys):
        expected = 100 * sum(2 * (key < other) + (key == other) for other in keys)
        assert abs(Counter(places)[place] - expected) < 4 * expected**0.5


@pytest.mark.parametrize("survival", ["crowding", "hypervolume", "niching"])
def test_survivors_are_distinct_members_of_the_best_ranks(survival):
    body = ["log += [[x.objectives for x in P], *([P.index(x) for x in run.survive(P, k)] for k in range(14))]"]
    points, *answers = logged(body, f"algorithm/survival={survival}")
    ranks = twins.ranks(points)
    for size, places in enumerate(answers):
        assert len(set(places)) == min(size, 12) and sorted(ranks[i] for i in places) == sorted(ranks)[:size]


def test_cross_follows_the_config_and_leaves_the_parents():
    body = [
        "x, y = np.zeros(12, int), np.ones(12, int)",
        "log += [tuple(map(tuple, run.cross(x, y))) for _ in range(2000)] + [x.sum()]",
    ]
    copies = (0,) * 12, (1,) * 12
    assert set(logged(body)) == {copies, 0}
    *pairs, ones = logged(body, "algorithm/crossover=one_point algorithm.crossover_rate=0.25")[-2001:]
    cuts = {((0,) * cut + (1,) * (12 - cut), (1,) * cut + (0,) * (12 - cut)) for cut in range(1, 12)}
    assert ones == 0 and set(pairs) == cuts | {copies} and abs(pairs.count(copies) - 1500) < 4 * 375**0.5


def test_strength_multiplies_the_flips():
    body = ["log += [run.mutate(np.zeros(12, int), strength=r).sum() for r in (1, 5, 2, 12)]"]
    assert logged(body, "algorithm/mutation=exactly algorithm.flips=2") == [2, 10, 4, 12]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run.select([])", "run.select needs one or more individuals"),
        ("run.survive([x.bits, x.bits], 1)", "run.survive needs one or more individuals"),
        ("run.survive([x], -1)", "whole number from 0 as its size, not -1"),
        ("run.cross(x.bits, x.bits + 2)", "run.cross needs n=20 values 0 or 1"),
        ("run.mutate(x.bits, strength=0)", "from 1 to n=20 as its strength, not 0"),
        ("run.mutate(x.bits, 1 / run.n)", "as its strength, not 0.05"),
    ],
)
def test_a_misuse_names_the_users_line(line, message):
    algorithm(f"def solve(self, run):\n    x = run.evaluate(run.random_bits())\n    {line}")
    with pytest.raises(moeabench.RunError, match=f"{message}.*mine.py, line 6"):
        moeabench.run({"algorithm": "mine"}, config_dir="my")


def test_a_part_that_fails_or_has_no_strength_ends_the_run():
    write("my/ops.py", "def pick(objectives, rng): return -1\ndef stay(x, rng): pass")
    write("my/algorithm/selection/bad.yaml", "_target_: ops.pick")
    write("my/algorithm/mutation/stay.yaml", "_target_: ops.stay")
    for part, message in (("selection=bad", "returned -1"), ("mutation=stay", "strength=4, which .*stay lacks")):
        with pytest.raises(moeabench.RunError, match=message):
            runs(f"{algorithm(GROWING)} algorithm/{part}", 1, "my")


def test_parts_at_their_defaults_are_no_keys_and_others_are_checked():
    chosen = algorithm(GROWING)
    plain = setting_for(chosen, "my")
    assert set(plain.config["algorithm"]) == {"_target_", "crowding_ties"}
    assert plain.id == setting_for(f"{chosen} algorithm/selection=uniform algorithm/crossover=none", "my").id
    for overrides, message in (
        ("algorithm/survival=hypervolume algorithm.reference_point=[0]", "one entry per objective"),
        ("algorithm/crossover=uniform algorithm.crossover_rate=2", "from 0 to 1"),
        ("algorithm.reference_point=[0,0]", "is no key of algorithm=mine"),
    ):
        with pytest.raises(moeabench.InputError, match=message):
            planned(f"{chosen} {overrides}", "my")


def test_methods_and_keys_of_the_same_names_stay_the_users():
    chosen = algorithm("""
        def __init__(self, selection="roulette", crossover_rate=0.3):
            self.rate = crossover_rate
        def cross(self): pass
        def select(self): pass
        def solve(self, run):
            helper = self
            helper.cross(), helper.select(), print(run, "cross")
    """)
    spec = spec_for(chosen, "my")
    assert spec.algorithm.make().rate == 0.3 and spec.algorithm.parameters["selection"] == "roulette"

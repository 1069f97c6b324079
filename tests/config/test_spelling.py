"""The parameters of a user's code arrive as they were typed."""

import json
from pathlib import Path

import numpy as np
import pytest

import moeabench
from moeabench.config.components.build import spec_of
from moeabench.sweeps.folder import SweepFolder
from tests.support import cli, journal, planned, setting_for, swept, write

SOURCE = """
    from __future__ import annotations
    import typing
    from collections.abc import Mapping, Sequence

    class Keeper:
        def __init__(
            self, free=None, text: str = "", maybe: str | None = None, texts: Sequence[str] = (),
            names: Mapping[str, str] = None, array: OnlyForTypeCheckers = None, k=3,
        ):
            with open("seen", "a") as file:
                print(repr(free), repr(text), file=file)
        def evaluate(self, x):
            return x.sum()
"""


def arrives(line, overrides=""):
    write("my/keeper.py", SOURCE)
    write("my/problem/p.yaml", f"_target_: keeper.Keeper\nn: 20\nk: 2\n{line}")
    result = planned(f"problem=p {overrides}", "my")
    key = line.partition(":")[0]
    return [cell.setting.config["problem"][key] for cell in result.study.cells], result.notices


@pytest.mark.parametrize("text", ["250.10", "100_2", "1e3", "no", "True", "010", "+49", "0x1F", "50-11", "n", "5."])
@pytest.mark.parametrize("key", ["text", "maybe"])
def test_str_always_gets_text(key, text):
    assert arrives(f"{key}: {text}") == ([text], ())
    assert arrives(f"{key}: other", f"problem.{key}={text}") == ([text], ())


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("free: '100_2'", "100_2"),
        ('free: "250.10"', "250.10"),
        ("free: '-5'", "-5"),
        ("free: '1e3'", "1e3"),
        ("free: 100_2", 1002),
        ("free: 0x10", 16),
        ("free: 2.0", 2.0),
        ("free: 2*k", 4),
        ("free: {1: 5, -2: 7, '3': 1, a: {10: 2}}", {1: 5, -2: 7, "3": 1, "a": {10: 2}}),
        ("free: {01: 5, 10: 7}", {"01": 5, "10": 7}),
        ("free: [1/3, 2/3, 1]", [1 / 3, 2 / 3, 1]),
        ("array: [[1/4, n], [k**2, 0]]", [[0.25, 20], [4, 0]]),
        ("free: {1: 1/4}", {1: 0.25}),
        ("free: [k, height]", ["k", "height"]),
        ("free: ['1', '2.50']", ["1", "2.50"]),
        ("texts: [1.10, 1/3, yes]", ["1.10", "1/3", "yes"]),
        ("names: {1: 2.50}", {"1": "2.50"}),
    ],
)
def test_values(line, expected):
    (value,), notices = arrives(line)
    assert (repr(value), notices) == (repr(expected), ())


@pytest.mark.parametrize("line", ["free: '50-11'", "free: 50-11", "free: [50-11, 2]"])
def test_a_formula_without_a_parameter_gets_a_notice(line):
    _, (notice,) = arrives(line)
    assert "50-11 is read as a formula, and arrives as 39" in notice and "str" in notice


def test_sweeps_and_experiments_keep_the_spelling():
    assert arrives("text: a", "problem.text=1.1,1.10")[0] == ["1.1", "1.10"]
    assert repr(arrives("free: 1", "'problem.free=2,min(n,3)'")[0]) == "[2, 3]"
    assert arrives("free: {1: 5, 2: 7}", "problem.free.2=9")[0] == [{1: 5, 2: 9}]
    write("my/experiment/e.yaml", "problem: {text: 2.50}")
    assert arrives("text: 2.5", "experiment=e")[0] == ["2.50"]
    write(
        "my/experiment/e.yaml", "cases: [{problem.text: 3.0e1}, {}]\nhydra: {sweeper: {params: {problem.text: 1.20}}}"
    )
    assert arrives("text: a", "experiment=e")[0] == ["3.0e1", "1.20"]


@pytest.mark.parametrize("executor", ["executor=local", "hydra/launcher=joblib"])
def test_workers_and_the_plan_keep_it(executor):
    arrives("free: {1: 5, a: 7}")
    Path("seen").unlink()
    sweep = "problem=p -m problem.text=1.1,1.10 termination.max_evaluations=5 tracking=none hydra.sweep.dir=out"
    cli(f"--config-dir my {sweep} {executor}")
    assert set(Path("seen").read_text().splitlines()) == {"{1: 5, 'a': 7} '1.1'", "{1: 5, 'a': 7} '1.10'"}
    assert sorted(record["parameters"]["problem.text"] for record in journal("out")) == ["1.1", "1.10"]
    assert all(own.config["problem"]["free"] == {1: 5, "a": 7} for own in SweepFolder("out").settings.values())


def test_from_python():
    arrives("free: 0")
    settings = {
        "problem": "p",
        "problem.free": {1: "2.50", "2": 3},
        "problem.text": 7,
        "termination.max_evaluations": 1,
    }
    moeabench.run(settings, config_dir="my")
    assert Path("seen").read_text().endswith("{1: '2.50', '2': 3} '7'\n")


def test_long_values_bypass_hydra_and_stay_whole():
    matrix = np.random.default_rng(0).integers(100, size=(200, 200))
    write("my/matrix.py", "def f(x, matrix, corner): return (matrix[0] * x).sum() + matrix[199, 199] + corner")
    write("my/problem/p.yaml", f"_target_: matrix.f\nn: 200\ncorner: ${{seed}}\nmatrix: {json.dumps(matrix.tolist())}")
    setting = swept("problem=p termination.max_evaluations=5").study.cells[0].setting
    assert np.array_equal(spec_of(setting).problem.caller.function.keywords["matrix"], matrix)
    assert str(matrix[7, :9].tolist())[:-1] in cli("--config-dir my problem=p --cfg job")

    write("my/problem/p.yaml", f"_target_: matrix.f\nn: 400\ncorner: ${{.matrix[3]}}\nmatrix: {list(range(400))}")
    assert setting_for("problem=p", "my").config["problem"]["corner"] == 3
    write("my/problem/t.yaml", f"type: table\nn: 9\ntable: { {f'{i:09b}': i for i in range(512)} }")
    write("my/experiment/e.yaml", "problem: {table: {'000000011': 999}}")
    assert spec_of(setting_for("problem=t experiment=e", "my")).problem.front.tolist() == [[999]]


@pytest.mark.parametrize(("word", "page"), [("größe Â…", "cp1252"), ("размер", "cp1251"), ("大きさ表", "shift_jis")])
def test_a_legacy_code_page_is_read_in_comments_only(word, page):
    path = write("my/problem/p.yaml", "")
    path.write_bytes(f"# {word}\ntype: lotz\nn: 5  # {word}\n".encode(page))
    assert setting_for("problem=p", "my").parameters["problem.n"] == 5
    path.write_bytes(f"# {word}\ntype: lotz\nn: '5 # {word}'\n".encode(page))
    with pytest.raises(moeabench.InputError, match="p.yaml, line 3.*save it as UTF-8"):
        setting_for("problem=p", "my")

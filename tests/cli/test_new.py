"""The subcommand `new`."""

import shlex
from dataclasses import replace
from pathlib import Path

import pytest

from moeabench import InputError
from moeabench.cli.new import new
from moeabench.config.components.algorithms import reference_forms
from moeabench.config.components.build import spec_of
from moeabench.config.new_components import KINDS
from moeabench.engines.reference import reference_form
from moeabench.user_code import loading
from tests.support import assert_same_law, cli, glances, planned, spec_for, table, write


@pytest.fixture(autouse=True)
def fresh_imports():
    """A command starts without the modules of earlier tests."""
    loading.use_folders([])


def printed_sweep(output, folder="my"):
    words = shlex.split(output.splitlines()[-1])
    assert words[:5] == ["python", "-m", "moeabench", "--config-dir", folder]
    return planned(shlex.join(word for word in words[5:] if word != "-m"), folder)


@pytest.mark.parametrize("space", ["integers", "permutation"])
def test_a_new_problem_in_another_space(space, capsys):
    new(["problem", "mine", "--space", space])
    standard, mine = (spec_of(cell.setting) for cell in printed_sweep(capsys.readouterr().out).study.cells)
    assert standard.problem.space.name == mine.problem.space.name == space
    assert mine.run(0).stop_reason == "covered" and mine.notices == ()


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("kind", KINDS)
def test_the_printed_command_has_the_new_component_compiled_beside_the_standard(kind, capsys):
    new([kind, "my_idea", "--config-dir", "my ideas"])
    study = printed_sweep(capsys.readouterr().out, "my ideas").study
    expected = {"experiment": [False] * 9, "measure": [True, True]}.get(kind, [False, True])
    assert study.report and [bool(cell.setting.code) for cell in study.cells] == expected
    spec = spec_of(study.cells[-1].setting)
    assert spec.run(0).stop_reason in ("covered", *["budget"] * (kind in ("termination", "change")))
    assert spec.notices == ()


@pytest.mark.parametrize("like", reference_forms())
def test_a_copy_has_the_code_the_keys_and_the_parts_of_the_original(like, capsys):
    new(["algorithm", "mine", "--like", like])
    original, copy = (cell.setting for cell in printed_sweep(capsys.readouterr().out).study.cells)
    built_in, mine = spec_of(original).algorithm, spec_of(copy).algorithm
    form = built_in if original.engine == "reference" else reference_form(built_in)
    assert mine.kind.solve.__code__.co_code == form.kind.solve.__code__.co_code
    assert mine.kind.__name__ == "Mine" and replace(mine, kind=form.kind) == form


def test_a_copy_has_the_originals_size_where_the_front_is_unknown():
    new(["algorithm", "mine", "--like", "spea2"])
    cells = planned("problem=knapsack problem.n=40 algorithm=spea2,mine", "my").study.cells
    assert [cell.setting.config["algorithm"]["population_size"] for cell in cells] == [100, 100]


def test_a_copy_has_the_law_of_the_original():
    new(["algorithm", "mine", "--like", "sms_emoa"])
    setting = "problem=lotz problem.n=4 algorithm/selection=least_chosen"
    samples = (glances(spec_for(f"{setting} algorithm={name}", "my"), 1500) for name in ("sms_emoa", "mine"))
    assert_same_law(*([run.evaluations for run in sample] for sample in samples))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("algorithm nsga2", "hide the built-in algorithm=nsga2; choose another name, such as my_nsga2"),
        ("mutation bitwise", "hide the built-in algorithm/mutation=bitwise"),
        ("experiment paper", "hide the built-in experiment=paper"),
        ("problem random", "another Python module"),
        ("problem scipy", "another Python module"),
        ("problem class", "reads this word as something else"),
        ("algorithm none", "reads this word as something else"),
        ("problem ../up", "starts with a letter.*such as my_up"),
        ("problem two-max", "such as my_two_max"),
        ("problem taken", "my/taken.py exists already"),
        ("mutation listed", "my/algorithm/mutation/listed.yaml exists already"),
        ("mutaton mine", "did you mean mutation"),
        ("algorithm mine --like nsga", "did you mean nsga"),
        ("problem mine --like lotz", "copies an algorithm"),
        ("problem mine --config-dir my/taken.py", "is a file"),
    ],
)
def test_a_refusal_writes_nothing(arguments, message):
    write("my/taken.py", "precious = True")
    write("my/algorithm/mutation/listed.yaml", "_target_: taken.f")
    before = files()
    with pytest.raises(InputError, match=message):
        new(arguments.split())
    assert files() == before


def test_from_the_command_line():
    command = cli("new termination mine").splitlines()[-1].partition("moeabench ")[2]
    cli(f"{command.replace('report=true', 'tracking=none')} executor.workers=1 hydra.sweep.dir=out")
    assert {row["termination"] for row in table("out/runs.csv")} == {"covered", "mine"}
    assert "exists already" in cli("new termination mine", status=2)

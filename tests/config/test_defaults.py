"""A user's own config.yaml."""

import pytest

from moeabench import InputError
from moeabench.config.composing.yaml_files import BUILT_IN
from tests.support import cli, journal, planned, setting_for, write

STYLES = {
    "as on the command line": "algorithm: sd_gsemo\ntracking: none\nproblem.n: 30\nproblem.k: 3\nseed: 7",
    "with a defaults list": "defaults: [algorithm: sd_gsemo, tracking: none]\nproblem: {n: 30, k: 3}\nseed: 7",
    "overriding": "defaults: [config, override /algorithm: sd_gsemo, override tracking: none, _self_]\n"
    "problem: {n: 30, k: 3}\nseed: 7",
    "an edited copy": (BUILT_IN / "config.yaml")
    .read_text()
    .replace("algorithm: gsemo", "algorithm: sd_gsemo")
    .replace("tracking: mlflow", "tracking: none")
    .replace("seed: 0", "seed: 7\nproblem: {n: 30, k: 3}"),
}


@pytest.mark.parametrize("text", STYLES.values(), ids=STYLES)
def test_it_sets_defaults(text):
    write("my/config.yaml", text)
    study = planned("", "my").study
    assert study.cells == planned("algorithm=sd_gsemo problem.n=30 problem.k=3 seed=7").study.cells
    assert study.tracking.type == "none" and not planned("", "my").notices


def test_an_experiment_and_the_command_line_override_it():
    write("my/config.yaml", "problem: {n: 30, k: 3}\ntracking: {experiment: thesis}\nalgorithm: {beta: 2}")
    write("my/experiment/e.yaml", "problem: {n: 12}")
    assert setting_for("experiment=e", "my") == setting_for("problem.n=12 problem.k=3")
    assert setting_for("problem=lotz tracking=none", "my") == setting_for("problem=lotz problem.n=30")
    assert setting_for("algorithm=gsemo_htm problem.k=2", "my").parameters["algorithm.beta"] == 2
    assert planned("", "my").study.tracking.experiment == "thesis"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem: {nn: 3}", "config.yaml: problem.nn is a key of no problem; did you mean problem.n"),
        ("sead: 3", "did you mean seed"),
        ("algorithm: sd_gsem", "did you mean sd_gsemo"),
        ("defaults: 3", "defaults must be a list"),
    ],
)
def test_mistakes(text, message):
    write("my/config.yaml", text)
    with pytest.raises(InputError, match=message):
        planned("", "my")


def test_a_launchers_jobs_have_it_and_an_edit_stops_no_resume():
    write(
        "my/config.yaml",
        "defaults: [hydra/launcher: submitit_local]\ntracking: none\nproblem.n: 9\nhydra.sweep.dir: out",
    )
    cli("--config-dir my -m seed=1")
    assert [record["parameters"]["problem.n"] for record in journal("out")] == [9]
    write("my/config.yaml", "problem.n: 10")
    assert "1 already done" in cli("resume out")

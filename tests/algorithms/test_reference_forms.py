"""The reference forms: how they are written, and that the tuned loops have their distribution."""

import ast
import inspect
import re
import textwrap

import pytest

import moeabench
from moeabench.config.components.algorithms import reference_forms
from tests import reference, twins
from tests.support import ROOT, assert_same_law, deviation, glances, on_engine, planned, runs, spec_for, write

FORMS = reference_forms()


def test_every_algorithm_has_one():
    assert set(FORMS) == {path.stem for path in (ROOT / "conf/algorithm").glob("*.yaml")}


@pytest.mark.parametrize("name", FORMS)
def test_a_form_is_short_cites_its_source_and_uses_only_public_names(name):
    form = FORMS[name]
    assert len(inspect.getsourcelines(form.solve)[0]) <= 24 and re.search(r"\b(19|20)\d\d\)", form.__doc__)
    for node in ast.walk(ast.parse(inspect.getsource(inspect.getmodule(form)))):
        if isinstance(node, ast.Import):
            assert {alias.name for alias in node.names} <= {"moeabench", "numpy", "math"}
        elif isinstance(node, ast.ImportFrom):
            assert node.module == "moeabench" and {alias.name for alias in node.names} <= set(moeabench.__all__)


def test_the_manual_shows_a_form_as_it_is():
    page = (ROOT / "docs/how-to/algorithms.md").read_text(encoding="utf-8")
    assert textwrap.dedent(inspect.getsource(FORMS["nsga2"].solve)) in page


@pytest.mark.parametrize("name", FORMS)
def test_engine_reference_runs_that_form_compiled(name):
    write("my/problem/sizes.yaml", "type: formula\nn: 6\nobjectives: [ones, zeros]")
    spec = spec_for(f"problem=sizes algorithm={name} engine=reference", "my")
    result = spec.run(0)
    assert (result.engine, result.stop_reason, spec.notices) == ("reference", "covered", ())
    assert spec._prepared._setup.algorithm.kind is FORMS[name]


@pytest.mark.parametrize(("overrides", "mean", "sd", "count"), reference.PLAIN_PYTHON)
def test_both_forms_against_a_separate_program(overrides, mean, sd, count):
    """The runs are so many that each comparison shows a bias of 5%."""
    tuned = [run.evaluations for run in glances(on_engine("step", overrides), 2 * count)]
    plain = [run.evaluations for run in glances(on_engine("reference", overrides), count, first=2 * count)]
    assert deviation(tuned, mean, sd, count) < 4 and deviation(plain, mean, sd, count) < 4
    assert_same_law(tuned, plain)


LOTZ = "problem=lotz problem.n=5 termination.max_evaluations=120"
DECIMALS = "problem=decimals algorithm.population_size=4 termination.max_evaluations=9"


@pytest.mark.parametrize(
    "overrides",
    [
        f"{LOTZ} algorithm=gsemo algorithm.ties=replace algorithm/selection=tournament",
        f"{LOTZ} algorithm=semo algorithm/selection=least_chosen algorithm.start=zeros",
        f"{LOTZ} algorithm=gsemo noise=one_bit",
        "problem.n=6 problem.k=2 algorithm=sd_gsemo algorithm.R=1 algorithm/mutation=one_bit",
        "problem.n=6 problem.k=2 algorithm=sd_gsemo_ind algorithm.R=1 algorithm.ties=replace",
        "problem=oneminmax problem.n=3 algorithm=nsga2 algorithm.population_size=9",
        f"{LOTZ} algorithm=nsga2 algorithm.population_size=7 algorithm.crowding=current algorithm/selection=diversity",
        f"{LOTZ} algorithm=nsga2 algorithm.population_size=8 noise=bernoulli algorithm.start=[11111,10000]",
        f"{LOTZ} algorithm=nsga3 algorithm.divisions=3 algorithm/selection=tournament",
        f"{LOTZ} algorithm=spea2 algorithm/crossover=one_point",
        f"{LOTZ} algorithm=sms_emoa algorithm/crossover=uniform algorithm/selection=least_chosen",
        f"{DECIMALS} algorithm=sms_emoa",
        f"{LOTZ} algorithm=moead algorithm/crossover=one_point algorithm.crossover_rate=0.5",
    ],
    ids=lambda overrides: overrides.removeprefix(LOTZ),
)
def test_both_forms_agree_with_other_parts(overrides):
    write("my/problem/decimals.yaml", "type: formula\nn: 5\nobjectives: [ones / 10, (zeros - 9) ** 3 / 10]")
    folder, count = "my" if "decimals" in overrides else None, 1200
    tuned = glances(on_engine("step", overrides, folder), count)
    plain = glances(on_engine("reference", overrides, folder), count, first=count)
    for column in ("evaluations", "covered"):
        assert_same_law(*([getattr(run, column) for run in sample] for sample in (tuned, plain)))
    assert len({(run.evaluations, run.covered) for run in plain}) > 1


def test_the_population_is_first_measured_when_it_is_complete():
    results = runs("problem=oneminmax problem.n=2 algorithm=nsga2 algorithm.population_size=60 engine=reference", 5)
    assert {(run.covered_at, run.extremes_at, len(run.population)) for run in results} == {(60, 60, 60)}


def test_a_stuck_run_ends_at_its_last_change():
    for result in runs("problem.n=10 problem.k=3 algorithm=semo engine=reference", 5):
        assert (result.stop_reason, result.evaluations) == ("stuck", result.discoveries[-1][0])


@pytest.mark.parametrize(
    ("overrides", "reason"),
    [
        ("algorithm/crossover=uniform", "algorithms/gsemo.py lacks the variant algorithm.crossover=uniform"),
        ("algorithm.offspring=10", "algorithm.offspring=10"),
        ("algorithm=nsga2 algorithm.distinct=true", "algorithms/nsga2.py lacks the variant algorithm.distinct=true"),
        ("algorithm=sms_emoa algorithm.aging=3", "algorithm.aging=3"),
        ("algorithm=sms_emoa algorithm/survival=crowding algorithm/selection=tournament", "distances"),
        ("algorithm=moead algorithm.archive=false", "algorithm.archive=false"),
        ("algorithm=moead problem=ojzj_ss", "rounding errors"),
        ("noise=one_bit noise.reevaluate=true", "never evaluates a member again"),
        ("problem=lotz problem.n=2 algorithm.start=[01,10]", "starts from one string"),
    ],
)
def test_a_variant_that_the_form_lacks_is_refused(overrides, reason):
    with pytest.raises(moeabench.InputError, match=f"engine=reference does not apply: .*{reason}.*; use engine=step"):
        planned(f"{overrides} engine=reference")


def test_the_engines_are_separate_settings_and_a_lone_form_has_one():
    cells = planned("algorithm=nsga2,pls engine=auto,step,reference").study.cells
    found = [(cell.setting.names["algorithm"], cell.setting.engine) for cell in cells]
    assert found == [("nsga2", "step"), ("nsga2", "reference"), ("pls", "reference")]


@pytest.mark.parametrize("start", ["random", "zeros", "ones", "[010110111]"])
def test_pareto_local_search_covers_oneminmax_within_its_bound(start):
    results = runs(f"problem=oneminmax problem.n=9 algorithm=pls algorithm.start={start}", 20)
    assert all(result.covered_at <= 1 + 9 * 10 for result in results)
    if start == "zeros":  # each level's first neighbour with one more 1 is the only unvisited member
        assert {result.covered_at for result in results} == {1 + 9 * 9}


def test_pareto_local_search_is_stuck_once_all_members_are_visited():
    for result in runs("problem.n=10 problem.k=3 algorithm=pls", 20):
        held = [tuple(map(int, text)) for text in result.population]
        neighbours = [(*x[:i], 1 - x[i], *x[i + 1 :]) for x in held for i in range(10)]
        assert all(any(twins.covers(twins.ojzj(x, 3), twins.ojzj(y, 3)) for x in held) for y in neighbours)
        assert result.stop_reason == "stuck" and result.evaluations % 10 == 1

"""The keys of the variants change no earlier setting, and yield to users' parameters of the same name."""

import re

import pytest

from moeabench.errors import InputError
from moeabench.report.labels import setting_labels
from tests.support import planned, setting_for, spec_for, write


@pytest.mark.parametrize(
    ("algorithm", "keys"),
    [
        ("gsemo", "offspring=1 adaptation=none"),
        ("nsga2", "crowding=initial offspring=population_size archive=false distinct=false"),
        ("nsga2", "offspring=null"),
        ("sms_emoa algorithm.stochastic_update=true", "aging=0 keep_extremes=false stochastic_share=0.5"),
        ("moead", "archive=true archive_reuse=0"),
    ],
)
def test_a_default_leaves_the_id_and_the_stream(algorithm, keys):
    plain, typed = (
        f"algorithm={algorithm}",
        f"algorithm={algorithm} " + " ".join(f"algorithm.{key}" for key in keys.split()),
    )
    assert setting_for(typed).id == setting_for(plain).id and spec_for(typed).stream == spec_for(plain).stream
    assert setting_for(typed).config == setting_for(plain).config
    assert {f"algorithm.{key.partition('=')[0]}" for key in keys.split()} <= setting_for(typed).parameters.keys()


def test_labels_tell_variants_apart():
    cases = "cases=[{algorithm.crowding:current},{algorithm.offspring:1},{algorithm.crowding:initial}]"
    labels = setting_labels([cell.setting for cell in planned(f"algorithm=nsga2 {cases}").study.cells])
    assert [label.split()[-1] for label in labels.values()] == ["crowding=current", "offspring=1", "crowding=initial"]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("algorithm=nsga2 algorithm.offspring=0", "algorithm.offspring=0 is out of range"),
        ("algorithm=nsga2 algorithm.crowding=curent", "did you mean current"),
        ("algorithm=nsga2 algorithm.archive_reuse=0.5", "it needs algorithm.archive=true"),
        ("algorithm=nsga2 algorithm.archive=true algorithm.archive_reuse=2", "must be from 0 to 1"),
        ("algorithm=nsga3 algorithm.divisions=0", "algorithm.divisions=0 is out of range"),
        ("algorithm=spea2 algorithm.population_size=6000", "beyond the limit of 10,000"),
        ("algorithm=sms_emoa algorithm.aging=99", "so that someone is old enough"),
        ("algorithm=sms_emoa algorithm.stochastic_share=0.3", "algorithm.stochastic_update=true"),
        ("algorithm=sms_emoa algorithm.stochastic_update=true algorithm.stochastic_share=0", "must be above 0"),
        ("algorithm=sms_emoa algorithm.keep_extremes=true problem.m=4", "for two objectives, not 4"),
        ("algorithm.distinct=true", "it needs algorithm=nsga2"),
        ("algorithm.adaptation=two_rate", "set algorithm.offspring"),
        ("algorithm=semo algorithm.adaptation=log_normal", "algorithm/mutation=bitwise"),
        ("algorithm=sd_gsemo algorithm.offspring=2", "does not fit algorithm.stagnation=global"),
        ("algorithm.offspring=2 engine=leap", "use engine=step"),
        ("noise=one_bit engine=leap", "noise makes the values random"),
        ("noise=gausian", "did you mean gaussian"),
        ("noise=0.1", "noise=0.1 names no model"),
        ("noise.p=0.1", "it needs noise=bernoulli or one_bit"),
        ("noise=gaussian noise.p=0.1", "it needs noise=bernoulli or one_bit"),
        ("noise=one_bit noise.p=2", "noise.p=2 is out of range"),
        ("noise=gaussian noise.sigma=-1", "noise.sigma=-1 is out of range"),
        ("problem=ojzj_ss problem.a=3", "problem.a=3 is out of range"),
        ("problem=ojzj_ss problem.n=6", "problem.k=3 is out of range"),
        ("problem=real_royal_road problem.n=12", "a multiple of 5; try 15"),
        ("problem=dltb problem.n=7", "a multiple of 2; try 8"),
    ],
)
def test_what_does_not_fit_is_refused(overrides, message):
    with pytest.raises(InputError, match=re.escape(message)):
        planned(overrides)


def test_a_users_parameter_keeps_its_name():
    write("my/namesakes.py", "def flip(x, rng, offspring, noise, distinct=3, which='aging'):\n    x[:offspring] ^= 1")
    write("my/algorithm/mutation/flip.yaml", "_target_: namesakes.flip\noffspring: 1\nnoise: 2")
    for name in ("gsemo", "sms_emoa", "nsga2"):
        algorithm = spec_for(f"algorithm={name} algorithm/mutation=flip", "my").algorithm
        assert algorithm.mutation.parameters == {"offspring": 1, "noise": 2, "distinct": 3, "which": "aging"}
        assert not algorithm.noise and not getattr(algorithm, "distinct", False)
    assert algorithm.offspring_count == algorithm.population_size
    sweep = planned("algorithm/mutation=bitwise,flip algorithm.offspring=4", "my")
    assert [cell.setting.config["algorithm"].get("offspring") for cell in sweep.study.cells] == [None, 4]
    assert "goes only to your own code" in str(sweep.notices)


def test_a_users_own_key_named_noise():
    write("my/experiment/e.yaml", "noise: 12\nproblem: {n: '${noise}'}")
    write("other/noise/low.yaml", "size: 14")
    for overrides, folder, n in [
        ("experiment=e", "my", 12),
        ("experiment=e noise=13", "my", 13),
        ("+noise=11 problem.n=${noise}", "my", 11),
        ("+noise=low problem.n=${noise.size}", "other", 14),
    ]:
        assert setting_for(overrides, folder).id == setting_for(f"problem.n={n}").id

import math

import mpmath
import pytest

import moeabench
from moeabench.config.components.build import spec_of
from moeabench.theory import bounds as theory
from moeabench.theory.exact import analyse
from tests import reference
from tests.support import deviation, runs, setting_for, write


def solved(setting):
    return analyse(spec_of(setting), setting.names["algorithm"], setting.config)


@pytest.mark.parametrize(("overrides", "p_cover", "mean", "sd", "_"), reference.EXACT)
def test_exact_rows(overrides, p_cover, mean, sd, _):
    result = solved(setting_for(overrides))
    assert result.p_cover == pytest.approx(p_cover, rel=1e-7)
    if mean:
        assert (result.mean, result.sd) == pytest.approx((mean, sd), rel=1e-7)


@pytest.mark.parametrize(("overrides", "mean"), [(row[0], row[2]) for row in reference.LAST_TWO_POINTS])
def test_last_two_points_and_the_bounds(overrides, mean):
    result = solved(setting_for(overrides))
    assert f"{result.last_two_points:.4e}" == f"{mean:.4e}"
    assert result.mean is None and "limit" in result.too_large
    assert (result.lower_bound or 0) < mean < result.upper_bound


@pytest.mark.parametrize(
    "overrides",
    [
        "problem=lemma1 algorithm=semo",
        "problem=spg problem.n=5 algorithm.ties=replace",
        "problem=cocz problem.n=4 algorithm=sd_gsemo algorithm.R=1 algorithm.ties=replace",
        "problem=spg problem.n=6 algorithm=semo algorithm/mutation=mixture",
        "problem.n=7 problem.k=5 algorithm=sd_gsemo",
        "problem=plateau algorithm=semo algorithm.ties=replace",
    ],
)
def test_chain_agrees_with_runs(overrides):
    write("my/problem/plateau.yaml", "type: formula\nn: 9\nobjectives: [ones // 3]")
    result, sampled = solved(setting_for(overrides, "my")), runs(overrides, 1500, "my")
    assert deviation([run.covered_at for run in sampled if run.covered_at], result.mean, result.sd) < 4


def test_the_lower_bound_is_the_corrected_one():
    result = moeabench.exact({"problem.n": 50, "problem.k": 5})
    assert result.last_two_points == pytest.approx(4.749e10, rel=1e-3)
    assert result.lower_bound * (50 / 49) ** 10 == pytest.approx(4.995e10, rel=1e-3)  # as printed


@pytest.mark.parametrize(
    ("overrides", "sides"),
    [
        ("problem.n=50", {"upper"}),
        ("problem.n=100", {"upper", "lower"}),
        ("problem.n=10 problem.k=6", set()),
        ("problem.n=15 algorithm=gsemo_htm", set()),
        ("problem.n=16 algorithm=gsemo_htm", {"upper"}),
        ("algorithm.rate=2/n", set()),
        ("algorithm=sd_gsemo algorithm.ties=replace", set()),
        ("problem.m=4", set()),
    ],
)
def test_no_bound_outside_its_range(overrides, sides):
    assert set(theory.bounds(setting_for(overrides).config)) == sides


def test_bounds_and_curves_at_one_point():
    gsemo, htm, sd = (setting_for(f"algorithm={name}").config for name in ("gsemo", "gsemo_htm", "sd_gsemo"))
    e, log = math.e, math.log
    assert theory.bounds(gsemo)["upper"] == pytest.approx(e * 15 * (240_000 + 40 * log(10) + 3))
    jump = 12 * e ** (8 * 2**0.5 + 14) / math.pi**0.5 * 4 * 20**20 / (4**4 * 16**16)
    assert theory.bounds(htm)["upper"] == pytest.approx(15 * (jump + 9 * e * 20 * (log(20) + 1)))
    phases = (5 * e) ** 4 * (1.5 + 0.95 * log(400))
    assert theory.bounds(sd)["upper"] == pytest.approx(15 * phases + 45 * e * (20 * log(20) + 36 * log(400)))
    curves = [theory.reference_curve(config)[1] for config in (gsemo, htm, sd)]
    assert curves == pytest.approx([18 * e * 20**4, 12 * (20 * e) ** 4 / 64, 18 * (5 * e) ** 4])


def test_sizes_beyond_doubles():
    result = moeabench.exact({"problem.n": 100_000, "problem.k": 2000})
    assert result.lower_bound < result.last_two_points < result.upper_bound
    assert float(mpmath.log10(result.last_two_points)) == pytest.approx(
        10_000 + math.log10(1.5 * math.e * 96_000), abs=0.02
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"problem": "oneminmax", "problem.n": 30}, "limit of 50,000 populations"),
        ({"problem": "lotz", "problem.n": 1000}, "limit of 10"),
        ({"algorithm": "sd_gsemo_ind"}, "use semo, gsemo"),
        ({"algorithm": "nsga2"}, "use semo, gsemo"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(moeabench.InputError, match=message):
        moeabench.exact(settings)

import moocore
import numpy as np
import pytest

from moeabench.spaces.bits import BitStrings
from tests import twins
from tests.support import spec_for

SMALL = [
    *(("ojzj", n, {"k": k}) for n, k in [(1, 1), (8, 1), (8, 2), (8, 4), (7, 3), (7, 4), (8, 5), (8, 7), (6, 6)]),
    ("ojzj", 10, {"k": 2, "m": 4}),
    ("ojzj", 9, {"k": 2, "m": 6}),
    ("jump", 8, {"k": 3}),
    ("lemma2", 12, {"ell": 4}),
    *((name, 12 if m == 6 else 8, {"m": m}) for name in ("oneminmax", "lotz", "cocz") for m in (2, 4, 6)),
    ("dec_obj_mop", 9, {}),
    ("wlptno", 8, {}),
    ("wlptno", 3, {"w": [3, 0.5, 2], "v": [1, 7, 0.25]}),
    *(("ojzj_ss", n, {"k": k, "a": a}) for n, k, a in [(7, 3, 2), (10, 4, 2), (11, 5, 4)]),
    *((name, n, {}) for name in ("three_oneminmax", "onetrapzerotrap", "dltb") for n in (2, 10)),
    *(("real_royal_road", n, {}) for n in (5, 10)),
    ("zplg", 8, {}),
    ("zplg", 16, {}),
    *(("spg", n, {}) for n in (1, 2, 3, 4, 9, 10, 11)),
]
LONG = [
    *((name, n, {"m": m}) for name in ("oneminmax", "lotz", "cocz") for n, m in [(64, 2), (130, 2), (264, 4)]),
    ("ojzj", 260, {"k": 3, "m": 4}),
    ("zplg", 136, {}),
    ("spg", 129, {}),
    *((name, 130, {}) for name in ("three_oneminmax", "dltb", "real_royal_road")),
    ("real_royal_road", 330, {}),
    ("wlptno", 70, {}),
]


def built(name, n, parameters):
    overrides = " ".join(f"'problem.{key}={value}'" for key, value in parameters.items())
    return spec_for(f"problem={name} problem.n={n} {overrides}").problem


def defined(name, strings, parameters):
    return [getattr(twins, name)(tuple(string), **parameters) for string in strings.tolist()]


@pytest.mark.parametrize(("name", "n", "parameters"), SMALL)
def test_values_and_front_by_enumeration(name, n, parameters):
    problem, expected = built(name, n, parameters), defined(name, BitStrings(n).everything(), parameters)
    assert list(map(tuple, problem.values(BitStrings(n).everything()))) == expected
    assert list(map(tuple, problem.front)) == sorted(twins.front_of(expected))
    assert (np.array(expected) > problem.reference).all()


@pytest.mark.parametrize(("name", "n", "parameters"), LONG)
def test_values_across_word_boundaries(name, n, parameters):
    paths = np.tri(n + 1, n, -1, np.uint8)
    strings = np.vstack(
        [
            BitStrings(n).sample(np.random.default_rng(0), 100),
            paths,
            1 - paths,
            *(np.roll(paths, s, 1) for s in (n // 2, n // 5, 7)),
        ]
    )
    expected = np.array(defined(name, strings, parameters), float)
    np.testing.assert_allclose(built(name, n, parameters).values(strings), expected, rtol=1e-15)


def test_front_of_lemma1():
    assert spec_for("problem=lemma1").problem.front.tolist() == [[1, 5], [3, 3], [5, 0]]


def test_known_hypervolumes():
    assert moocore.hypervolume(built("ojzj", 10, {"k": 2}).front, ref=[0, 0], maximise=True) == 87
    assert spec_for("problem=oneminmax problem.n=4").run(0).trace.hypervolume[-1] == 15


@pytest.mark.parametrize(
    "name",
    "ojzj lemma1 lemma2 oneminmax lotz cocz wlptno zplg spg dec_obj_mop jump ojzj_ss three_oneminmax dltb".split(),
)
def test_defaults_cover_the_front(name):
    assert spec_for(f"problem={name}").run(0).stop_reason == "covered"

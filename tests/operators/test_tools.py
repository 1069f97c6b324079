"""The public tools against slow twins, from Python and from compiled code."""

import numba
import numpy as np
import pytest
from hypothesis import given

import moeabench
from tests import twins
from tests.operators.test_routines import lost_without_each, points


def use(rows):
    pairs = [(moeabench.dominates(a, b), moeabench.weakly_dominates(a, b)) for a in rows[:3] for b in rows]
    volumes = moeabench.hypervolume_contributions(rows, np.full(rows.shape[1], -1.0))
    return pairs, moeabench.ranks(rows), moeabench.crowding_distances(rows), volumes


@pytest.mark.parametrize("tools", [use, numba.njit(use)], ids=["Python", "compiled"])
@given(values=points(2))
def test_tools(tools, values):
    pairs, ranks, distances, volumes = tools(np.array(values, float))
    assert pairs == [(twins.dominates(a, b), twins.covers(a, b)) for a in values[:3] for b in values]
    assert ranks.tolist() == twins.ranks(values)
    assert distances.tolist() == pytest.approx(twins.crowding(values), rel=1e-11)
    assert volumes.tolist() == pytest.approx(lost_without_each(values), abs=1e-9)


def test_lists_and_bad_input():
    assert moeabench.ranks([(1, 2), (0, 0), (2, 1)]).tolist() == [0, 1, 0] and moeabench.ranks([]).tolist() == []
    for call in (
        lambda: moeabench.ranks([1, 2]),
        lambda: moeabench.crowding_distances([[1, np.nan]]),
        lambda: moeabench.hypervolume_contributions([[1, 2]], [0]),
        lambda: moeabench.dominates((1, 2), (1,)),
    ):
        with pytest.raises(ValueError, match="objective"):
            call()

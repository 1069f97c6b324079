"""The exact mean time for 0^n and 1^n on OneJumpZeroJump, once the inner front is covered. Any size works."""

from typing import Any

import mpmath
import numpy as np
from scipy.special import gammaln, logsumexp

from moeabench.algorithms.keys.semo import Semo
from moeabench.operators.mutation.law import FlipLaw, Mutation
from moeabench.theory.bounds import as_number


def last_two_points(n: int, k: int, algorithm: Semo) -> float | None:
    """None where it is not defined: without an inner front, or if the algorithm's waits are of another kind."""
    plain_waits = algorithm.stagnation == "none" or (algorithm.stagnation, algorithm.ties) == ("global", "keep")
    if 2 * k > n or not plain_waits or not isinstance(algorithm.mutation, Mutation):
        return None
    inner, total = n - 2 * k + 1, mpmath.mpf(0)
    for found in (0, 1):
        members, waited, alive = inner + found, mpmath.mpf(0), mpmath.mpf(1)
        last = 1 if algorithm.stagnation == "none" else n // 2
        law = algorithm.mutation.law(n)
        for r in range(1, last + 1):
            from_inner = _string_chances(law.amplified(r, n), n, k, n - k)
            from_other_end = _string_chances(law.amplified(r, n), n, n, n)
            chance = (from_inner + from_other_end if found else 2 * from_inner) / members
            if r == last and chance == 0:
                return None
            length = mpmath.inf if r == last else mpmath.floor(members * algorithm.threshold(n, r, mpmath.mp)) + 1
            log_stays = length * mpmath.log1p(-chance) if chance < 1 else -mpmath.inf
            waited += alive * (-mpmath.expm1(log_stays) / chance if chance else length)
            if log_stays < -(2.0 * n + 1000):  # no later wait is long enough to make up for this
                break
            alive *= mpmath.exp(log_stays)
        total += waited
    return as_number(total)


def _string_chances(law: FlipLaw, n: int, nearest: int, farthest: int) -> Any:
    """The sum, over the distances in a range, of the chance of producing one given string at that distance."""
    logs = [
        np.log(weight) - (gammaln(n + 1) - gammaln(flips + 1) - gammaln(n - flips + 1))
        for flips, weight in law.counts
        if nearest <= flips <= farthest
    ]
    if law.rates:
        rates, weights = np.array(law.rates).T
        odds, terms = np.log(rates) - np.log1p(-rates), farthest - nearest + 1
        decay = np.maximum(np.abs(odds), 1e-300)  # a geometric series, summed from its largest term
        largest = n * np.log1p(-rates) + np.maximum(nearest * odds, farthest * odds)
        flips_any = weights @ -np.expm1(n * np.log1p(-rates)) if law.at_least_one else 1.0
        logs += list(np.log(weights / flips_any) + largest + np.log(np.expm1(-terms * decay) / np.expm1(-decay)))
    return mpmath.exp(float(logsumexp(logs) if len(logs) > 1 else logs[0])) if logs else mpmath.mpf(0)

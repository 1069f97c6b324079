"""Slow, obvious versions of the problems and of what the algorithms share, written from their definitions.

Strings are tuples.
"""

import itertools
import math
from functools import cache, lru_cache


def covers(a, b):
    return all(x >= y for x, y in zip(a, b))


def dominates(a, b):
    return covers(a, b) and a != b


def front_of(points):
    points = set(points)
    return {p for p in points if not any(dominates(q, p) for q in points)}


def blocks(x, count):
    return [x[i * len(x) // count : (i + 1) * len(x) // count] for i in range(count)]


def leading(x, bit):
    return len(list(itertools.takewhile(lambda b: b == bit, x)))


def jump(x, k):
    n, ones = len(x), sum(x)
    return (k + ones if ones <= n - k or ones == n else n - ones,)


def ojzj(x, k, m=2):
    return tuple(v for b in blocks(x, m // 2) for v in jump(b, k) + jump([1 - bit for bit in b], k))


def oneminmax(x, m=2):
    return tuple(v for b in blocks(x, m // 2) for v in (b.count(0), b.count(1)))


def lotz(x, m=2):
    return tuple(v for b in blocks(x, m // 2) for v in (leading(b, 1), leading(b[::-1], 0)))


def cocz(x, m=2):
    first, second = blocks(x, 2)
    return tuple(sum(first) + b.count(bit) for b in blocks(second, m // 2) for bit in (1, 0))


def lemma2(x, ell):
    return tuple(c if c % ell == 0 else c // ell * ell + ell - c % ell for c in (x.count(1), x.count(0)))


def dec_obj_mop(x):
    n, zeros = len(x), x.count(0)
    return ((n + 1 - zeros) % (n + 1), (n + zeros) % (n + 1))


def wlptno(x, w=None, v=None):
    n, i, j = len(x), leading(x, 1), leading(x[::-1], 0)
    w, v = w or [1] * n, v or [1] * n
    return (
        sum(2**t * w[t - 1] for t in range(1, i + 1)),
        sum(2 ** (n + 1 - t) * v[t - 1] for t in range(n - j + 1, n + 1)),
    )


def zplg(x):
    n = len(x)
    if any(x == (1,) * i + (0,) * (n - i) for i in range(1, 3 * n // 4)):
        return (n + 1, 1)
    for i in range(n // 8 + 1):
        if x == (1,) * (3 * n // 4 + 2 * i) + (0,) * (n // 4 - 2 * i):
            return (n + 2 + i, 0)
    return (x.count(0), 2)


def spg(x):
    n = len(x)
    for i in range(1, n + 1):
        if x == (1,) * i + (0,) * (n - i):
            return (-1, 0) if i % 3 == 1 else (i * n, 0)
    return (x.count(0), 1)


def ojzj_ss(x, k, a):
    n = len(x)

    def first(ones):
        stones = {k - a: 2 * k + 1 / n, n - (k - a): n - 1 / n}
        return stones.get(ones, jump([1] * ones + [0] * (n - ones), k)[0])

    return (first(x.count(1)), first(x.count(0)))


def three_oneminmax(x):
    return (x.count(0), *map(sum, blocks(x, 2)))


def onetrapzerotrap(x):
    return tuple(x.count(bit) or len(x) + 1 for bit in (1, 0))


def real_royal_road(x):
    n, ones, text = len(x), sum(x), "".join(map(str, x))
    if ones <= 3 * n // 5 or text.strip("0") == "1" * (4 * n // 5):
        return (n * ones + leading(x[::-1], 0), n * ones + leading(x, 0))
    return (0, 0)


def dltb(x):
    def first(x):
        pairs = list(zip(x[::2], x[1::2]))
        right = leading(pairs, (1, 1))
        return 2 * right + (pairs[right : right + 1] == [(0, 0)])

    return (first(x), first([1 - bit for bit in x[::-1]]))


def random_string(random, n):
    return tuple(random.randrange(2) for _ in range(n))


def mutated(random, x, rate):
    return tuple(bit ^ (random.random() < rate) for bit in x)


def sd_gsemo(random, f, n, front, safety, individual, replace):
    """Returns the runtime, the highest r and the largest counter. The reference forms report only the first."""
    x = random_string(random, n)
    population, shared = [(x, f(x), {"r": 1, "u": 0})], {"r": 1, "u": 0}
    evaluations, top_r, top_u = 1, 1, 0
    while {member[1] for member in population} != front:
        x, _, own = random.choice(population)
        counter = own if individual else shared
        y = mutated(random, x, counter["r"] / n)
        fy, evaluations = f(y), evaluations + 1
        counter["u"] += 1
        if not any((dominates if replace else covers)(member[1], fy) for member in population):
            population = [member for member in population if not covers(fy, member[1])] + [(y, fy, {"r": 1, "u": 0})]
            shared.update(r=1, u=0)
        top_u, r = max(top_u, counter["u"]), counter["r"]
        if counter["u"] > 2 * (1 if individual else len(population)) * (math.e * n / r) ** r * math.log(n * safety):
            counter.update(r=min(r + 1, n // 2), u=0)
        top_r = max(top_r, counter["r"])
    return evaluations, top_r, top_u


@lru_cache(maxsize=20_000)
def rank_of_each(points):
    left, rank, result = set(points), 0, {}
    while left:
        best = front_of(left)
        result |= dict.fromkeys(best, rank)
        left, rank = left - best, rank + 1
    return result


def ranks(points):
    return list(map(rank_of_each(frozenset(points)).get, points))


def crowding(points):
    rank, distances = ranks(points), [0.0] * len(points)
    for level, d in itertools.product(set(rank), range(len(points[0]))):
        order = sorted((i for i in range(len(points)) if rank[i] == level), key=lambda i: points[i][d])
        width = points[order[-1]][d] - points[order[0]][d]
        distances[order[0]] = distances[order[-1]] = math.inf
        for before, i, after in zip(order, order[1:], order[2:]):
            distances[i] += (points[after][d] - points[before][d]) / width if width else 0
    return distances


def cells(points):
    """The unit cells above (-1, ..., -1) that whole-numbered points dominate."""
    return set().union(*map(cells_below, points))


@cache
def cells_below(point):
    return set(itertools.product(*(range(value + 1) for value in point)))

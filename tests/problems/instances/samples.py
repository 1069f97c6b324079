"""Small files in each format, made up for these tests, and slow twins of the three problems."""

from fractions import Fraction

PROFITS = [(10, 3), (4, 9), (7, 7), (2, 8), (9, 1)]
WEIGHTS = [5, 4, 6, 3, 2]
EDGES = [(1, 2), (2, 3), (3, 1), (3, 4), (5, 6), (4, 5)]

VOPTLIB = "# 2KP5, set 1.A\n\n# N\n5\n2\n1\n# first\n10\n4\n7\n\n2\n9 \n3\n9\n7\n8\n1\n# weights\n5\n4\n6\n3\n2\n\n11\n"
MOBKP = "5 2\n11\n5 10 3\n4 4 9\n6 7 7\n3 2 8\n2 9 1\n3\n15 18\n23 13\n18 16\n"
TABLE = "name,weight,profit a,profit b\nmap,5,10,3\nrope,4,4,9\ntent,6,7,7\nlamp,3,2,8\nknife,2,9,1\n"
DECIMALS = "name,weight,profit\nmap,0.1,1.25\nrope,0.2,2.5\ntent,0.35,3\n"
ZITZLER = """knapsack problem specification (2 knapsacks, 3 items)
=
knapsack 1:
 capacity: +7.5
 item 1:
  weight: +4
  profit: +9
 item 2:
  weight: +3
  profit: +2
 item 3:
  weight: +5
  profit: +6
=
knapsack 2:
 capacity: +6
 item 1:
  weight: +2
  profit: +1
 item 2:
  weight: +5
  profit: +8
 item 3:
  weight: +1
  profit: +4
"""
LINKS = [(0, 1), (2, 0), (1, 2), (0, 1), (2, 0), (1, 2)]
ENTRIES = [(f"0.{7 * i + 11}", f"0.{93 - 5 * i}") for i in range(12)]
RMNK = "c made up\np rMNK -0.5 2 3 1 \np links\n{}p tables\n{}".format(
    *("".join(f"{a}  {b}  \n" for a, b in rows) for rows in (LINKS, ENTRIES))
)
EDGE_LIST = "".join(f"{u} {v}\n" for u, v in EDGES) + "2 1"
DIMACS = "c made up\np edge 7 12\n" + "".join(f"e {u} {v}\ne {v} {u}\n" for u, v in EDGES)
DOUBLED = "p col 7 12\n" + "".join(f"e {u} {v}\n" for u, v in EDGES)
MATRIX = "%%MatrixMarket matrix coordinate pattern symmetric\n% made up\n7 7 6\n" + "".join(
    f"{max(edge)} {min(edge)}\n" for edge in EDGES
)
WEIGHTED = "%MatrixMarket matrix coordinate real general\n7 7 13\n7 7 2.5\n" + "".join(
    f"{u} {v} 0.5\n{v} {u} -1.5e3\n" for u, v in EDGES
)
SET_1B = VOPTLIB.replace("# N\n5\n2\n1\n", "# N5\n\n# P\n2\n\n# K\n1\n")
SAME = {"doubled": "dimacs", "matrix": "dimacs", "weighted": "dimacs", "set 1B": "voptlib"}
"""The files that hold the instance of another."""
FRONT = "15 18\n23 13\n18 16\n"

FILES = {
    "voptlib": ("knapsack", VOPTLIB),
    "mobkp": ("knapsack", MOBKP),
    "table": ("knapsack problem.capacity=11", TABLE),
    "decimals": ("knapsack problem.capacity=0.3", DECIMALS),
    "zitzler": ("knapsack", ZITZLER),
    "rmnk": ("nk", RMNK),
    "edges": ("max_coverage", EDGE_LIST),
    "dimacs": ("max_coverage", DIMACS),
}
READ = FILES | {
    "doubled": ("max_coverage", DOUBLED),
    "matrix": ("max_coverage", MATRIX),
    "weighted": ("max_coverage", WEIGHTED),
    "set 1B": ("knapsack", SET_1B),
}


def knapsack(x, profits, weights, capacities, repair=False):
    """The profits and the violation. `weights` has a row per item."""
    chosen = [i for i, own in enumerate(x) if own]

    def excess():
        return sum(max(sum(weights[i][c] for i in chosen) - limit, 0) for c, limit in enumerate(capacities))

    def ratio(i):
        return max(Fraction(p) / weights[i][d % len(capacities)] for d, p in enumerate(profits[i]))

    while repair and excess():
        chosen.remove(min(chosen, key=ratio))
    return tuple(sum(profits[i][d] for i in chosen) for d in range(len(profits[0]))), excess()


def nk(x, links, entries, k):
    def entry(i, o):
        return Fraction(entries[i * 2 ** (k + 1) + sum(x[links[i * (k + 1) + j][o]] << j for j in range(k + 1))][o])

    return tuple(float(sum(entry(i, o) for i in range(len(x))) / len(x)) for o in range(len(links[0]))), 0


def coverage(x, edges, budget):
    chosen = {i + 1 for i, own in enumerate(x) if own}
    covered = chosen | {b for u, v in edges for a, b in ((u, v), (v, u)) if a in chosen}
    return (len(covered), len(chosen)), max(len(chosen) - budget, 0)

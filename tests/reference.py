"""Known runtimes. Each row is (overrides, probability of covering, mean, sd, runs behind the figures)."""

PAIRED = "algorithm.selection=two_permutations"

# From a separate solution of the Markov chain over populations.
EXACT = [
    ("problem=lemma1 algorithm=semo", 0.5130208333, None, None, None),
    ("problem=lemma1 algorithm=gsemo", 1, 19.9996711, 12.1893624, None),
    ("problem=lemma2 problem.n=12 problem.ell=4 algorithm=semo", 1, 341.100866, 166.897423, None),
    ("problem=lemma2 problem.n=12 problem.ell=4 algorithm=gsemo", 1, 703.775402, 387.458764, None),
    ("problem=lemma2 problem.n=12 problem.ell=4 algorithm=gsemo_htm", 1, 825.499726, 495.216752, None),
    ("problem=lemma2 problem.n=12 problem.ell=4 algorithm=sd_gsemo", 1, 703.776329, 387.469109, None),
    ("problem=ojzj problem.n=8 problem.k=2 algorithm=semo", 0, None, None, None),
    ("problem=ojzj problem.n=8 problem.k=2 algorithm=gsemo", 1, 1045.55758, 793.496861, None),
    ("problem=ojzj problem.n=8 problem.k=2 algorithm=gsemo_htm", 1, 692.16974, 523.917365, None),
    ("problem=ojzj problem.n=8 problem.k=2 algorithm=sd_gsemo", 1, 953.539024, 601.33043, None),
    ("problem=ojzj problem.n=10 problem.k=4 algorithm=semo", 0, None, None, None),
    ("problem=ojzj problem.n=10 problem.k=4 algorithm=gsemo", 1, 92011.499, 71550.8458, None),
    ("problem=ojzj problem.n=10 problem.k=4 algorithm=gsemo_htm", 1, 8065.11699, 6189.96615, None),
    ("problem=ojzj problem.n=10 problem.k=4 algorithm=sd_gsemo", 1, 9469.57074, 4418.92488, None),
    ("problem=ojzj problem.n=12 problem.k=3 algorithm=semo", 0, None, None, None),
    ("problem=ojzj problem.n=12 problem.k=3 algorithm=gsemo", 1, 39547.347, 30016.3424, None),
    ("problem=ojzj problem.n=12 problem.k=3 algorithm=gsemo_htm", 1, 13533.4957, 10249.6212, None),
    ("problem=ojzj problem.n=12 problem.k=3 algorithm=sd_gsemo", 1, 13541.6672, 7513.95825, None),
    ("problem=ojzj problem.n=7 problem.k=3 algorithm=gsemo", 1, 2161.11754, 1720.53546, None),
    ("problem=ojzj problem.n=7 problem.k=3 algorithm=gsemo_htm", 1, 760.282557, 597.473735, None),
    ("problem=ojzj problem.n=7 problem.k=3 algorithm=sd_gsemo", 1, 944.402161, 432.053437, None),
    ("problem=ojzj problem.n=8 problem.k=2 algorithm=gsemo_htm algorithm.beta=3", 1, 888.361376, 673.787549, None),
    ("problem=ojzj problem.n=10 problem.k=4 algorithm=sd_gsemo algorithm.R=1000", 1, 12307.1652, 6051.36411, None),
    ("problem=oneminmax problem.n=8 algorithm=semo", 1, 132.685714, 71.8853168, None),
    ("problem=oneminmax problem.n=8 algorithm=gsemo", 1, 250.44504, 154.180708, None),
    ("problem=lotz problem.n=5 algorithm=semo", 1, 71.0610352, 35.1535233, None),
    ("problem=lotz problem.n=5 algorithm=gsemo", 1, 96.3337542, 51.4532467, None),
    ("problem=cocz problem.n=6 algorithm=semo", 1, 33.4168143, 19.1016645, None),
    ("problem=cocz problem.n=6 algorithm=gsemo", 1, 59.5073047, 37.883519, None),
]

# From a separate bit-by-bit program.
SIMULATED = [
    ("problem=ojzj problem.n=8 problem.k=2 algorithm=sd_gsemo_ind", 1, 885.869, 514.63, 1000000),
    ("problem=ojzj problem.n=10 problem.k=4 algorithm=sd_gsemo_ind", 1, 7490.99, 3453.75, 100000),
    ("problem=ojzj problem.n=12 problem.k=3 algorithm=sd_gsemo_ind", 1, 11724.3, 7063.02, 100000),
]

# Overrides, mean, sd and runs, from programs in plain Python that shared no code with the package.
_NSGA2 = "problem=lotz problem.n=5 algorithm=nsga2 algorithm.population_size="
_SMS_EMOA = "problem=lotz problem.n=4 algorithm=sms_emoa algorithm.population_size="
PLAIN_PYTHON = [
    ("problem=cocz problem.n=6 algorithm=moead algorithm.subproblems=4 algorithm.neighbours=2", 65.026, 37.255, 7569),
    (f"{_SMS_EMOA}11 algorithm.stochastic_update=true", 44.413, 27.027, 6513),
    (f"{_SMS_EMOA}5", 46.190, 26.634, 6928),
    (f"{_NSGA2}11 algorithm.selection=tournament algorithm.crowding_ties=independent", 89.242, 41.932, 4411),
    (f"{_NSGA2}11 algorithm.selection=two_permutations algorithm.crossover=uniform", 93.568, 53.437, 7786),
    (f"{_NSGA2}12 algorithm.selection=fair", 96.730, 50.330, 5949),
    (
        f"{_NSGA2}13 algorithm.selection=fair algorithm.crossover=one_point algorithm.crowding_ties=balanced",
        97.244,
        57.323,
        7399,
    ),
    (f"{_NSGA2}9 algorithm.selection=uniform algorithm.crowding_ties=balanced", 94.601, 47.259, 5383),
    ("problem=lotz problem.n=6 algorithm=moead algorithm.subproblems=7 algorithm.neighbours=3", 143.573, 67.982, 4237),
    (
        "problem=ojzj problem.k=2 problem.n=6 algorithm=moead algorithm.subproblems=5 algorithm.neighbours=1",
        355.220,
        306.229,
        16219,
    ),
]

# The exact mean for the two extremal points. The time before them is under 0.2% of it.
LAST_TWO_POINTS = [
    ("problem=ojzj problem.n=30 problem.k=4 algorithm=gsemo", 1, 6.7031e07, None, None),
    ("problem=ojzj problem.n=30 problem.k=4 algorithm=gsemo_htm", 1, 1.2606e07, None, None),
    ("problem=ojzj problem.n=30 problem.k=4 algorithm=sd_gsemo", 1, 5.3592e06, None, None),
    ("problem=ojzj problem.n=50 problem.k=4 algorithm=gsemo", 1, 1.0157e09, None, None),
    ("problem=ojzj problem.n=50 problem.k=4 algorithm=gsemo_htm", 1, 2.2181e08, None, None),
    ("problem=ojzj problem.n=50 problem.k=4 algorithm=sd_gsemo", 1, 8.1465e07, None, None),
    ("problem=ojzj problem.n=100 problem.k=10 algorithm=gsemo", 1, 2.9961e22, None, None),
    ("problem=ojzj problem.n=100 problem.k=10 algorithm=gsemo_htm", 1, 1.3409e17, None, None),
    ("problem=ojzj problem.n=100 problem.k=10 algorithm=sd_gsemo", 1, 1.6383e16, None, None),
    ("problem=ojzj problem.n=1000 problem.k=10 algorithm=gsemo", 1, 3.9608e33, None, None),
    ("problem=ojzj problem.n=1000 problem.k=10 algorithm=gsemo_htm", 1, 2.9478e28, None, None),
    ("problem=ojzj problem.n=1000 problem.k=10 algorithm=sd_gsemo", 1, 3.1058e27, None, None),
]

# Statistics of the raw runs in the GitHub repository zhengwj13/NSGA_II_Clean.
ZHENG = [
    ("problem=oneminmax problem.n=100 algorithm=gsemo", 1, 97758, 30270, 50),
    ("problem=lotz problem.n=30 algorithm=gsemo", 1, 19440, 5451, 50),
    (f"problem=oneminmax problem.n=100 algorithm=nsga2 algorithm.population_size=202 {PAIRED}", 1, 65084, 15607, 50),
    (f"problem=oneminmax problem.n=100 algorithm=nsga2 algorithm.population_size=404 {PAIRED}", 1, 115972, 30879, 50),
    (f"problem=lotz problem.n=30 algorithm=nsga2 algorithm.population_size=62 {PAIRED}", 1, 12617, 3175, 50),
    (f"problem=lotz problem.n=30 algorithm=nsga2 algorithm.population_size=124 {PAIRED}", 1, 20460, 5160, 50),
]

# Statistics of Wietheger and Doerr's raw runs in SimonWiet/MOEA_evaluation, without the initial individuals.
WIETHEGER = [
    ("problem=oneminmax problem.n=20 problem.m=4 algorithm=semo algorithm.ties=replace", 1, 4381, 1440, 30),
    ("problem=oneminmax problem.n=20 problem.m=4 algorithm=gsemo algorithm.ties=replace", 1, 9216, 3347, 30),
    ("problem=cocz problem.n=20 problem.m=4 algorithm=semo algorithm.ties=replace", 1, 1093, 398, 30),
    ("problem=oneminmax problem.n=20 problem.m=4 algorithm=sms_emoa", 1, 9612, 3812, 30),
    ("problem=lotz problem.n=20 problem.m=4 algorithm=sms_emoa", 1, 15558, 3356, 30),
    ("problem=ojzj problem.n=20 problem.k=2 problem.m=4 algorithm=sms_emoa", 1, 80227, 34907, 30),
]

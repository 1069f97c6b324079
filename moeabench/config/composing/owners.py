"""What a key needs, for those that users often give to the wrong component."""

OWNERS = {
    "algorithm.beta": "algorithm=gsemo_htm or algorithm/mutation=heavy_tailed",
    "algorithm.R": "algorithm=sd_gsemo or algorithm.stagnation=global",
    "algorithm.crossover_rate": "a crossover, as in algorithm/crossover=uniform",
    "algorithm.archive_reuse": "algorithm.archive=true, on an algorithm with a population",
    "algorithm.stochastic_share": "algorithm=sms_emoa algorithm.stochastic_update=true",
    "algorithm.divisions": "algorithm=nsga3 or algorithm/survival=niching",
    **dict.fromkeys(("algorithm.archive", "algorithm.distinct"), "algorithm=nsga2, nsga3, spea2, sms_emoa or moead"),
    **dict.fromkeys(("algorithm.aging", "algorithm.keep_extremes"), "algorithm=sms_emoa"),
    **dict.fromkeys(("algorithm.diversity_measure", "algorithm.diversity_weights"), "algorithm/selection=diversity"),
    "algorithm.record": "a part that is a class, whose attributes it names",
    "noise.p": "noise=bernoulli or one_bit",
    "noise.delta": "noise=bernoulli",
    "noise.sigma": "noise=gaussian",
    "noise.reevaluate": "noise=bernoulli, one_bit or gaussian",
    "algorithm.start": "a built-in algorithm; your own `solve` chooses its first strings itself",
    "problem.file": "problem=knapsack, nk or max_coverage",
    "problem.front_file": "problem=knapsack, nk or max_coverage; a problem of yours has problem.pareto_front",
    "termination.measure": "termination=target",
    "termination.value": "termination=target",
    "executor.address": "executor=dask",
}

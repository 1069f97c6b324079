# @package _global_
# Four algorithms with 2-opt moves on a generated TSP, compared by indicators.
# Family: integers and permutations
report:
  at: [1e4, 1e5]
cases:
  - {algorithm: "semo, pls"}
  - {algorithm: nsga2, algorithm/mutation: one_bit, algorithm.population_size: 100}
  - {algorithm: moead, algorithm/mutation: one_bit, algorithm.subproblems: 100, algorithm.neighbours: 10}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: tsp
      problem.n: 30
      algorithm.move: invert
      termination.max_evaluations: 5e5
      seed: range(10)

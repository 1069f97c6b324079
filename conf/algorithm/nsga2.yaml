# NSGA-II: survival by rank, then crowding distance.
defaults:
  - _self_
  - mutation: bitwise

type: nsga2
population_size: 4*front_size
selection: fair  # fair, uniform, tournament or two_permutations
crossover: none  # none, uniform or one_point
crossover_rate: 0.9  # counts only with a crossover
crowding_ties: random  # random, independent or balanced

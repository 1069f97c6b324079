# @package _global_
# GSEMO with unit, geometric and power-law steps on unbounded integers.
# Family: integers and permutations
# Source: Doerr, Krejca and Rudolph, arXiv:2412.11684
report: true
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: two_targets
      problem.a: 10, 20, 50, 100, 200
      algorithm: gsemo
      algorithm.move: unit, geometric, power_law
      seed: range(20)

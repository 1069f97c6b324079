# MOEA/D: Tchebycheff subproblems, and coverage on an external archive.
defaults:
  - _self_
  - mutation: bitwise

type: moead
subproblems: front_size
neighbours: min(3, subproblems)  # the subproblem itself counts

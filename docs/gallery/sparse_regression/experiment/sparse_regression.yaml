# POSS is GSEMO from the empty set, with ties to the offspring.
report:
  tables:
    errors: {of: unexplained, rows: problem.k, columns: algorithm, cell: mean, digits: 3, label: {gsemo: POSS}}
  plots:
    error:
      y: unexplained
      x: problem.k
      lines: algorithm
      statistic: [mean, ci]
      yscale: log
      label: {gsemo: POSS, unexplained: unexplained variance}
cases:
  - {algorithm: gsemo, algorithm.start: zeros, algorithm.ties: replace}
  - {algorithm: greedy, seed: 0}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: regression
      problem.k: 2, 3, 4, 5, 6, 7, 8
      measure: unexplained
      termination.max_evaluations: 2*e*k**2*n
      seed: range(20)

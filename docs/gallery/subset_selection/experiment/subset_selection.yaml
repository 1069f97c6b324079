# GSEMO with uniform parents and with a sliding window, on maximum coverage. Greedy draws nothing, and runs to its end.
report: true
cases:
  - {algorithm: gsemo, algorithm.start: zeros, algorithm/selection: "uniform, sliding_window"}
  - {algorithm: greedy, problem.n: "500, 2000, 5000", termination.max_evaluations: n**2, seed: 0}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: max_coverage
      problem.n: 500, 2000, 5000, 20000
      problem.budget: n // 10
      measure: best
      termination.max_evaluations: 50*n
      seed: range(20)

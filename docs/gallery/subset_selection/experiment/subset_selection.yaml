# GSEMO with uniform parents and with a sliding window, on maximum coverage.
report: true
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: max_coverage
      problem.n: 500, 2000, 5000, 20000
      problem.budget: n // 10
      algorithm: gsemo
      algorithm.start: zeros
      algorithm/selection: uniform, sliding_window
      measure: best
      termination.max_evaluations: 50*n
      seed: range(20)

# One solution against a window of trade-offs, for rare and for frequent changes of the capacity.
report:
  tables:
    errors: {of: shortfall_offline, rows: change.every, columns: problem.window, cell: [mean, sd]}
  plots:
    offline:
      y: shortfall_offline
      x: change.every
      lines: problem.window
      label: {shortfall_offline: offline error, every: evaluations between changes}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: moving
      problem.window: 0, 2000
      change: uniform
      change.key: capacity
      change.by: 2000
      change.low: 2000
      change.high: 30000
      change.every: 100, 300, 1000, 3000, 10000
      measure: shortfall
      termination.max_evaluations: 1e5
      seed: range(10)

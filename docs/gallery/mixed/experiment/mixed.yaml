# Three mutation rules on LeadingOnes paired with a Jump on the zeros.
report:
  tables:
    scaled: {of: runtime/n**(k+1), rows: problem.n, columns: algorithm, cell: mean, digits: 3}
  plots:
    growth_by_n: {y: runtime, x: problem.n, lines: algorithm, statistic: [mean, ci], curve: e*n**(k+1)}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: leading_jump
      problem.n: 10, 20, 30, 40
      algorithm: gsemo, gsemo_htm, sd_gsemo
      seed: range(50)

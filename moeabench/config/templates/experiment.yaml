# @package _global_
# GSEMO beside two variants, on OneJumpZeroJump of growing size.
report: true
hydra:
  mode: MULTIRUN
  sweeper:
    params:  # every combination is run
      problem: ojzj
      problem.k: 3
      problem.n: 10, 15, 20
      algorithm: gsemo, gsemo_htm, sd_gsemo
      seed: range(20)

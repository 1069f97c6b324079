# IBEA: survival and tournaments by the additive epsilon indicator.
# Family: baselines
# Source: Zitzler and Künzli, PPSN 2004
defaults:
  - _self_
  - mutation: bitwise
  - crossover: none

type: ibea
population_size: 4*front_size
kappa: 0.05
crossover_rate: 0.9  # counts only with a crossover

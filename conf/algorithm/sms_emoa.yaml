# SMS-EMOA: steady state, survival by rank, then hypervolume contribution.
defaults:
  - _self_
  - mutation: bitwise
  - crossover: none
  - selection: uniform
  - survival: hypervolume

type: sms_emoa
population_size: front_size
stochastic_update: false
reference_point: null  # null takes the problem's
crossover_rate: 0.9  # counts only with a crossover

# GSEMO: flips each bit independently.
defaults:
  - _self_
  - mutation: bitwise
  - crossover: none
  - selection: uniform

type: semo
ties: keep  # keep or replace
stagnation: none  # none, global or individual
crossover_rate: 0.9  # counts only with a crossover

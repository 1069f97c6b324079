# SD-GSEMO-Ind: GSEMO with stagnation detection and a counter per individual.
defaults:
  - _self_
  - mutation: bitwise

type: semo
ties: keep  # keep or replace
stagnation: individual  # none, global or individual
R: n

# SEMO: flips one bit.
defaults:
  - _self_
  - mutation: one_bit

type: semo
ties: keep  # keep or replace
stagnation: none  # none, global or individual

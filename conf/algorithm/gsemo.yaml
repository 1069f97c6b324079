# GSEMO: flips each bit independently.
defaults:
  - _self_
  - mutation: bitwise

type: semo
ties: keep  # keep or replace
stagnation: none  # none, global or individual

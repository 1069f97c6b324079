# GSEMO-HTM: GSEMO with heavy-tailed mutation.
defaults:
  - _self_
  - mutation: heavy_tailed

type: semo
ties: keep  # keep or replace
stagnation: none  # none, global or individual

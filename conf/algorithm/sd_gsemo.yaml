# SD-GSEMO: GSEMO with stagnation detection and one counter.
defaults:
  - _self_
  - mutation: bitwise

type: semo
ties: keep  # keep or replace
stagnation: global  # none, global or individual
R: n

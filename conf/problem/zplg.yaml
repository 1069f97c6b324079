# ZPLG: a slope to 0^n, then a plateau, then a path with gaps.
type: zplg
n: 8

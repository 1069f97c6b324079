# SPG: a slope to 0^n, then a short path with a gap at every third step.
type: spg
n: 20

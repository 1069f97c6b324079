# Jump with gap k: one objective, on which the SEMO family is the (1+1) EA family.
type: jump
n: 20
k: 4

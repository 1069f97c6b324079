# COCZ: the ones of the first half, plus the ones or the zeros of the second.
type: cocz
n: 20
m: 2

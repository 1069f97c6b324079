# LOTZ: the numbers of leading ones and of trailing zeros.
type: lotz
n: 20
m: 2

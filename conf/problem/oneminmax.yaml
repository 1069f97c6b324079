# OneMinMax: the numbers of zeros and of ones.
type: oneminmax
n: 20
m: 2

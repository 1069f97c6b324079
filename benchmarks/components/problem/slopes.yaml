_target_: slopes.values
n: 40
m: 12

_target_: regression.error_and_size
n: 60
k: 8
directions: [min, min]

_target_: own_algorithms.uniform

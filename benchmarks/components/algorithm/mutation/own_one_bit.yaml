_target_: own_algorithms.one_bit

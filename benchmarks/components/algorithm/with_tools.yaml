_target_: own_algorithms.WithTools

_target_: own_algorithms.WithLists

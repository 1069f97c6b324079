_target_: regression.least_error
direction: min

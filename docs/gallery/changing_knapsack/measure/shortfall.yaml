_target_: moving.shortfall
direction: min

_target_: knowing.flip

_target_: stateful.without_state

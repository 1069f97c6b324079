_target_: stateful.with_a_table

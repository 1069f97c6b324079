# Gives up after a time without progress.
_target_: NAME.Rule
patience: 4*n*n  # evaluations

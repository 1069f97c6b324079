# Favours the best member in some objective.
_target_: NAME.select
share: 0.5  # of the parents; the others are uniform

# Runs on to a limit, whether or not the front is covered.
type: budget
max_evaluations: null  # null takes the problem's default
max_seconds: null

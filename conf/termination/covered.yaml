# Stops at the full front or at a limit.
type: covered
max_evaluations: null  # null takes the problem's default
max_seconds: null

# The problem stays as it is.
type: none

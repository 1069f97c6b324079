# Writes the sweep folder only.
type: none

# Worker processes on this machine.
type: local
workers: null  # null takes all usable cores

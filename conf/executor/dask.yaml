# A dask.distributed cluster.
type: dask
address: null  # null starts a cluster on this machine
workers: null  # of that local cluster

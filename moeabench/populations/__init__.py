"""The sets of individuals that a run keeps: the archive, a pool of fixed size, and how points are ranked."""

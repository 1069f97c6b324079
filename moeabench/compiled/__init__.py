"""What every compiled routine builds on: the cache, packed bits and random numbers."""

"""The release, and the two numbers that say what stored data is compatible with."""

__version__ = "0.8.0"

FORMAT = 6
"""Version of the files in a sweep folder. Every release reads every earlier format."""

STREAM = 1
"""Of the runs that seeds give. A folder with another is not resumed, so that the two never mix."""

THINNED_STREAM = 2
"""That of the few settings which leap once took by its table, and now takes by thinning. Stored ones keep theirs."""

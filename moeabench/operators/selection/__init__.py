"""The options of `algorithm/selection`."""

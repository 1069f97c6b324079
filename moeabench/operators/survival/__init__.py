"""The options of `algorithm/survival`."""

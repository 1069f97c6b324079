"""The options of `algorithm/mutation`, one a file, and how compiled code flips bits."""

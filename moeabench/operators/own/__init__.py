"""A user's function as a part: calling it, trying it, and compiling it."""

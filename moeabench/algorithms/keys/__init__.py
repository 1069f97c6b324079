"""Per `type` with a tuned loop, a dataclass of all its config keys, with their checks."""

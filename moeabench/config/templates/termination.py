"""A termination rule. It starts as one that gives up after a time without progress."""

import moeabench


class Rule(moeabench.Termination):
    def __init__(self, patience: int) -> None:
        """The parameters are keys of the YAML file."""
        self.patience = patience

    def should_stop(self, progress: moeabench.Progress) -> bool:
        """The answer must depend on `progress` alone, and must stay true when only `evaluations` grows."""
        return progress.evaluations - progress.last_change >= self.patience

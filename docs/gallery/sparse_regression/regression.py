"""Explain a response by few of many correlated features. The data are made up from a fixed seed."""

import numpy as np

_rng = np.random.default_rng(0)
_features = _rng.normal(size=(200, 10)) @ _rng.normal(size=(10, 60)) + 0.5 * _rng.normal(size=(200, 60))
_response = _features @ _rng.normal(size=60) + _rng.normal(size=200)
CORRELATIONS = np.corrcoef(np.column_stack([_features, _response]), rowvar=False)


def error_and_size(x: np.ndarray, k: int) -> tuple[float, int]:
    """The error is the share of the response's variance that the best linear model of these features leaves."""
    chosen = np.flatnonzero(x)
    if len(chosen) == 0 or len(chosen) >= 2 * k:
        return np.inf, len(chosen)
    among, with_response = CORRELATIONS[chosen][:, chosen], CORRELATIONS[-1][chosen]
    return 1 - with_response @ np.linalg.solve(among, with_response), len(chosen)


def least_error(objectives: np.ndarray, k: int) -> float:
    """Of the members with at most k features. A model without features explains nothing."""
    return min([1.0] + [error for error, size in objectives if size <= k])

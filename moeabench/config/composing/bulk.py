"""Keeps long lists and tables away from OmegaConf, which takes 0.3 ms for each of their numbers.

A short token stands in while Hydra composes. A mapping becomes a mapping with that one key, so it still merges.
"""

from collections.abc import Callable
from typing import Any

from moeabench.digests import digest

_LEAST = 300
_TOKEN = "long_value_"
_kept: dict[str, Any] = {}


def set_aside(value: object, is_read: Callable[[str], bool] = lambda key: False, key: str = "") -> Any:
    """`is_read` tells whether an interpolation looks into the value of that key."""
    if not isinstance(value, list | dict) or key in ("hydra", "defaults", "cases"):
        return value
    long = key and not is_read(key) and (len(value) if isinstance(value, dict) else _size(value)) >= _LEAST
    if long and "${" not in (text := repr(value)):
        token = _TOKEN + digest(text)
        _kept[token] = value
        return {token: None} if isinstance(value, dict) else token
    if isinstance(value, dict):
        return {name: set_aside(item, is_read, str(name)) for name, item in value.items()}
    return value


def restored(value: object) -> Any:
    if isinstance(value, dict):
        whole: dict[Any, Any] = {}
        for key, item in value.items():
            whole |= _kept[key] if key in _kept else {key: restored(item)}
        return whole
    if isinstance(value, list):
        return [restored(item) for item in value]
    return _kept.get(value, value) if isinstance(value, str) else value


def _size(value: object) -> int:
    if isinstance(value, list | dict):
        return sum(map(_size, value.values() if isinstance(value, dict) else value))
    return 1

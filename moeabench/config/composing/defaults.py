"""A user's `config.yaml`: it overrides the built-in files, and an experiment or the command line overrides it."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hydra.plugins.config_source import ConfigResult

from moeabench.config.composing.yaml_files import BUILT_IN, YamlFolder, load
from moeabench.errors import InputError

MAIN = "config.yaml"
_GROUPS = ("problem", "algorithm", "noise", "change", "termination", "tracking", "executor", "experiment")
_OWN = "your_defaults_"


def _chooses(key: str, value: object) -> bool:
    """`algorithm: sd_gsemo` means what it does on the command line."""
    return isinstance(value, str) and (key in _GROUPS or "/" in key)


def _values(path: Path) -> dict[str, Any]:
    """Its keys, nested even if they were written with dots."""
    values: dict[str, Any] = {}

    def add(node: dict[str, Any], key: str, value: object) -> None:
        first, _, rest = key.partition(".")
        entries = {rest: value} if rest else value
        if isinstance(entries, dict) and isinstance(node.setdefault(first, {}), dict):
            for name, item in entries.items():
                add(node[first], name, item) if rest or node is values else node[first].update({name: item})
        else:
            node[first] = entries

    for key, value in load(path).content.items():
        if key != "defaults" and not _chooses(key, value) and (value is not None or key not in _GROUPS):
            add(values, key, value)
    return values


def choices_in(path: Path) -> list[tuple[str, Any]]:
    """The groups and options that the file chooses, with or without `override`."""
    content = load(path).content
    listed = content.get("defaults") or []
    if not isinstance(listed, list) or not all(isinstance(entry, str | dict) for entry in listed):
        raise InputError(f"{path}: defaults must be a list, as in `defaults: [algorithm: sd_gsemo]`")
    pairs = [pair for entry in listed if isinstance(entry, dict) for pair in entry.items()]
    pairs += [pair for pair in content.items() if _chooses(*pair)]
    return [(key.removeprefix("override ").strip().lstrip("/"), option) for key, option in pairs]


def keys_in(paths: Iterable[Path]) -> dict[str, Path]:
    """The keys of components that these files set."""
    return {
        f"{section}.{key}": path
        for path in paths
        for section, keys in _values(path).items()
        if section in _GROUPS and isinstance(keys, dict)
        for key in keys
    }


class MainWithDefaults(YamlFolder):
    """Serves the built-in main config with users' files worked in. Its path is the JSON list of those files."""

    @staticmethod
    def scheme() -> str:
        return "defaults"

    @property
    def _files(self) -> dict[str, Path]:
        """By their names in the defaults list, the weakest first."""
        return {f"{_OWN}{index}": Path(path) for index, path in enumerate(reversed(json.loads(self.path)))}

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return False

    def is_config(self, config_path: str) -> bool:
        return config_path.removesuffix(".yaml") in ("config", *self._files)

    def load_config(self, config_path: str) -> ConfigResult:
        if path := self._files.get(config_path.removesuffix(".yaml")):
            return self.served(path, _values(path), load(path).node, "_global_")
        content, node, _ = load(BUILT_IN / MAIN)
        return self.served(BUILT_IN / MAIN, content | {"defaults": self._defaults(content)}, node, "_global_")

    def _defaults(self, main: dict[str, Any]) -> list[Any]:
        groups = {key: option for entry in main["defaults"] if isinstance(entry, dict) for key, option in entry.items()}
        more: list[Any] = []
        overriding = {}
        for name, path in self._files.items():
            for key, option in choices_in(path):
                if key in groups:
                    groups[key] = option
                elif key.startswith(("hydra/", "algorithm/")):
                    overriding[f"override {key}"] = option
                else:
                    more.append({key: option})
            files = (entry for entry in load(path).content.get("defaults") or [] if isinstance(entry, str))
            more += [entry for entry in files if entry.lstrip("/") not in ("_self_", "config")]
            more.append(name)
        *components, experiment = ({key: option} for key, option in groups.items())
        return ["_self_", *components, *more, experiment, *({key: option} for key, option in overriding.items())]

"""Hydra, set up with the built-in configs, installed packages of components and the user's folders."""

import importlib.metadata
import importlib.util
import json
import os
import sys
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from hydra import __version__ as hydra_version
from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.hydra import Hydra
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import create_config_search_path
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from moeabench.config.composing import bulk
from moeabench.config.composing.defaults import MAIN, MainWithDefaults, choices_in
from moeabench.config.composing.yaml_files import BUILT_IN, YamlFolder
from moeabench.config.study import OPTIONAL_SECTIONS, SECTIONS
from moeabench.errors import InputError, suggest
from moeabench.user_code import passed

MUTATION = "algorithm/mutation"
PARTS = (MUTATION, "algorithm/crossover", "algorithm/selection", "algorithm/survival")
GROUPS = (
    "problem",
    "algorithm",
    *PARTS,
    *OPTIONAL_SECTIONS,
    "measure",
    "termination",
    "tracking",
    "executor",
    "experiment",
)
ENTRY_POINTS = "moeabench.components"


class Composer:
    def __init__(self, config_dirs: Sequence[str | Path] = (), config_name: str = "config") -> None:
        self.config_name = config_name
        self.notices: list[str] = []
        self.config_dirs = tuple(str(Path(folder).resolve()) for folder in config_dirs)
        for folder in map(Path, self.config_dirs):
            if not folder.is_dir():
                raise InputError(f"--config-dir {folder} is no folder; name the one that holds problem/ or the like")
        mains = (Path(folder, MAIN) for folder in self.config_dirs if Path(folder) != BUILT_IN)
        self.defaults = [path for path in mains if path.is_file()]
        """The files with the user's defaults, the strongest first."""
        self.folders = list(dict.fromkeys([*map(Path, self.config_dirs), *self._installed(), BUILT_IN]))
        """In the order in which they are searched."""
        if hydra_version.startswith("1.3."):  # later ones have no other behaviour
            version.setbase("1.3")
        SourcesRegistry.instance().register(YamlFolder)
        SourcesRegistry.instance().register(MainWithDefaults)
        YamlFolder.read.clear()
        search_path = ConfigSearchPathImpl()
        first, *others = create_config_search_path(None).get_path()
        search_path.append(first.provider, first.path)
        if self.defaults:
            search_path.append("user", f"{MainWithDefaults.scheme()}://{json.dumps(list(map(str, self.defaults)))}")
        for folder in self.folders:
            search_path.append("main" if folder == BUILT_IN else "user", f"{YamlFolder.scheme()}://{folder}")
        for element in others:
            search_path.append(element.provider, element.path)
        self.hydra = Hydra("moeabench", ConfigLoaderImpl(search_path))
        for path in self.defaults:
            for group, option in choices_in(path):
                if group in GROUPS and isinstance(option, str):
                    try:
                        self.check_option(group, option)
                    except InputError as error:
                        raise InputError(f"{path}: {error}") from None

    def _installed(self) -> list[Path]:
        folders = []
        for entry in _entry_points(tuple((place, _changed_at(place)) for place in sys.path)):
            try:
                spec = importlib.util.find_spec(entry.module)
            except (ImportError, ValueError):
                spec = None
            places = [Path(place, "conf") for place in (spec and spec.submodule_search_locations) or []]
            folders += [place for place in places if place.is_dir()]
            if not any(place.is_dir() for place in places):
                self.notices.append(f"The entry point {entry.name} names no package with a conf/ folder.")
        return folders

    def files(self, group: str) -> dict[str, list[Path]]:
        """Per option of a group, the files with its name. The first one is used."""
        found: dict[str, list[Path]] = {}
        for folder in self.folders:
            for path in sorted((folder / group).glob("*.yaml")):
                found.setdefault(path.stem, []).append(path)
        return dict(sorted(found.items()))

    def is_group(self, key: str) -> bool:
        return key.startswith("hydra/") or any((folder / key.partition("@")[0]).is_dir() for folder in self.folders)

    def names_measures(self, values: Sequence[object]) -> bool:
        """Whether `measure=...` with these values chooses from the group, and sets no key of the user's."""
        names = [name for value in values for name in (value if isinstance(value, list) else [value])]
        options = self.files("measure")
        return all(name is None for name in names) or any(
            isinstance(name, str) and (name in options or passed.target_of(name)) for name in names
        )

    def check_option(self, group: str, option: str) -> None:
        if passed.target_of(option):
            return
        files = self.files(group)
        for folder in self.folders:
            for stray in (folder / group / f"{option}.yml", folder / group / f"{option}.yaml.txt"):
                if stray.exists():
                    raise InputError(f"{group}={option}: Hydra reads only .yaml files; rename {stray}")
            if option not in files and (folder / f"{option}.yaml").exists() and folder != BUILT_IN:
                raise InputError(f"{group}={option}: move {option}.yaml into the folder {folder / group}")
        if not any((folder / group / f"{option}.yaml").is_file() for folder in self.folders):
            raise InputError(f"{group}={option} is unknown; {suggest(option, files)}")

    def compose(self, overrides: Sequence[str]) -> DictConfig:
        YamlFolder.nodes.clear()
        try:
            return self.hydra.config_loader.load_configuration(self.config_name, list(overrides), RunMode.RUN)
        except RecursionError:
            raise InputError("a `defaults` list includes its own file; give your file another name") from None
        except (HydraException, OmegaConfBaseException, ValueError) as error:
            reason = str(error) or str(error.__cause__)
            raise InputError(" ".join(reason.partition("Config search path")[0].split())) from None

    def used_files(self) -> dict[str, str]:
        """Digests of the files read so far that are not built in, by their path within their folder."""
        used = {}
        for path, digest in YamlFolder.read.items():
            if not path.is_relative_to(BUILT_IN):
                folder = max((f for f in self.folders if path.is_relative_to(f)), key=lambda f: len(f.parts))
                used[path.relative_to(folder).as_posix()] = digest
        return used

    def shadow_notices(self) -> list[str]:
        notices = []
        for name in self.used_files():
            first, *others = (folder / name for folder in self.folders if (folder / name).exists())
            for other in others:
                hidden = f"the built-in {name}" if other.is_relative_to(BUILT_IN) else other
                notices.append(f"Using {first} instead of {hidden}.")
        return notices


@lru_cache(maxsize=1)
def _entry_points(_path: tuple[tuple[str, int], ...]) -> list[Any]:
    """Reading all installed packages takes longer than a short run, so it waits for a change in Python's path."""
    return sorted(importlib.metadata.entry_points(group=ENTRY_POINTS), key=lambda entry: entry.name)


def _changed_at(place: str) -> int:
    return os.stat(place or ".").st_mtime_ns if os.path.exists(place or ".") else 0


def container(config: DictConfig) -> dict[str, Any]:
    """The job's part of a composed config, with interpolations not yet resolved."""
    plain: Any = OmegaConf.to_container(OmegaConf.masked_copy(config, [str(k) for k in config if k != "hydra"]))
    return bulk.restored(plain)


def chosen_names(hydra: Any) -> dict[str, str]:
    choices = hydra.runtime.choices
    return {
        name: passed.name_of(str(choices.get(name))) for name in (*SECTIONS, *filter(choices.get, OPTIONAL_SECTIONS))
    }

"""The publications that a setting's components and variants come from."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from moeabench.config.composing.composer import PARTS
from moeabench.config.composing.headings import heading_of
from moeabench.config.composing.yaml_files import BUILT_IN
from moeabench.config.study import Keys, Setting, Study, targets_in

VARIANT_SOURCES = {
    "archive": "Bian, Ren, Li and Qian, IJCAI 2024",
    "archive_reuse": "Ren, Liang, Li and Qian, AAAI 2026",
    "distinct": "Dang, Opris and Sudholt, GECCO 2024",
    "crowding": "Kukkonen and Deb 2006; Zheng and Doerr, IEEE TEVC 2025",
    "crowding_ties=balanced": "Doerr, Ivan and Krejca, arXiv:2412.11931",
    "adaptation": "Ye, Neumann, de Nobel, Neumann and Bäck, arXiv:2303.04611",
    "aging": "Li, Zheng and Doerr, IJCAI 2025",
    "stochastic_update": "Bian, Zhou, Li and Qian, IJCAI 2023",
}
"""By a key of the built-in algorithms that is switched on, or by a key with its value."""
_UNSTATED = "your own"


def sources_of(study: Study) -> Iterator[tuple[str, str]]:
    """Pairs such as ("algorithm=gsemo", "Giel, CEC 2003"). A built-in option without a source is left out."""
    settings = [cell.setting for cell in study.cells]
    for group, option, is_own_code in {choice for setting in settings for choice in _choices(setting)}:
        name = f"{group}/{option}.yaml"
        if is_own_code or name in study.files:
            yield f"{group}={option}", _source_in(study.config_dirs, name) or _UNSTATED
        elif source := _source_in([BUILT_IN], name):
            yield f"{group}={option}", source
    for setting in settings:
        yield from _variants(setting.config["algorithm"])


def _choices(setting: Setting) -> Iterator[tuple[str, str, bool]]:
    """Per group, its option and whether that is a user's code."""
    targets = targets_in(setting.config)
    chosen = {group: setting.names.get(group) for group in ("problem", "algorithm", "noise", "change")}
    chosen |= {group: setting.config["algorithm"].get(group.partition("/")[2]) for group in PARTS}
    for group, option in chosen.items():
        if isinstance(option, str):
            yield group, option, not targets.get(group, "moeabench.").startswith("moeabench.")


def _source_in(folders: Sequence[str | Path], name: str) -> str:
    paths = (Path(folder, name) for folder in folders)
    return next((heading_of(path).source for path in paths if path.is_file()), "")


def _variants(algorithm: Keys) -> Iterator[tuple[str, str]]:
    for key, value in algorithm.items() if "_target_" not in algorithm else ():
        if (choice := f"{key}={value}") in VARIANT_SOURCES:
            yield f"algorithm.{choice}", VARIANT_SOURCES[choice]
        elif value and key in VARIANT_SOURCES:
            yield f"algorithm.{key}", VARIANT_SOURCES[key]

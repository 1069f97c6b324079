"""A validated study as plain data, which travels to workers and into the sweep folder."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from moeabench.config.components.schema import stored
from moeabench.config.views import PlotView, TableView, views_of
from moeabench.digests import digest
from moeabench.errors import InputError
from moeabench.problems.own.memo import DEFAULT_MEGABYTES
from moeabench.results import OFFLINE
from moeabench.user_code import passed
from moeabench.version import STREAM

SECTIONS = ("problem", "algorithm", "termination")
"""Every setting has these."""
OPTIONAL_SECTIONS = ("noise", "change")
VARIANT_KEYS = (
    "archive",
    "archive_reuse",
    "distinct",
    "offspring",
    "crowding",
    "adaptation",
    "aging",
    "stochastic_share",
    "keep_extremes",
    "move",
    "step_q",
    "step_beta",
)
"""Keys of built-in algorithms that are no part of a setting at their default, and that yield to users' parameters."""
VIEW_KINDS = {"tables": TableView, "plots": PlotView}
MAX_WORKERS = 1024
_LONGEST_VALUE = 500

Scalar = int | float | str | bool | None
Keys = dict[str, Any]
"""A config or one of its sections, as YAML has it."""


def identity(name: str, section: dict[str, Any]) -> list[Any]:
    """What tells components apart. Null keys are left out, so a key added later changes no stored run.

    Of a file, only the digest counts.
    """
    paths = {key.partition(".")[0] for key in files_in(section)}
    return [name, {key: value for key, value in section.items() if value is not None and key not in paths}]


def files_in(section: dict[str, Any]) -> dict[str, tuple[str, str]]:
    """Per key of a problem that names a data file, its path and its digest. A list has files.0, files.1, ..."""
    keys = ("file", "front_file", "pareto_front") if "type" in section else ("pareto_front",)
    named = {key: (section[key], section[f"{key}_digest"]) for key in keys if section.get(f"{key}_digest")}
    has_list = section.get("type") in ("tsp", "qap") and "files" in section
    listed = zip(section["files"], section["files_digest"]) if has_list else ()
    return named | {f"files.{index}": own for index, own in enumerate(listed)}


def targets_in(config: dict[str, dict[str, Any]]) -> dict[str, str]:
    """Per section or group of parts that is a user's code, its `_target_`."""
    parts = {
        key.removesuffix("_target"): value for key, value in config["algorithm"].items() if key.endswith("_target")
    }
    return (
        {name: section["_target_"] for name, section in config.items() if "_target_" in section}
        | {
            f"algorithm/{group}": parts[group]
            for group in ("mutation", "crossover", "selection", "survival")
            if group in parts
        }
        | (
            {"problem/truth": truth}
            if (truth := config["problem"].get("truth_target")) and "truth" in config["problem"]
            else {}
        )
    )


@dataclass(frozen=True, kw_only=True)
class Setting:
    """One cell of a sweep: everything about a run but its seed."""

    id: str
    problem_id: str
    names: dict[str, str]
    """Per section, the option that was chosen."""
    config: dict[str, dict[str, Any]]
    """Per section, its keys with every formula evaluated."""
    engine: str
    formulas: dict[str, str]
    """Per config key that was given as a formula, its text."""
    code: dict[str, str]
    """Per section, group of parts or measure that is a user's Python code, a digest of the source."""
    defaults: dict[str, Scalar] = field(default_factory=dict)
    """Keys that were given at the value which changes nothing. Tables show them, and the id ignores them."""
    stream: int = STREAM
    may_step: bool = False
    """Whether a folder that has this setting with step keeps that, since `auto` once took step for it."""
    measures: dict[str, Keys] = field(default_factory=dict)
    """By name, their keys. They change no run, so the id ignores them, but for one that is the target."""

    @property
    def has_own_problem(self) -> bool:
        problem = self.config["problem"]
        own_code = not problem.get("_target_", "moeabench.").startswith("moeabench.")
        return own_code or problem.get("type") in ("formula", "table", "knapsack", "nk", "max_coverage", "tsp", "qap")

    @property
    def files(self) -> dict[str, tuple[str, str]]:
        return files_in(self.config["problem"])

    @property
    def goal(self) -> tuple[str, float] | None:
        """The measure and value whose reaching is the runtime, if that is not the covering of the front."""
        rule = self.config["termination"]
        return (rule["measure"], rule["value"]) if rule.get("type") == "target" else None

    def maximises(self, measure: str) -> bool:
        """What the algorithm records has no direction, and counts as maximised."""
        keys = self.measures.get(measure) or self.measures.get(measure.removesuffix(OFFLINE), {})
        return keys.get("direction", "max") == "max"

    @property
    def measured(self) -> list[str]:
        """The columns of its measures."""
        return [*self.measures, *(name + OFFLINE for name in self.measures if "change" in self.config)]

    def choice(self, name: str) -> str:
        """For a key of `code`, the override that chose it, as in `algorithm/mutation=mine`."""
        section, _, own = name.partition("/")
        if section == "measure":
            return f"measure={own}"
        if name == "problem/truth":
            return f"problem.truth={self.config['problem']['truth']}"
        return f"{name}={self.names.get(name) or self.config['algorithm'][own]}"

    def definition_of(self, name: str) -> str:
        """Of a measure. It is equal for equal code and keys, where a formula counts as its text."""
        keys = passed.without_digests(self.measures[name])
        declared = {key: self.formulas.get(f"measure.{name}.{key}", value) for key, value in keys.items()}
        return digest([stored(declared), self.code.get(f"measure/{name}")])

    def declaration(self, *sections: str) -> str:
        """Equal for equal configs and code of these sections. Unlike the ids, it is the same in every format."""
        code = {name: own for name, own in self.code.items() if name.partition("/")[0] in sections}
        present = (name for name in sections if name in self.config)
        target = self.goal[0] if self.goal and "termination" in sections else ""
        goal = [self.definition_of(target)] if target in self.measures else []
        return digest([code, *(identity(self.names[name], stored(self.config[name])) for name in present), *goal])

    @cached_property
    def parameters(self) -> dict[str, Scalar]:
        """By config key. A list or table becomes JSON text, and a long one a digest."""
        flat: dict[str, Scalar] = {}
        measures = {f"measure.{name}": keys for name, keys in self.measures.items()}
        for section, keys in (self.config | measures).items():
            flat |= {section: self.names[section]} if section in OPTIONAL_SECTIONS else {}
            for key, value in passed.without_digests(keys).items():
                if isinstance(value, list | dict):
                    text = json.dumps(value, ensure_ascii=False)
                    value = text if len(text) <= _LONGEST_VALUE else f"sha256:{digest(json.loads(text))}"
                if key not in ("type", "truth_target") and not (key == "direction" and section in measures):
                    flat[f"{section}.{key}"] = value
        return flat | self.defaults


@dataclass(frozen=True)
class Cell:
    setting: Setting
    seeds: Sequence[int]


@dataclass(frozen=True, kw_only=True)
class Tracking:
    type: str = "none"
    uri: str | None = None
    experiment: str = "moeabench"

    def __post_init__(self) -> None:
        if not 0 < len(self.experiment.strip()) <= 200:
            raise InputError(f"tracking.experiment={self.experiment!r} must have 1 to 200 characters")

    def check_uri(self) -> None:
        """Apart from the rest, because it depends on the environment: reading a folder must not."""
        uri = self.uri or os.environ.get("MLFLOW_TRACKING_URI")
        if self.type == "mlflow" and uri and (uri.startswith("file:") or "://" not in uri) and uri != "databricks":
            raise InputError(
                f"{'tracking.uri' if self.uri else 'MLFLOW_TRACKING_URI'}={uri} is no database or server; "
                "use the form sqlite:///outputs/mlflow.db or http://127.0.0.1:5000"
            )


@dataclass(frozen=True, kw_only=True)
class Executor:
    type: str = "local"
    workers: int | None = None
    address: str | None = None
    memo_mb: float = DEFAULT_MEGABYTES

    def __post_init__(self) -> None:
        if self.memo_mb < 0:
            raise InputError(f"executor.memo_mb={self.memo_mb:g} is negative; give megabytes, or 0 to remember nothing")
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"executor.workers={self.workers} must be 1 to {MAX_WORKERS}, or null for all cores")

    @property
    def processes(self) -> int:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.workers or usable or 1


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """Named like the flags of `report`."""

    x: str | None = None
    lines: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()
    baseline: str | None = None
    every_problem: bool = False
    reference_point: tuple[float, ...] | None = None
    curve: tuple[str, ...] = ()
    normalise: str | None = None
    at: tuple[str, ...] = ()
    rescale: bool = False
    out: str | None = None
    tables: Mapping[str, TableView] = field(default_factory=dict)
    plots: Mapping[str, PlotView] = field(default_factory=dict)
    """Only an experiment has these two, by the names of their files."""

    @classmethod
    def of(cls, values: Mapping[str, object]) -> "ReportOptions":
        """From JSON or from flags, which have lists."""
        frozen: Any = {key: tuple(value) if isinstance(value, list) else value for key, value in values.items()}
        frozen |= {key: views_of(kind, values.get(key, {}), f"report.{key}") for key, kind in VIEW_KINDS.items()}
        return cls(**frozen)


@dataclass(frozen=True)
class Command:
    """What a sweep, or an extension of it, was planned from."""

    overrides: tuple[str, ...]
    config_name: str = "config"
    merging: tuple[str, ...] | None = None
    """If given, only the mappings of these keys merge into the files'. Up to format 2 none did."""


@dataclass(frozen=True, kw_only=True)
class Study:
    cells: tuple[Cell, ...]
    tracking: Tracking
    executor: Executor
    report: bool
    overrides: tuple[str, ...]
    config_dirs: tuple[str, ...]
    files: dict[str, str] = field(default_factory=dict)
    """Per YAML file of the user's that was read, a digest of it."""
    report_options: ReportOptions = ReportOptions()
    commands: tuple[Command, ...] = ()
    """Their runs together are the cells."""

    @property
    def run_count(self) -> int:
        return sum(len(cell.seeds) for cell in self.cells)

    @property
    def runs(self) -> set[tuple[str, int]]:
        return {(cell.setting.id, seed) for cell in self.cells for seed in cell.seeds}

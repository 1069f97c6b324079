"""Parses YAML files, and serves them to Hydra."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import yaml
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from moeabench.config.composing import bulk
from moeabench.config.composing.yaml_text import read_text
from moeabench.digests import digest
from moeabench.errors import InputError
from moeabench.user_code import passed

MAX_VALUES = 1_000_000
RECORDS = "_record_"
"""Ends the key under which a part's `record` outlasts composing, where another part's would replace it."""
_MAX_DEPTH = 100
_LONG_TEXT = 10_000

_PACKAGE = Path(__file__).resolve().parents[2]
BUILT_IN = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


class Document(NamedTuple):
    content: dict[str, Any]
    node: yaml.Node
    digest: str


class _Loader(yaml.SafeLoader):
    """Reads numbers as people mean them: 010 and 1:30 stay text, 1e3 is a number, and keys are always text."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        start: [rule for rule in rules if not rule[0].endswith((":int", ":float", ":timestamp", ":value"))]
        for start, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and not key.tag.endswith(":merge"):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"{key.value} appears twice", problem_mark=key.start_mark)
                seen.add(key.value)
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver("tag:yaml.org,2002:int", re.compile(r"[-+]?(0|[1-9][0-9_]*)$"), "-+0123456789")
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)$"),
    "-+.0123456789",
)


def load(path: Path) -> Document:
    return _parse(path, read_text(path))


@lru_cache(maxsize=64)  # Hydra asks for each file several times
def _parse(path: Path, text: str) -> Document:
    for number, line in enumerate(text.split("\n"), 1):
        if odd := re.match(r"[ \-]*([\t\xa0\u200b])\s*[^#\s]", line) or re.match(r"[^#'\"]*:([\xa0\u200b])", line):
            raise InputError(f"{path}, line {number}: {odd[1]!r} is no plain space; replace it by spaces")
    try:
        node = _nodes_of(text)
        content = node and _Loader("").construct_document(node)
    except yaml.MarkedYAMLError as error:
        where = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{where}: {error.problem}; mend the YAML") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not readable YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold lines of the form `key: value`")
    pending, count = [content], 0
    while pending:  # aliases can make a short file stand for endless data
        item, count = pending.pop(), count + 1
        pending.extend(item.values() if isinstance(item, dict) else item if isinstance(item, list) else [])
        if count + len(pending) > MAX_VALUES:
            raise InputError(f"{path} holds more than the limit of {MAX_VALUES:,} values; shorten it")
    return Document(content, node, digest(content))


def _nodes_of(text: str) -> Any:
    """LibYAML is ten times as fast, but its messages say less, and deep nesting overflows its stack."""
    if len(text) < _LONG_TEXT or not yaml.__with_libyaml__:
        return yaml.compose(text, _Loader)

    class Fast(yaml.CSafeLoader):
        yaml_implicit_resolvers = _Loader.yaml_implicit_resolvers

    depth = 0
    for event in yaml.parse(text, Fast):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > _MAX_DEPTH:
            raise ValueError(f"it is nested deeper than the limit of {_MAX_DEPTH} levels")
    return yaml.compose(text, Fast)


def dumped(config: dict[str, Any]) -> str:
    """As YAML for people to read, so with a matrix row by row."""
    dumper, flow = getattr(yaml, "CSafeDumper", yaml.SafeDumper), None if bulk.set_aside(config) != config else False
    return yaml.dump(config, Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=flow)


def _as_part(group: str, option: str, content: dict[str, Any]) -> dict[str, Any]:
    """A part's keys join the algorithm's, where `_target_` would mean the algorithm's own."""
    if "_target_" not in content:
        return content
    parameters = {key: value for key, value in content.items() if key != "_target_"}
    records = {f"{group}{RECORDS}": content["record"]} if isinstance(content.get("record"), list | str) else {}
    return parameters | {group: passed.name_of(option), f"{group}_target": content["_target_"]} | records


class YamlFolder(FileConfigSource):
    """Hydra's source for a folder, with the reader above. Hydra copies its sources, so the class keeps the notes."""

    read: ClassVar[dict[Path, str]] = {}
    """Digests of the files loaded so far."""
    nodes: ClassVar[list[yaml.Node]] = []
    """The files of the latest composition, each under its package's key. Later ones override earlier ones."""
    whole: ClassVar[bool] = False
    """Whether Hydra gets long values too, because it is to show them."""

    @staticmethod
    def scheme() -> str:
        return "moeabench"

    def is_config(self, config_path: str) -> bool:
        return bool(_passed_target(config_path)) or super().is_config(config_path)

    def load_config(self, config_path: str) -> ConfigResult:
        path, header = Path(self.path, self._normalize_file_name(config_path)), dict[str, Any](package=None)
        if target := _passed_target(config_path):
            content, node, _ = _parse(path, f"_target_: '{target}'")
        else:
            content, node, self.read[path] = _parse(path, text := read_text(path))
            try:
                header = self._get_header_dict(text)
            except ValueError as error:
                raise InputError(f"{path}: {error}") from None
        if part := re.fullmatch(r"algorithm/(mutation|crossover|selection|survival)/(.+?)(\.yaml)?", config_path):
            header["package"] = header["package"] or "algorithm"
            content = _as_part(part[1], part[2], content)
        measure = re.fullmatch(r"measure/(.+?)(\.yaml)?", config_path)
        if measure and header["package"] is None and {"type", "_target_"} & content.keys():
            name = passed.name_of(measure[1])
            content, node = {name: content}, nested(node, [name])
        if header["package"] is None and config_path.startswith("experiment/"):
            header["package"] = "_global_"
        return self.served(path, content, node, header["package"], config_path.rpartition("/")[0])

    def served(
        self, path: Path, content: dict[str, Any], node: yaml.Node, package: str | None, group: str = ""
    ) -> ConfigResult:
        try:
            config = OmegaConf.create(content if self.whole else bulk.set_aside(content))
        except (ValueError, OmegaConfBaseException) as error:
            raise InputError(f"{path}: {str(error).splitlines()[0]}") from None
        place = package or group.replace("/", ".")
        # Hydra walks a defaults list backward.
        self.nodes.insert(0, nested(node, place.split(".") if place not in ("", "_global_") else []))
        header: Any = {"package": package}
        return ConfigResult(config=config, path=self.full_path(), provider=self.provider, header=header)


def nested(node: yaml.Node, keys: Sequence[str]) -> yaml.Node:
    for key in reversed(keys):
        node = yaml.MappingNode("", [(yaml.ScalarNode("", key), node)])
    return node


def _passed_target(config_path: str) -> str | None:
    return passed.target_of(config_path.rpartition("/")[2].removesuffix(".yaml"))

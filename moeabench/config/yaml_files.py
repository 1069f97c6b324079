"""Reads YAML files as editors save them, and serves them to Hydra."""

import codecs
import re
from pathlib import Path
from typing import Any, ClassVar

import yaml
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from moeabench.config.study import digest
from moeabench.errors import InputError

MAX_VALUES = 1_000_000
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text(path: Path) -> str:
    """Decode by the byte-order mark, else as UTF-8, whatever the locale."""
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: the text is not {error.encoding}; save it as UTF-8") from None
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a\0")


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


def parse(path: Path, text: str) -> dict[str, Any]:
    for number, line in enumerate(text.split("\n"), 1):
        if odd := re.match(r"[ \-]*([\t\xa0\u200b])\s*[^#\s]", line) or re.match(r"[^#'\"]*:([\xa0\u200b])", line):
            raise InputError(f"{path}, line {number}: {odd[1]!r} is no plain space; replace it by spaces")
    try:
        content = yaml.load(text, _Loader)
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
    return content


class YamlFolder(FileConfigSource):
    """Hydra's source for a folder, with the reader above."""

    read: ClassVar[dict[Path, str]] = {}
    """Digests of the files loaded so far. Hydra copies its sources, so this cannot live on an instance."""

    @staticmethod
    def scheme() -> str:
        return "moeabench"

    def load_config(self, config_path: str) -> ConfigResult:
        path = Path(self.path, self._normalize_file_name(config_path))
        text = read_text(path)
        content = parse(path, text)
        self.read[path] = digest(content)
        try:
            header, config = self._get_header_dict(text), OmegaConf.create(content)
        except (ValueError, OmegaConfBaseException) as error:
            raise InputError(f"{path}: {str(error).splitlines()[0]}") from None
        if header["package"] is None and config_path.startswith("experiment/"):
            header["package"] = "_global_"
        return ConfigResult(config=config, path=self.full_path(), provider=self.provider, header=header)

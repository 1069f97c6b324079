"""What the comment that opens an option's YAML file says. This loads no code, so that `list` is quick."""

import contextlib
import itertools
from pathlib import Path
from typing import NamedTuple

from moeabench.config.composing.yaml_files import BUILT_IN
from moeabench.config.composing.yaml_text import read_text
from moeabench.errors import InputError


class Heading(NamedTuple):
    about: str
    """The comment's first line. Later ones may start with `Family:` and `Source:`."""
    family: str
    source: str


def heading_of(path: Path) -> Heading:
    lines: list[str] = []
    with contextlib.suppress(InputError):  # whoever reads the file's keys tells of it
        lines = read_text(path).splitlines()
    opening = [line.lstrip("# ") for line in itertools.takewhile(lambda line: line.startswith("#"), lines)]
    tagged = dict(line.partition(": ")[::2] for line in opening)
    about = next((line for line in opening if "@package" not in line), "")
    return Heading(
        about, tagged.get("Family", "" if path.is_relative_to(BUILT_IN) else "yours"), tagged.get("Source", "")
    )

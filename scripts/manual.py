"""Reads the code blocks of the manual, for the tests and for the scripts that draw its pictures."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
GALLERY = ROOT / "docs" / "gallery"


class Block(NamedTuple):
    language: str
    text: str
    file: str | None
    """A block whose first line is a comment with a path shows that file."""


class Study(NamedTuple):
    """A page of the gallery."""

    command: list[str]
    """What follows `python`, with absolute paths."""
    figure: str
    """The name in the report of the figure that the page shows."""

    @property
    def arguments(self) -> list[str]:
        """Of `python -m moeabench`. A study that is a script has none."""
        return self.command[2:]


def blocks(page: Path) -> list[Block]:
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return [Block(language, text, _file_of(text)) for language, text in found]


def _file_of(text: str) -> str | None:
    path = re.match(r"[#%] (\S+\.\w+)\n", text)
    return path[1] if path else None


def studies() -> dict[str, Study]:
    found = {}
    for page in sorted(set(GALLERY.glob("*.md")) - {GALLERY / "README.md"}):
        (command,) = (block.text for block in blocks(page) if block.language == "sh")
        (figure,) = re.findall(r"`figures/(\w+)\.pdf`", page.read_text(encoding="utf-8"))
        words = [str(ROOT / word) if word.startswith("docs/") else word for word in shlex.split(command)]
        found[page.stem] = Study(words[1:], figure)
    return found

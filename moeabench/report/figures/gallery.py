"""Writes each figure as PNG, PDF and CSV."""

import base64
import itertools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from moeabench.report.figures.data import Drawn, plain_name
from moeabench.report.figures.style import WIDTH

MAX_LINES = 16
_KINDS = "runtime|normalised|ecdf|coverage|population|hypervolume|objectives|front|attainment|measure"
_OURS = re.compile(rf"({_KINDS})_[\w-]*\.(png|pdf|csv)")

Item = TypeVar("Item")


@dataclass(frozen=True)
class Shown:
    name: str
    caption: str
    png: str
    wide: bool


class Gallery:
    def __init__(self, folder: Path, notes: list[str]) -> None:
        self._folder, self.notes = folder, notes
        self._names: set[str] = set()
        folder.mkdir(parents=True, exist_ok=True)

    def clear(self) -> None:
        for path in list(self._folder.iterdir()):
            if _OURS.fullmatch(path.name):
                path.unlink()

    def show(self, kind: str, title: str, drawn: Drawn, caption: str) -> Shown:
        stem = f"{kind}_{plain_name(title) or 'all'}"
        name = next(n for i in itertools.count(1) if (n := stem + f"-{i}" * (i > 1)).lower() not in self._names)
        self._names.add(name.lower())
        path, figure = self._folder / f"{name}.png", drawn.figure
        figure.savefig(path, dpi=300)
        figure.set_layout_engine("none")  # the PDF reuses the layout
        figure.savefig(path.with_suffix(".pdf"), metadata={"CreationDate": None})
        drawn.columns.write(path.with_suffix(".csv"))
        return Shown(name, caption, base64.b64encode(path.read_bytes()).decode(), figure.get_figwidth() > WIDTH)

    def first(self, items: dict[str, Item], limit: int = MAX_LINES, what: str = "lines of a figure") -> dict[str, Item]:
        if len(items) > limit:
            self.notes.append(f"Only the first {limit} of {len(items)} {what} are drawn. The tables have all settings.")
        return dict(itertools.islice(items.items(), limit))

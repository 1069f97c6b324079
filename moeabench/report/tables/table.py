"""A table that is rounded for the page and for LaTeX, and how its numbers are shown."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from moeabench.sweeps.folder import replacing

ABSENT = "–"
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " ", "\r": " "},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},  # after the \\ that ends a row, these would be its arguments
    **{"≥": r"$\geq$", "≈": r"$\approx$", "∞": r"$\infty$", ABSENT: "--"},
}


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    names: int
    """The leading columns that hold names. The rest hold numbers."""

    def without_empty_columns(self) -> "Table":
        keep = [i for i in range(len(self.header)) if any(row[i] not in ("", ABSENT) for row in self.rows)]
        return Table([self.header[i] for i in keep], [[row[i] for i in keep] for row in self.rows], self.names)

    def write_latex(self, path: Path) -> None:
        def line(cells: Sequence[str]) -> str:
            texts = ["".join(_LATEX.get(character, character) for character in cell) for cell in cells]
            numbers = (re.sub(r"([\d.]+)e(-?\d+)", r"$\1{\\times}10^{\2}$", text) for text in texts[self.names :])
            return " & ".join([*texts[: self.names], *numbers]) + " \\\\\n"

        with replacing(path) as file:
            file.write("% Needs \\usepackage{booktabs}\n")
            file.write(f"\\begin{{tabular}}{{{'l' * self.names + 'r' * (len(self.header) - self.names)}}}\n\\toprule\n")
            file.writelines([line(self.header), "\\midrule\n", *map(line, self.rows), "\\bottomrule\n\\end{tabular}\n"])


def show_ratio(value: float | None) -> str:
    if value is None or math.isinf(value):
        return ABSENT if value is None else "∞"
    return f"{value:.0f}" if 100 <= value < 1e5 else re.sub(r"e\+?(-?)0*", r"e\1", f"{value:#.3g}")


def show_p(value: float | None) -> str:
    return "< 1e-300" if value is not None and value < 1e-300 else show_ratio(value)

"""CSV files in which no text can become a spreadsheet formula."""

import csv
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from moeabench.config.study import SECTIONS, Cell, Setting
from moeabench.sweeps.folder import SweepFolder, replacing
from moeabench.sweeps.records import Row, RunKey

_RESULTS = Row._fields[Row._fields.index("evaluations") : Row._fields.index("error")]


def as_text(cell: object) -> Any:
    """Spreadsheets take a leading apostrophe to mean text. A row of numbers is written as in JSON."""
    cell = str(list(cell)) if isinstance(cell, tuple) else cell
    risky = isinstance(cell, str) and (cell.lstrip().startswith(("=", "+", "-", "@")) or cell[:1] in ("\t", "\r"))
    return f"'{cell}" if risky else cell


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as file:
        csv.writer(file).writerows([as_text(cell) for cell in row] for row in itertools.chain([header], rows))


def parameter_keys(settings: Iterable[Setting]) -> list[str]:
    keys = dict.fromkeys(key for setting in settings for key in setting.parameters)
    return sorted(
        keys, key=lambda key: "pcantm".index(key[0])
    )  # problem, change, algorithm, noise, termination, measure


def run_table(
    cells: Sequence[Cell], rows: Mapping[RunKey, Row], text: Callable[[Any], Any] = lambda cell: cell
) -> tuple[list[str], Iterator[list[Any]]]:
    """The header, and one line per finished or failed run in the order of the plan. `text` guards users' text."""
    keys = parameter_keys(cell.setting for cell in cells)
    planned = (name for cell in cells for name in cell.setting.measured)
    measures = list(dict.fromkeys([*planned, *sorted({name for row in rows.values() for name in row.measures or ()})]))

    def lines() -> Iterator[list[Any]]:
        for cell in cells:
            setting, parameters = cell.setting, cell.setting.parameters
            problem, algorithm, termination = (text(setting.names[name]) for name in SECTIONS)
            tail = [termination, setting.id, *(text(parameters.get(key)) for key in keys)]
            for seed in cell.seeds:
                if row := rows.get((setting.id, seed)):
                    results = [
                        *(getattr(row, name) for name in _RESULTS),
                        *(text((row.measures or {}).get(name)) for name in measures),
                        text(row.error),
                    ]
                    yield [problem, algorithm, seed, setting.engine, *results, *tail]

    results = [*_RESULTS, *measures, "error"]
    return ["problem", "algorithm", "seed", "engine", *results, "termination", "setting", *keys], lines()


def write_runs(folder: SweepFolder, rows: Mapping[RunKey, Row]) -> None:
    header, lines = run_table(folder.study.cells, rows, as_text)
    with replacing(folder.path / "runs.csv") as file:
        csv.writer(file).writerows(itertools.chain([header], lines))

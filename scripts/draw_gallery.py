"""Runs the studies of the gallery, or those that are named, and keeps each one's figure and results.

`tests/test_gallery.py` holds the numbers on a study's page to those results.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scripts.manual import GALLERY, studies

_TABLES = ("summary", "comparisons", "growth", "measures", "sizes", "errors", "scaled", "ratios")


def _keep(report: Path, name: str, figure: str) -> None:
    results = GALLERY / "results" / name
    shutil.rmtree(results, ignore_errors=True)
    results.mkdir(parents=True)
    shutil.copy(report / "figures" / f"{figure}.png", GALLERY / f"{name}.png")
    shutil.copy(report / "figures" / f"{figure}.csv", results / "figure.csv")
    for table in filter(Path.exists, (report / f"{own}.csv" for own in _TABLES)):
        shutil.copy(table, results)


def main(names: list[str]) -> None:
    known = studies()
    if not set(names) <= set(known):
        sys.exit(f"choose from {', '.join(known)}")
    for name in names or known:
        with tempfile.TemporaryDirectory() as scratch:
            start, command = time.monotonic(), [sys.executable, *known[name].command]
            subprocess.run(command + ["hydra.sweep.dir=."] * bool(known[name].arguments), cwd=scratch, check=True)
            _keep(Path(scratch, "report"), name, known[name].figure)
            print(f"Drew {name}.png in {time.monotonic() - start:.0f} s.\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

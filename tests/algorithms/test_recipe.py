"""The architecture page's recipes work, in a copy of the package to which nothing else is done."""

import re
import shutil
from pathlib import Path

from tests.support import ROOT, cli, journal, write


def test_a_new_algorithm_and_a_new_part():
    for name in ("moeabench", "conf"):
        shutil.copytree(ROOT / name, Path("copy", name), ignore=shutil.ignore_patterns("__pycache__"))
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    files = re.findall(r"^```\w+\n# ((?:moeabench|conf)/\S+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    for name, text in files:
        write(Path("copy", name), text)
    sweep = "problem=oneminmax problem.n=6 algorithm=walk -m algorithm/mutation=one_bit,rotate tracking=none"
    environment = {"PYTHONPATH": str(Path("copy").resolve()), "NUMBA_CACHE_DIR": str(Path("cache").resolve())}
    cli(f"{sweep} termination.max_evaluations=9999 executor.workers=1 hydra.sweep.dir=out", env=environment)
    assert len(files) == 4 and [record["covered"] for record in journal("out")] == [7, 1]

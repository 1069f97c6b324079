"""The architecture page's recipes work, in a copy of the package to which nothing else is done."""

import re
import shutil
from pathlib import Path

from tests.support import ROOT, cli, journal, outcomes, write


def test_a_new_algorithm_part_and_problem():
    for name in ("moeabench", "conf"):
        shutil.copytree(ROOT / name, Path("copy", name), ignore=shutil.ignore_patterns("__pycache__"))
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    files = re.findall(r"^```\w+\n# ((?:moeabench|conf)/\S+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    for name, text in files:
        write(Path("copy", name), text)
    sweep = "problem=oneminmax problem.n=6 algorithm=walk -m algorithm/mutation=one_bit,rotate tracking=none"
    environment = {"PYTHONPATH": str(Path("copy").resolve()), "NUMBA_CACHE_DIR": str(Path("cache").resolve())}
    cli(f"{sweep} termination.max_evaluations=9999 executor.workers=1 hydra.sweep.dir=out", env=environment)
    assert len(files) == 6 and [record["covered"] for record in journal("out")] == [7, 1]

    registry = Path("copy/moeabench/config/components/registry.py")
    listed = registry.read_text().replace('"qap": Qap,', '"qap": Qap, "machines": Machines,')
    imported = "from moeabench.problems.instances.machines import Machines\n\nREGISTRY:"
    registry.write_text(listed.replace("\nREGISTRY:", imported))
    sweep, source = "problem=machines termination.max_evaluations=2000", Path("copy", files[4][0])
    cli(f"{sweep} tracking=none hydra.run.dir=with_moves", env=environment)
    source.write_text(source.read_text().replace("def by_moves", "def unused"))
    cli(f"{sweep} tracking=none hydra.run.dir=plain", env=environment)
    assert outcomes("with_moves") == outcomes("plain") and len(journal("plain")[0]["population"]) > 20

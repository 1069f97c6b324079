"""Runs the code blocks of the README and the manual in order. A block that opens with `# path` is that file."""

import contextlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import PATIENCE, ROOT, table, unused_port, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BIN = Path(sys.executable).parent
OFFLINE = "--no-deps --no-index --no-build-isolation --quiet"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def adapted(command):
    """Keep a command from changing this environment, or from starting these tests again."""
    command = re.sub(r"\s+# .*", "", command)
    if command.startswith("make"):
        ready = " ".join(f"--old-file .venv/.{name}" for name in ("base", "dev", "bench"))
        return f"{command} --dry-run {ready} -f {shlex.quote(str(ROOT / 'Makefile'))} BIN={shlex.quote(str(BIN))}"
    if command.startswith("pip install ./"):
        return f"{command} {OFFLINE} --target site"
    if command.startswith("pip install"):
        return f"cd {shlex.quote(str(ROOT))} && {command} {OFFLINE} --dry-run"
    return command


def test_make_demo_is_the_readmes_sweep():
    recipe = subprocess.check_output(adapted("make demo"), shell=True, text=True)
    sweep = re.search("python -m moeabench .*", recipe)[0]
    assert f"\n{sweep} " in (ROOT / "README.md").read_text(encoding="utf-8")


def run(command, environment):
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0 and "Traceback" not in done.stderr, f"{command}\n{done.stdout}{done.stderr}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_page(page):
    paths = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": str(Path("site").resolve())}
    environment, port = os.environ | paths, str(unused_port())
    with contextlib.ExitStack() as servers:
        for language, text in blocks(page):
            if name := re.match(r"# ((?:my|kit)/\S+)\n", text):
                write(name[1], text)
            elif re.match(r"# (moeabench|conf)/", text):
                continue  # a recipe or an excerpt; see test_recipe.py and test_reference_forms.py
            elif language == "text":
                continue
            elif language == "python":
                run([sys.executable, "-c", text], environment)
            else:
                for command in map(adapted, re.sub("8786", port, text).splitlines()):
                    if command.startswith(("dask", "python -m moeabench ui")):
                        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
                        server = servers.enter_context(subprocess.Popen(shlex.split(command), env=environment, **pipes))
                        servers.callback(server.terminate)
                        assert any("://127.0.0.1:" in line for line in server.stdout)
                    else:
                        run(["bash", "-c", command], environment)
    if page.name == "extending.md":
        rows = [row for path in Path("outputs").glob("*/runs.csv") for row in table(path)]
        on_spg = {(row["algorithm"], row["stop_reason"]) for row in rows if row["problem"] == "spg"}
        assert on_spg == {("semo", "stuck"), ("one_or_two", "covered")}
        assert {row["engine"] for row in rows if row["problem"] == "jumps"} == {"leap"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        headings = re.findall(r"^#+ (.*)", (page.parent / file if file else page).read_text(encoding="utf-8"), re.M)
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]

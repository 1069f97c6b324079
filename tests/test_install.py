"""The package works away from its clone. Its dependencies come from the environment of the tests."""

import ast
import importlib.metadata
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support import ROOT, cli, journal, write

PROVIDERS = importlib.metadata.packages_distributions()


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for name in ("moeabench", "conf"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *arguments, "-q", "--no-deps", "--no-build-isolation"], check=True)


def installed(requirement):
    pip("install", requirement, "--target", "site")
    environment = {"PYTHONPATH": str(Path("site").resolve()), "PYTHONDONTWRITEBYTECODE": "1"}
    where = subprocess.check_output([sys.executable, "-c", "import moeabench; print(moeabench)"], env=environment)
    assert b"site/moeabench" in where and not Path("site/conf").exists()
    return environment


def test_a_wheel_with_nowhere_to_cache(source):
    pip("wheel", source, "--wheel-dir", "dist")
    shutil.rmtree(source)
    environment = installed(next(Path("dist").glob("*.whl")))
    files = set(Path("site").rglob("*"))
    write("my/problem/mine.yaml", "type: formula\nn: 9\nobjectives: [ones, zeros]")
    environment["NUMBA_CACHE_DIR"] = str(write("a file", "").resolve())
    output = cli("--config-dir my problem=mine report=true hydra.run.dir=out", env=environment)
    assert journal("out")[0]["covered"] == 10 and Path("out/report/report.html").exists()
    assert "set NUMBA_CACHE_DIR" in output and set(Path("site").rglob("*")) == files


def test_a_git_url(source):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "Test"]):
        subprocess.run(["git", *arguments], cwd=source, check=True)
    assert "stagnation: global" in cli("algorithm=sd_gsemo --cfg job", env=installed(f"git+{source.as_uri()}"))


def imported_by(folder):
    nodes = (node for path in (ROOT / folder).rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes())))
    names = set()
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            names |= {node.module} if isinstance(node, ast.ImportFrom) else {alias.name for alias in node.names}
    components = (path.stem for path in ROOT.glob("benchmarks/components/*.py"))
    own = {"moeabench", "tests", "benchmarks", "scripts", *components}
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - own


@pytest.mark.parametrize(("folder", "extras"), [("moeabench", "dask tune"), ("tests", "dev"), ("benchmarks", "bench")])
def test_every_import_is_declared(folder, extras):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    listed = project["dependencies"] + [
        text for name in extras.split() for text in project["optional-dependencies"][name]
    ]
    declared = {canonicalize_name(Requirement(text).name) for text in listed}
    modules = imported_by(folder)
    missing = {name for name in modules if declared.isdisjoint(map(canonicalize_name, PROVIDERS.get(name, [name])))}
    assert "numpy" in modules and not missing


def fake_program(name, script):
    write(f"bin/{name}", f"#!/bin/sh\n{script}\n").chmod(0o755)


def fake_python(name, version, has_venv=True):
    """It answers the question about its version, and notes who made the environment."""
    check = f'exec {sys.executable} -c "import sys; sys.version_info = {version}; $2"'
    make = f"mkdir -p .venv/bin; echo {name} > .venv/bin/python; exit {int(not has_venv)}"
    fake_program(name, f'if [ "$1" = -c ]; then {check}; fi\n{make}')


@pytest.mark.parametrize(
    ("pythons", "has_uv", "chosen", "maker"),
    [
        ({"python3": (3, 11), "python3.13": (3, 13)}, True, "", "python3"),
        ({"python3": (3, 14), "python3.13": (3, 10), "python3.12": (3, 12)}, True, "", "python3.12"),
        ({"python3": (3, 14)}, True, "", "uv"),
        ({"python3": (3, 14)}, False, "", None),
        ({"python3": (3, 11), "mine": (3, 12)}, True, "mine", "mine"),
        ({"python3": (3, 11), "mine": (3, 14)}, True, "mine", None),
        ({"python3": (3, 12, "without venv")}, False, "", None),
    ],
)
def test_make_finds_a_python(pythons, has_uv, chosen, maker):
    for name, version in pythons.items():
        fake_python(name, version[:2], has_venv=len(version) == 2)
    if has_uv:
        fake_program("uv", 'case "$*" in *">=3.11,<3.14"*) mkdir -p .venv/bin; echo uv > .venv/bin/python;; esac')
    for name in ("sh", "mkdir", "rm"):
        Path("bin", name).symlink_to(shutil.which(name))
    command = [shutil.which("make"), "-f", ROOT / "Makefile", ".venv/bin/python", f"PYTHON={chosen}"]
    done = subprocess.run(command, env={"PATH": str(Path("bin").resolve())}, capture_output=True, text=True)
    if maker:
        assert done.returncode == 0 and Path(".venv/bin/python").read_text() == f"{maker}\n"
    else:
        assert done.returncode and "Python 3.11 to 3.13" in done.stderr and not Path(".venv/bin/python").exists()

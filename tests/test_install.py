"""The package works away from its clone. Its dependencies come from the environment of the tests."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, cli, journal, write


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

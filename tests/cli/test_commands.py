import contextlib
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import moeabench
from tests.support import cli, journal, outcomes, start, table, wait_for, write


def test_a_sweep_is_the_same_with_one_or_two_workers_and_from_python():
    common = "algorithm=sd_gsemo,nsga2 -m problem.n=10 'seed=range(6)' problem.k=2 tracking=none"
    output = cli(f"{common} executor.workers=1 hydra.sweep.dir=one")
    cli(f"{common} executor.workers=2 hydra.sweep.dir=two")
    assert outcomes("one") == outcomes("two") and len(outcomes("one")) == 12
    assert re.search(r"ojzj n=10 k=2 +engine.*\n.*\nsd_gsemo +leap +6 +6 ", output) and "Folder:  one" in output
    assert "\x1b" not in output

    rows = table("one/runs.csv")
    expected = moeabench.run({"algorithm": "sd_gsemo", "problem.n": 10, "problem.k": 2}, seed=3).evaluations
    wanted = {"problem": "ojzj", "algorithm": "sd_gsemo", "seed": "3", "engine": "leap", "stop_reason": "covered"}
    wanted |= {"evaluations": str(expected), "covered_at": str(expected), "covered": "9", "front_size": "9"}
    assert (wanted | {"problem.n": "10", "algorithm.R": "10", "algorithm.population_size": ""}).items() <= rows[
        3
    ].items()
    assert yaml.safe_load(Path("one/config.yaml").read_text())["algorithm"]["R"] == 10


def test_huge_counts_stay_whole():
    output = cli("problem.n=200 problem.k=10 tracking=none hydra.run.dir=out")
    (record,), (row,) = journal("out"), table("out/runs.csv")
    assert record["evaluations"] > 2**63 and row["evaluations"] == str(record["evaluations"])
    assert re.search(r"\d\.\d{3}e2\d", output)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-m problem.n=10,3", "problem.k=4 is out of range"),
        ("reprot", "did you mean report?"),
        ("report", "no sweep in outputs/"),
        ("resume nowhere", "no sweep folder"),
        ("ui", "no MLflow store"),
        ("--config-dir nowhere", "is no folder"),
        ("--cfg job problem.nn=3", "did you mean problem.n?"),
        ("exact problem=lotz", "lower n, or sample it"),
    ],
)
def test_bad_input_writes_nothing(arguments, message, tmp_path):
    assert message in cli(arguments, status=2)
    assert list(tmp_path.iterdir()) == []


def test_hydras_flags(tmp_path):
    assert "algorithm: greedy, gsemo, gsemo_htm" in cli("--help")
    assert "--config-dir" in cli("--hydra-help")
    assert "algorithm/mutation" in cli("--info defaults")
    shown = yaml.safe_load(cli("algorithm=sd_gsemo --cfg job 'algorithm.R=n**(k+1)'"))
    assert shown["algorithm"]["R"] == "n**(k+1)"
    assert list(tmp_path.iterdir()) == []


def test_help_loads_no_heavy_library():
    imported = cli("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "hydra" in imported and not re.search(r"\| +(numba|mlflow|scipy)$", imported, re.MULTILINE)


def test_the_bar_moves_during_one_long_run():
    ours, theirs = pty.openpty()
    arguments = "problem.n=3000 engine=step tracking=none".split()
    terminal = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    process = subprocess.Popen([sys.executable, "-m", "moeabench", *arguments], stdout=theirs, env=terminal)
    os.close(theirs)
    os.set_blocking(ours, False)
    shown = bytearray()

    def counts():
        with contextlib.suppress(OSError):
            shown.extend(os.read(ours, 65536))
        return set(re.findall(rb"seed 0: (\S+) evals", shown))

    try:
        assert wait_for(lambda: len(counts()) >= 2)
        process.terminate()
        assert wait_for(lambda: counts() and process.poll()) == 143
    finally:
        process.kill()
        process.wait()
        os.close(ours)


def test_list_and_check():
    write("my/problem/noisy.yaml", "# Has noise.\n_target_: noisy.f\nn: 6")
    write("my/noisy.py", "import random\ndef f(x, scale=2): return x.sum() + scale * random.random()")
    overview, listed = cli("list --config-dir my"), cli("list all --config-dir my")
    assert re.search(r"SEMO family: gsemo gsemo_htm ", overview) and re.search(r"noisy +n=6 .*scale=2 +Has", overview)
    assert len(cli("list").splitlines()) <= 30
    assert "ojzj" in (problems := cli("list problems")) and "gsemo_htm" not in problems
    assert re.search(r"noisy +n=6 .*scale=2 +Has noise", listed) and re.search(r"gsemo_htm .*beta=1.5", listed)
    assert re.search(r"SEMO family:\s+gsemo ", listed) and re.search(r"yours:\s+noisy", listed)
    one = cli("list nsga3")
    assert re.search("algorithm.distinct .*Source: Dang, Opris and Sudholt", one)
    assert "Source: Deb and Jain" in one and re.search(r"algorithm.divisions +21\*n", one) and "gsemo" not in one
    assert re.search(r"algorithm.distinct +false +Whether", one)
    assert "did you mean nsga" in cli("list nsga", status=2)
    assert "FAILED   deterministic values" in cli("check problem=noisy --config-dir my", status=1)
    assert "ok       Pareto front: its 11 points" in cli("check problem=lotz problem.n=10")


def test_exact():
    output = cli("exact problem.n=10,100")
    assert re.search(r"mean evaluations +92011.499\n", output) and "last two points only" in output
    assert "not solved" in output and "lower bound, corrected" in output


def test_odd_names_and_an_ascii_locale():
    write("größe/problem/=1+1.yaml", "# Größe\ntype: formula\nn: 5\nobjectives: [ones, zeros]")
    ascii_only = {"LC_ALL": "POSIX", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    cli("""--config-dir größe "problem='=1+1'" tracking=none hydra.run.dir=résultats""", env=ascii_only)
    assert table("résultats/runs.csv")[0]["problem"] == table("résultats/summary.csv")[0]["problem"] == "'=1+1"


def test_a_folder_is_never_overwritten():
    cli("tracking=none hydra.run.dir=out")
    before = journal("out")
    assert "already holds a sweep" in cli("tracking=none hydra.run.dir=out seed=1", status=2)
    assert journal("out") == before


def test_a_closed_pipe_does_not_stop_a_sweep():
    process = start("-m 'seed=range(4)' tracking=none hydra.sweep.dir=out")
    process.stdout.close()
    assert process.wait() == 0 and len(journal("out")) == 4

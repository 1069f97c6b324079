"""Ways to run the product that several test files use."""

import contextlib
import csv
import dataclasses
import functools
import json
import math
import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import psutil
import pytest
from scipy import stats

from moeabench.config.components.build import spec_of
from moeabench.config.composing.composer import Composer
from moeabench.config.composing.planner import plan
from moeabench.engines import driver, supervisor
from moeabench.sweeps.executors.batches import Batch
from moeabench.sweeps.executors.performer import Performer
from moeabench.sweeps.folder import SweepFolder
from moeabench.sweeps.ledger import Ledger
from moeabench.sweeps.survey import survey

ROOT = Path(__file__).parents[1]
PATIENCE = 900
"""Seconds after which a test gives up waiting. It covers a first compilation on a busy machine."""
SIGNIFICANCE = 1e-4
"""About the level of four standard errors."""
BIAS = 0.05


class BuiltInComposer(Composer):
    """The built-in files do not change, so hundreds of tests can share what Hydra composes of them."""

    composed = {}

    def compose(self, overrides):
        if overrides not in self.composed:
            self.composed[overrides] = super().compose(overrides)
        return self.composed[overrides]


def planned(overrides, config_dir=None, multirun=True):
    return plan(Composer([config_dir]) if config_dir else BuiltInComposer(), shlex.split(overrides), multirun)


def setting_for(overrides, config_dir=None):
    (cell,) = planned(overrides, config_dir).study.cells
    return cell.setting


def spec_for(overrides, config_dir=None):
    return spec_of(setting_for(overrides, config_dir))


def runs(overrides, count, config_dir=None):
    spec = spec_for(overrides, config_dir)
    return [spec.run(seed) for seed in range(count)]


def thinned(overrides, config_dir=None):
    """Leap by thinning, also at the sizes for which it has a table."""
    return dataclasses.replace(spec_for(f"{overrides} engine=leap", config_dir), thinned=True)


def on_engine(engine, overrides, config_dir=None):
    return (
        thinned(overrides, config_dir) if engine == "thinned" else spec_for(f"{overrides} engine={engine}", config_dir)
    )


first_state = functools.cache(driver.seeded)
"""Hundreds of tests use the same thousands of seeds, and NumPy takes as long over one as a short run does."""


def glances(spec, count, first=0):
    """The counts of some runs. Their whole results and their first small chunks would take most of the time."""

    def glance(search, recorder, _population, **known):
        counters = dict(zip(("max_r", "max_counter"), search.counters() or (0, 0)))
        return SimpleNamespace(**known, **counters, covered=recorder.state[0], covered_at=recorder.covered_at)

    with (
        mock.patch.multiple(supervisor, result_of=glance, _FIRST_CHECKPOINT=math.inf),
        mock.patch.object(supervisor.Supervisor, "effort_after", lambda *_: 30_000),
        mock.patch.multiple(driver, _FIRST_EFFORT=30_000, seeded=lambda entropy: first_state(entropy).copy()),
    ):
        return [spec.run(seed) for seed in range(first, first + count)]


def enough(spread):
    """So many runs that BIAS is six standard errors, and passes four in 98% of samples. `spread` is sd over mean."""
    return math.ceil((6 * spread / BIAS) ** 2)


def swept(overrides, name="sweep", skip=0):
    """Do a sweep in this process, without the first `skip` seeds. The folder `my` is used if there is one."""
    sweep = planned(f"{overrides} tracking=none", "my" if Path("my").exists() else None)
    return perform(SweepFolder.create(name, False, sweep.study, sweep.config), skip)


def perform(folder, skip=0):
    ledger = Ledger(folder)
    performer = Performer(folder.study.config_dirs, lambda event: ledger.enter([event]))
    facts = survey(ledger, lambda events: None)
    for cell in ledger.unfinished():
        performer.perform(Batch(cell.setting, cell.seeds[skip:], facts.get(cell.setting.problem_id)))
    ledger.close()
    return folder


def timeless(result):
    return dataclasses.replace(result, seconds=0)


def deviation(values, mean, sd=None, reference_runs=None):
    """How many standard errors the sample's mean lies from the reference's."""
    values = np.array(values, float)
    sd = sd or values.std(ddof=1)
    return abs(values.mean() - mean) / (sd * math.sqrt(1 / len(values) + 1 / (reference_runs or math.inf)))


def assert_same_law(a, b):
    a, b = np.array(a, float), np.array(b, float)
    assert stats.ks_2samp(a, b, method="asymp").pvalue > SIGNIFICANCE
    assert abs(a.mean() - b.mean()) <= 4 * math.sqrt(a.var() / len(a) + b.var() / len(b))


def write(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def start(arguments, env=None, **options):
    command = [sys.executable, "-m", "moeabench", *shlex.split(arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    return subprocess.Popen(command, env=os.environ | {"PYTHONFAULTHANDLER": "1"} | (env or {}), **pipes, **options)


def finish(process, status=0):
    try:
        output = process.communicate(timeout=PATIENCE)[0]
    except subprocess.TimeoutExpired:
        process.send_signal(signal.SIGABRT)  # Python then prints where each thread is
        output = process.communicate(timeout=10)[0]
        raise AssertionError(f"the command did not end:\n{output}") from None
    finally:
        process.kill()
    assert "Traceback" not in output, output
    assert process.returncode == status, output
    return output


def cli(arguments, status=0, **options):
    return finish(start(arguments, **options), status)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def alive(processes):
    def running(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if running(process)]


def listening_hosts(process):
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    return {c.laddr.ip for member in alive(family) for c in member.net_connections() if c.status == "LISTEN"}


def unused_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def journal(folder):
    path = Path(folder, "journal.jsonl")
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


def outcomes(folder):
    """The journal without what may differ between equal runs. No run may be in it twice."""
    records = journal(folder)
    keyed = {(r["setting"], r["seed"]): {k: r[k] for k in r if k not in ("seconds", "finished")} for r in records}
    assert len(keyed) == len(records)
    return keyed


def table(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def mlflow_client(uri=None):
    from mlflow import MlflowClient

    return MlflowClient(uri or f"sqlite:///{Path('outputs/mlflow.db').resolve()}")


def mlflow_history(run, name, uri=None):
    return sorted((point.step, point.value) for point in mlflow_client(uri).get_metric_history(run.info.run_id, name))


def mlflow_runs(experiment="moeabench", uri=None):
    client = mlflow_client(uri)
    return client.search_runs([client.get_experiment_by_name(experiment).experiment_id], max_results=5000)


@contextlib.contextmanager
def browser_page():
    """A page of headless Chromium, and the list of errors and foreign requests that it meets."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        page, faults = browser.new_page(viewport={"width": 1600, "height": 1300}), []
        page.set_default_timeout(PATIENCE * 300)
        page.on("pageerror", lambda error: faults.append(str(error)))

        def only_local(route):
            if route.request.url.startswith(("http://127.0.0.1:", "file:", "data:")):
                return route.continue_()
            faults.append(route.request.url)
            return route.abort()

        page.route("**/*", only_local)
        yield page, faults
        browser.close()

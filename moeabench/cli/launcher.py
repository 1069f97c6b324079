"""Hands a validated sweep to Hydra's own sweeper and launchers, such as joblib and submitit.

Each job leaves its result in its own folder under jobs/. The parent enters them into the journal.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from moeabench.config import user_code
from moeabench.config.build import build
from moeabench.config.composer import Composer, chosen_names
from moeabench.config.overrides import render
from moeabench.config.study import SECTIONS
from moeabench.config.values import checked_seeds, drop_foreign_keys
from moeabench.errors import RunError, explain
from moeabench.sweep.execution import Performer
from moeabench.sweep.jobs import Batch
from moeabench.sweep.runner import leave_job_result


def launch(composer: Composer, grids: Sequence[Sequence[str]], folder: Path) -> None:
    for case, overrides in enumerate(grids):
        jobs = folder.resolve() / "jobs" / (f"case{case}" if len(grids) > 1 else "")
        own = [f"hydra.sweep.dir={render(jobs)}", "hydra.sweeper.params=null", "hydra.mode=MULTIRUN"]
        try:
            composer.hydra.multirun(composer.config_name, partial(job, composer.config_dirs), [*overrides, *own])
        except Exception as error:
            raise RunError(f"Hydra's launcher stopped: {explain(error)}") from error


def job(config_dirs: Sequence[str], config: DictConfig) -> None:
    hydra = HydraConfig.get()
    user_code.use_folders(config_dirs)
    plain: dict = OmegaConf.to_container(config, resolve=True)  # type: ignore[assignment]
    drop_foreign_keys(plain, [f"{section}.{key}" for section in SECTIONS for key in plain[section]], set())
    setting, _ = build(plain, chosen_names(hydra))
    performer = Performer(config_dirs, partial(leave_job_result, Path(hydra.runtime.output_dir)))
    performer.perform(Batch(setting, checked_seeds([plain["seed"]])))

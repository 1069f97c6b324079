"""Says how a sweep has ended."""

from moeabench.cli.terminal import say, warn
from moeabench.cli.tracking import ui_command
from moeabench.config.study import Study
from moeabench.errors import command
from moeabench.report.labels import setting_labels
from moeabench.sweeps.folder import SweepFolder
from moeabench.workflow import Conclusion


def say_stopped(folder: SweepFolder) -> None:
    warn(f"Stopped. Finished runs are kept. To go on: {command('resume', folder.path)}")


def conclude(folder: SweepFolder, study: Study, conclusion: Conclusion) -> int:
    """Return the exit status."""
    say(f"\nFolder:  {folder.path}")
    say(f"Report:  {conclusion.report or command('report', folder.path)}")
    if conclusion.tracking_error:
        warn(
            f"{conclusion.tracking_error}\nAll runs are in the folder. To log the rest: {command('sync', folder.path)}"
        )
    elif study.tracking.type == "mlflow":
        say(f"MLflow:  {ui_command(study.tracking)}")
    if conclusion.failures:
        labels = setting_labels(list(folder.settings.values()))
        seeds: dict[tuple[str, str | None], list[int]] = {}
        for row in conclusion.failures:
            seeds.setdefault((row.setting, row.error), []).append(row.seed)
        for (setting, error), own in seeds.items():
            warn(f"failed: {labels[setting]} seed={','.join(map(str, sorted(own)))}: {error}", "red")
        count = len(conclusion.failures)
        warn(f"{count:,} run{'s' * (count > 1)} failed. To retry: {command('resume', folder.path)}", "red")
    if conclusion.refusal:
        raise conclusion.refusal
    return 1 if conclusion.failures else 0

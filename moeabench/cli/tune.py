"""The command `tune`, and the rest of a tuning that `resume` finds."""

import argparse
from collections.abc import Sequence

from moeabench.cli.conclusion import conclude, say_stopped
from moeabench.cli.display import TerminalDisplay
from moeabench.cli.parsers import add_config_dir, parser_for
from moeabench.cli.terminal import out, say, warn
from moeabench.config.composing.composer import Composer
from moeabench.config.study import Study
from moeabench.errors import InputError
from moeabench.report.tables.formats import for_terminal
from moeabench.sweeps.folder import SweepFolder
from moeabench.tuning.state import DEFAULT_TRIALS, Goal
from moeabench.workflow import check_startable


def tune(arguments: Sequence[str]) -> int:
    parser = parser_for("tune", "Find good values for an algorithm's keys, and compare them with the default.")
    parser.add_argument(
        "overrides", nargs="*", help="key=value as for a sweep, with ranges such as 'algorithm.beta=interval(1.05,4)'"
    )
    parser.add_argument(
        "--of", metavar="QUANTITY", help="as for a table; by default the runtime, or else the hypervolume"
    )
    parser.add_argument("--better", choices=("min", "max"), help="which way is better, if not the quantity's own")
    parser.add_argument("--trials", type=int, default=DEFAULT_TRIALS, help="how many settings to try (%(default)s)")
    parser.add_argument("--minutes", type=float, help="the longest time for the training")
    parser.add_argument("--multirun", "-m", action="store_true", help=argparse.SUPPRESS)
    add_config_dir(parser)
    options = parser.parse_intermixed_args(arguments)
    goal = Goal(of=options.of, better=options.better, trials=options.trials, minutes=options.minutes)
    from moeabench.tuning.session import prepared  # late, because SciPy and Matplotlib take seconds

    planned, state = prepared(Composer(options.config_dir), options.overrides, goal)
    check_startable(planned.study)
    for notice in planned.notices:
        warn(notice)
    folder = SweepFolder.create(planned.directory, planned.dated, planned.study, planned.config)
    state.save(folder.path)
    return attend(folder, planned.study, planned.notices)


def attend(folder: SweepFolder, study: Study, said: Sequence[str] = ()) -> int:
    from moeabench.tuning.session import Session

    say(f"Tuning in {folder.path}")
    try:
        with TerminalDisplay(said) as display:
            tuned = Session(folder, study, display).carry_out()
    except InputError:
        raise
    except BaseException:
        say_stopped(folder)
        raise
    say()
    out.print(for_terminal(tuned.comparison.table()))
    say(f"\nWinner:  {' '.join(f'{key}={value}' for key, value in tuned.best.items())}")
    say(f"Run it:  {tuned.command}")
    say(f"Figures: {folder.path / 'figures'}")
    return conclude(folder, study, tuned.conclusion)

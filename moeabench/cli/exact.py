"""The subcommand `exact`."""

from collections.abc import Sequence

import mpmath

from moeabench.cli.arguments import planned_from
from moeabench.cli.terminal import say, warn
from moeabench.config.components.build import spec_of
from moeabench.errors import InputError
from moeabench.report.labels import setting_labels
from moeabench.theory.exact import ExactResult, analyse


def exact(arguments: Sequence[str]) -> int:
    description = "Compute the runtime without sampling, and show the paper's bounds that apply."
    settings = [cell.setting for cell in planned_from("exact", description, arguments, unlimited=True).study.cells]
    labels, status = setting_labels(settings), 0
    for setting in settings:
        try:
            lines = _lines(analyse(spec_of(setting), setting.names["algorithm"], setting.config))
        except InputError as error:
            warn(f"error: {labels[setting.id]}: {error}", "red")
            status = 2
            continue
        say(labels[setting.id])
        for title, text in lines.items():
            say(f"  {title:<{max(map(len, lines))}}  {text}")
    return status


def _number(value: float, digits: int = 9) -> str:
    return str(mpmath.nstr(mpmath.mpf(value), digits, max_fixed=digits)).removesuffix(".0").replace("e+", "e")


def _lines(result: ExactResult) -> dict[str, str]:
    lines = {
        "Markov chain": f"not solved: {result.too_large}" if result.too_large else f"{result.states:,} populations"
    }
    given = "" if result.p_cover == 1 else ", given that it is covered"
    values = {
        "probability of covering the front": (result.p_cover, 9),
        f"mean evaluations{given}": (result.mean, 9),
        f"standard deviation{given}": (result.sd, 9),
        "mean for the last two points only": (result.last_two_points, 7),
        "paper's upper bound": (result.upper_bound, 5),
        "paper's lower bound, corrected": (result.lower_bound, 5),
    }
    return lines | {title: _number(value, digits) for title, (value, digits) in values.items() if value is not None}

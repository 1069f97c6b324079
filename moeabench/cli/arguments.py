"""Reads the overrides that some subcommands take."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from moeabench.cli.parsers import add_config_dir, parser_for
from moeabench.cli.terminal import warn
from moeabench.config.components.registry import component
from moeabench.config.components.vetting import Review
from moeabench.config.composing.composer import Composer
from moeabench.config.composing.overrides import parse_axes
from moeabench.config.composing.planner import Planned, plan, service
from moeabench.errors import InputError


def planned_from(
    name: str, description: str, arguments: Sequence[str], unlimited: bool = False, checks: bool = True
) -> Planned:
    """For subcommands that take the overrides of a run."""
    parser = parser_for(name, description)
    parser.add_argument("overrides", nargs="*", help="key=value as for a run; comma lists and ranges work")
    parser.add_argument("--multirun", "-m", action="store_true", help=argparse.SUPPRESS)
    add_config_dir(parser)
    options = parser.parse_intermixed_args(arguments)
    planned = plan(
        Composer(options.config_dir), options.overrides, multirun=True, unlimited=unlimited, review=Review(checks)
    )
    for notice in planned.notices:
        warn(notice)
    return planned


def overridden(services: dict[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """Apply overrides to a `Tracking` or an `Executor`, by section. Neither changes a sweep's results."""
    if not overrides:
        return services
    axes = parse_axes(overrides, Composer())
    for axis in axes.values():
        if axis.key.partition(".")[0] not in services or len(axis.values) > 1:
            raise InputError(f"{axis.text} cannot be set here; give one value to keys of {' or '.join(services)}")
    changed = {}
    for name, before in services.items():
        stored = asdict(before) | ({"type": axes[name].values[0]} if name in axes else {})
        given = {key: stored[key] for key in ("type", *component(name, stored).fields)}
        given |= {key.partition(".")[2]: axis.values[0] for key, axis in axes.items() if key.startswith(f"{name}.")}
        changed[name] = service(name, given)
    return changed

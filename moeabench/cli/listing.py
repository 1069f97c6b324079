"""The subcommand `list`."""

import itertools
from collections.abc import Sequence

from rich import box
from rich.table import Table

from moeabench.cli.arguments import add_config_dir, parser_for
from moeabench.cli.terminal import out, say, warn
from moeabench.config.composing.catalogue import Entry, entries_of
from moeabench.config.composing.composer import GROUPS, Composer
from moeabench.errors import InputError, suggest
from moeabench.user_code import loading


def list_components(arguments: Sequence[str]) -> int:
    parser = parser_for("list", "Show every component with its defaults, or one with all its keys and its source.")
    parser.add_argument("name", nargs="?", help="an option such as nsga2, a group such as problem, or GROUP=OPTION")
    add_config_dir(parser)
    given = parser.parse_args(arguments)
    composer = Composer(given.config_dir)
    loading.use_folders(composer.config_dirs)
    for notice in composer.notices:
        warn(notice)
    groups = [group for group in GROUPS if given.name in (None, group, group.partition("/")[2])]
    shown = []
    for group in groups:
        shown += (entries := entries_of(composer, group))
        _show_group(group, entries)
    if groups:
        say("`python -m moeabench list NAME` shows one of these with all its keys and its source.")
    for group, option in () if groups else _named(composer, given.name):
        shown += (entries := entries_of(composer, group, option))
        _show_one(group, entries[0])
    return 2 * any(entry.error for entry in shown)


def _named(composer: Composer, name: str) -> list[tuple[str, str]]:
    options = [(group, option) for group in GROUPS for option in composer.files(group)]
    found = [pair for pair in options if name in (pair[1], "=".join(pair), "/".join(pair))]
    if not found:
        raise InputError(
            f"list {name}: no component has this name; {suggest(name, {*GROUPS, *(own for _, own in options)})}"
        )
    return found


def _table(*header: str) -> Table:
    table = Table(*header, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in table.columns:
        column.overflow = "fold"
    return table


def _show_group(group: str, entries: list[Entry]) -> None:
    table = _table(group, "defaults", "")
    ordered = sorted(entries, key=lambda entry: (not entry.built_in, entry.family.lower()))
    for family, members in itertools.groupby(ordered, lambda entry: entry.family):
        if family:
            table.add_row(f"{family}:", style="bold")
        for entry in members:
            defaults = " ".join(f"{key.name}={key.default}" for key in entry.keys if key.prominent)
            about = f"{entry.about} {entry.origin}".strip()
            table.add_row("  " * bool(family) + entry.name, f"error: {entry.error}" if entry.error else defaults, about)
    out.print(table)
    say()


def _show_one(group: str, entry: Entry) -> None:
    say(f"{group}={entry.name}")
    for line in filter(None, (entry.about, entry.source and f"Source: {entry.source}", entry.origin, entry.error)):
        say(line)
    if entry.keys:
        table, section = _table("key", "default", ""), "" if group == "experiment" else group.partition("/")[0] + "."
        section += f"{entry.name}." * (group == "measure")
        for key in entry.keys:
            table.add_row(key.name if "/" in key.name else section + key.name, key.default, key.about)
        say()
        out.print(table)
    say()

"""The subcommand `list`."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table

from moeabench.cli.parsers import add_config_dir, parser_for
from moeabench.cli.terminal import out, say, warn
from moeabench.config.composing.composer import GROUPS, Composer
from moeabench.config.composing.headings import heading_of
from moeabench.config.composing.yaml_files import BUILT_IN
from moeabench.errors import InputError, suggest

if TYPE_CHECKING:
    from moeabench.config.composing.catalogue import Entry

_HINT = "For the defaults: `list problems` and the like, or `list all`. For all keys and the source: `list nsga2`."


def list_components(arguments: Sequence[str]) -> int:
    parser = parser_for("list", "Name all components, or show a group with its defaults, or one with all its keys.")
    parser.add_argument(
        "name", nargs="?", help="a group such as problems, an option such as nsga2, GROUP=OPTION, or all"
    )
    add_config_dir(parser)
    given = parser.parse_args(arguments)
    composer = Composer(given.config_dir)
    for notice in composer.notices:
        warn(notice)
    shown = _show_overview(composer) if given.name is None else _show_named(composer, given.name)
    return 2 * any(entry.error for entry in shown)


def _entries(composer: Composer, group: str, option: str | None = None) -> list["Entry"]:
    from moeabench.config.composing.catalogue import entries_of  # late, because they load the compiler
    from moeabench.user_code import loading

    loading.use_folders(composer.config_dirs)
    return entries_of(composer, group, option)


def _show_overview(composer: Composer) -> list["Entry"]:
    """The built-in options by name, and then the user's own in full."""
    table, own = Table.grid(padding=(0, 2)), dict[str, list["Entry"]]()
    table.add_column(style="bold", no_wrap=True)
    for group in GROUPS:
        families: dict[str, list[str]] = {}
        for option, (path, *_) in composer.files(group).items():
            if path.is_relative_to(BUILT_IN):
                families.setdefault(heading_of(path).family, []).append(option)
            else:
                own.setdefault(group, []).extend(_entries(composer, group, option))
        for i, family in enumerate(sorted(families, key=str.lower)):
            table.add_row(group * (i == 0), f"{family}: " * bool(family) + " ".join(families[family]))
    out.print(table)
    say()
    for group, entries in own.items():
        _show_group(group, entries)
    say(_HINT)
    return [entry for entries in own.values() for entry in entries]


def _show_named(composer: Composer, name: str) -> list["Entry"]:
    options = [(group, option) for group in GROUPS for option in composer.files(group)]
    groups = [group for group in GROUPS if name in (group, group.partition("/")[2])]
    found = [pair for pair in options if not groups and name in (pair[1], "=".join(pair), "/".join(pair))]
    if not (groups or found):
        groups = [group for group in GROUPS if name in ("all", f"{group}s", f"{group.rpartition('/')[2]}s")]
    if not (groups or found):
        known = {*GROUPS, *(option for _, option in options)}
        raise InputError(f"list {name}: no component has this name; {suggest(name, known)}")
    shown: list[Entry] = []
    for group in groups:
        shown += (entries := _entries(composer, group))
        _show_group(group, entries)
    if groups:
        say("`python -m moeabench list NAME` shows one of these with all its keys and its source.")
    for group, option in found:
        shown += (entries := _entries(composer, group, option))
        _show_one(group, entries[0])
    return shown


def _table(*header: str) -> Table:
    table = Table(*header, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in table.columns:
        column.overflow = "fold"
    return table


def _show_group(group: str, entries: list["Entry"]) -> None:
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


def _show_one(group: str, entry: "Entry") -> None:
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

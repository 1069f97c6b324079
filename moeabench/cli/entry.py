"""The command without a subcommand: Hydra's command line."""

import argparse
import textwrap
from collections.abc import Sequence
from string import Template

from hydra._internal.utils import get_args_parser
from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from moeabench.config.composing import bulk
from moeabench.config.composing.composer import GROUPS, Composer, container
from moeabench.config.composing.overrides import parse_axes
from moeabench.config.composing.yaml_files import YamlFolder, dumped
from moeabench.errors import InputError
from moeabench.version import __version__


def start(arguments: Sequence[str]) -> int:
    if "--version" in arguments:
        print(f"moeabench {__version__}")
        return 0
    parser = get_args_parser()
    parser.prog, parser.usage = ("python -m moeabench", "%(prog)s [key=value ...] [-m] [--config-dir DIR] [--help]")
    parser.conflict_handler = parser._optionals.conflict_handler = "resolve"
    parser.add_argument("--config-dir", "-cd", action="append", default=[], help="Adds a folder of components")
    options = parser.parse_intermixed_args(arguments)  # so that -m may stand between overrides
    if options.experimental_rerun:
        raise InputError("--experimental-rerun is not supported; use `python -m moeabench resume FOLDER`")
    folders = options.config_dir + ([options.config_path] if options.config_path else [])
    composer = Composer(folders, options.config_name or "config")
    if options.help or options.hydra_help or options.cfg or options.info or options.shell_completion:
        _ask_hydra(composer, parser, options)
        return 0
    if options.resolve or options.package:
        raise InputError("--resolve and --package change what --cfg shows; add --cfg job")
    from moeabench.cli.sweep import new_sweep  # late, so that --help does not wait for Numba

    return new_sweep(composer, options.overrides, options.multirun)


def _ask_hydra(composer: Composer, parser: argparse.ArgumentParser, options: argparse.Namespace) -> None:
    """The flags that show something and run nothing. Of a swept key they show the first value."""
    hydra, name, typed = composer.hydra, composer.config_name, options.overrides
    if not options.shell_completion:
        axes = parse_axes(options.overrides, composer).values()
        options.overrides = [text for axis in axes for text in axis.overrides(axis.values[:1])]
    try:
        if options.help:
            print(_help(composer, options.overrides))
        elif options.hydra_help:
            hydra.hydra_help(name, parser, options)
        elif options.cfg:
            from moeabench.config.composing.planner import plan

            groups = plan(composer, typed, multirun=True).groups  # it refuses what a run would refuse
            values = (a for a in axes if not (a.is_group or a.key.startswith("hydra.")))
            options.overrides = [*groups, *(text for axis in values for text in axis.overrides(axis.values[:1]))]
            _show_config(composer, options)
        elif options.info:
            hydra.show_info(options.info, name, options.overrides)
        else:
            hydra.shell_completion(name, options.overrides)
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(" ".join((str(error) or str(error.__cause__)).split())) from None


def _show_config(composer: Composer, options: argparse.Namespace) -> None:
    config = container(composer.compose(options.overrides))
    YamlFolder.whole = bulk.set_aside(config) != config
    if YamlFolder.whole and options.cfg == "job" and not (options.package or options.resolve):
        print(dumped(config), end="")
    else:
        composer.hydra.show_cfg(composer.config_name, options.overrides, options.cfg, options.package, options.resolve)


def _help(composer: Composer, overrides: Sequence[str]) -> str:
    """Hydra's own `app_help` takes a second, because it copies its whole repository for each group it lists."""
    config = composer.compose(overrides)
    groups = "".join(f"  {group}: {', '.join(composer.files(group))}\n" for group in GROUPS)
    keys = textwrap.indent(dumped(container(config)), "  ")
    return Template(config.hydra.help.template).safe_substitute(APP_CONFIG_GROUPS=groups, CONFIG=keys).rstrip()

"""What the argument parsers of the subcommands share."""

import argparse


def parser_for(name: str, description: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(prog=f"python -m moeabench {name}", description=description)


def add_config_dir(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config-dir", "-cd", action="append", default=[], metavar="DIR", help="your components")

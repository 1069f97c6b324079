"""The key `algorithm.start`."""

import re

from moeabench.config.components import data_files
from moeabench.errors import InputError, suggest
from moeabench.operators.starts import Start
from moeabench.problems.instances.lines import DataFile

KEY = "algorithm.start"
WORDS = ("random", "zeros", "ones")


def is_start(value: object) -> bool:
    """Whether the value can only be meant for this key."""
    listed = isinstance(value, list) and all(isinstance(own, str) and re.fullmatch("[01]+", own) for own in value)
    return value in WORDS or (listed and bool(value))


def normal_form(value: object, n: int) -> str | list[str] | None:
    """None for random. A file's strings become the setting's own, so they identify it and travel with it."""
    if value is None or value in WORDS:
        return None if value == "random" else value
    if isinstance(value, str) and not re.fullmatch("[01]+", value):
        if not (data_files.exists(KEY, value) or re.search(r"[./]", value)):
            raise InputError(f"{KEY}={value} is no list of bit strings and no file; {suggest(value, WORDS)}")
        file = DataFile(KEY, value, data_files.content(KEY, value))
        strings = {line: re.sub(r"[\s,;|\"'\[\]]", "", line.text) for line in file.past_titles(file.lines(), r"\[?\d")}
        for line, string in strings.items():
            if not re.fullmatch(f"[01]{{{n}}}", string):
                raise file.fault(line, f"`{line.text[:60]}` must have problem.n={n} digits 0 or 1")
        return list(strings.values())
    entries = value if isinstance(value, list) else [value]
    if len(entries) == n > 1 and all(type(entry) is int and entry in (0, 1) for entry in entries):
        entries = [entries]
    texts = ["".join(map(_digits, entry)) if isinstance(entry, list) else _digits(entry) for entry in entries]
    for text in texts or ["[]"]:
        if not re.fullmatch(f"[01]{{{n}}}", text):
            raise InputError(
                f"{KEY} has {text[:60]}; list bit strings of problem.n={n} digits 0 or 1, or use {', '.join(WORDS)}"
            )
    return texts


def _digits(entry: object) -> str:
    """YAML and Hydra read 1100 as a number."""
    return str(int(entry) if isinstance(entry, bool) else entry)


def start_of(value: str | list[str] | None, n: int) -> Start:
    if isinstance(value, str):
        return Start(("0" * n if value == "zeros" else "1" * n,), copies=True)
    return Start(tuple(value or ()))

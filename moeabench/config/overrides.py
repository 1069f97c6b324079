"""Turns `key=value` arguments into axes of a sweep, by Hydra's grammar and with formulas left unquoted."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString, RangeSweep

from moeabench.config.composer import MUTATION, Composer
from moeabench.errors import InputError

MAX_RUNS = 2_000_000
_HYDRA_SYNTAX = re.compile(r"\s*([\[{'\"]|(range|choice|glob|interval|sort|shuffle|tag|int|float|str|bool)\s*\()")


@dataclass(frozen=True)
class Axis:
    key: str
    values: Sequence[Any]
    text: str
    """As the user wrote it, for messages."""
    prefix: str = ""
    is_group: bool = False
    is_sweep: bool = False
    spelled: Sequence[str] = ()
    """Per value, how it was typed, if the values are listed."""

    def nodes(self, index: int) -> list[yaml.Node]:
        """That value as YAML reads it. Mappings are left out, as Hydra keeps their integer keys by itself."""
        with contextlib.suppress(yaml.YAMLError, RecursionError):
            if self.spelled and "{" not in self.spelled[index]:
                return list(yaml.compose_all(self.spelled[index], yaml.BaseLoader))
        return []

    def override(self, values: Iterable[Any]) -> str:
        """The override that makes Hydra itself take these values."""
        if self.prefix == "~":
            return f"~{self.key}"
        if self.is_group:
            own_default = self.key == "experiment"
            prefix = "" if own_default else self.prefix
        else:
            prefix = self.prefix if self.key.startswith("hydra.") else "++"
        if isinstance(values, range) and len(values) > 1:
            return f"{prefix}{self.key}=range({values.start},{values.stop},{values.step})"
        return f"{prefix}{self.key}={','.join(map(render, values))}"


class Given(str):
    """An override from Python. It carries its value, since Hydra's grammar is slow and changes a mapping's keys."""

    value: Any

    @classmethod
    def of(cls, key: str, value: Any) -> str:
        override = cls(f"{key}={render(value)}")
        override.value = _plain(value)
        return override if isinstance(override.value, list | dict) and "." in key else str(override)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, dict):
        return {_plain(key) if isinstance(key, int | str) else str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, int | float) else str(value)


def render(value: Any) -> str:
    """Write a value in Hydra's grammar."""
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if isinstance(value, str | Path):
        value = str(value)
        plain = re.fullmatch(r"[A-Za-z_][\w/]*", value, re.ASCII)
        special = value.lower() in ("null", "true", "false", "inf", "nan")
        return value if plain and not special else QuotedString(value, Quote.single).with_quotes()
    if isinstance(value, list | tuple):
        return f"[{','.join(map(render, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{render(item)}" for key, item in value.items()) + "}"
    return "null" if value is None else str(value)


def parse_axes(texts: Iterable[str], composer: Composer) -> dict[str, Axis]:
    axes: dict[str, Axis] = {}
    for text in texts:
        axis = _parse(text, composer)
        if axis.key in axes:
            first = axes[axis.key].text
            braces = f", as the shell makes of {axis.key}={{0..2}}" if isinstance(axis.values[0], int) else ""
            raise InputError(
                f"{axis.key} is given twice ({first} and {axis.text}){braces}; give it once, "
                f"or sweep with -m {first},{axis.text.partition('=')[2]}"
            )
        axes[axis.key] = axis
    return axes


def _parse(text: str, composer: Composer) -> Axis:
    shown = text if len(text) <= 200 else text[:200] + "..."
    match = re.fullmatch(r"(\+{1,2}|~|)([\w./@-]+)(?:=(.*))?", text, re.DOTALL)
    if not match or not (match[1] == "~" or match[3]):
        raise InputError(f"{shown!r} is not of the form key=value; write it without spaces, as in problem.n=30")
    prefix, key, value = match[1], MUTATION if match[2] == "algorithm.mutation" else match[2], match[3]
    is_group = "." not in key.partition("@")[0] and composer.is_group(key)
    if prefix == "~":
        return Axis(key, [None], shown, prefix, is_group)
    if isinstance(text, Given):
        return Axis(key, [text.value], shown, prefix)
    if ends := re.fullmatch(r"[\[{]?(\d{1,30})\s*(?:\.\.\.?|:)\s*(\d{1,30})[\]}]?", value):
        raise InputError(f"{shown} is no range in Hydra; did you mean -m '{key}=range({ends[1]},{int(ends[2]) + 1})'?")
    try:
        if len(value) > 2000 and "," not in value:
            raise ValueError("too long for Hydra's parser")
        parsed = OverridesParser.create(composer.hydra.config_loader).parse_overrides([f"{key}={value}"])[0]
    except Exception as error:  # Hydra's parser lets several kinds through
        if _HYDRA_SYNTAX.match(value):
            raise InputError(f"{shown} is not understood: {str(error).splitlines()[0]}") from None
        values: Sequence[Any] = list(map(_unquoted, _split(value)))
        is_sweep = len(values) > 1
    else:
        values, is_sweep = _values(parsed, shown), parsed.is_sweep_override()
    if is_group and not key.startswith("hydra/") and "@" not in key:
        for option in values:
            if option is not None or key != "experiment":
                composer.check_option(key, render(option) if not isinstance(option, str) else option)
    parts = _split(value) if not _HYDRA_SYNTAX.match(value) or value.lstrip()[0] in "['\"" else []
    return Axis(key, values, shown, prefix, is_group, is_sweep, parts if len(parts) == len(values) else ())


def _unquoted(part: str) -> Any:
    """One value of a list with formulas or paths, which Hydra wants quoted."""
    if re.fullmatch(r"[\w.+-]{1,100}", part, re.ASCII):
        return OverridesParser.create().parse_override(f"key={part}").value()
    return part


def _split(value: str) -> list[str]:
    """Split at the commas outside parentheses and brackets."""
    parts, depth, start = [], 0, 0
    for position, character in enumerate(value):
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            parts.append(value[start:position])
            start = position + 1
    return [part.strip() for part in (*parts, value[start:])]


def _values(parsed: Override, text: str) -> Sequence[Any]:
    if not parsed.is_sweep_override():
        return [parsed.value()]
    if not parsed.is_discrete_sweep():
        raise InputError(f"{text} has no list of values; use a comma list or range(start, stop, step)")
    sweep = parsed.value()
    values: Sequence[Any]
    if isinstance(sweep, RangeSweep):
        start, stop, step = (x if x % 1 else int(x) for x in (sweep.start or 0, sweep.stop or 0, sweep.step))
        if step == 0 or not all(x % 1 >= 0 for x in (start, stop, step)):
            raise InputError(f"{text} needs finite ends and a step other than 0")
        if (stop - start) // step > MAX_RUNS:
            raise InputError(f"{text} has more values than the limit of {MAX_RUNS:,} runs a sweep; split it")
        if isinstance(start, int) and isinstance(stop, int) and isinstance(step, int):
            values = range(start, stop, step)
        else:
            values = [float(f"{start + i * step:.12g}") for i in range(math.ceil((stop - start) / step - 1e-9))]
    else:
        values = [Override._convert_value(value) for value in parsed.sweep_iterator()]
    if not values:
        raise InputError(f"{text} has no values, so nothing would run; note that range(3) means 0, 1, 2")
    return values

"""Turns `key=value` arguments into axes of a sweep, by Hydra's grammar and with formulas left unquoted."""

import contextlib
import math
import random
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import IntervalSweep, Override, Quote, QuotedString, RangeSweep

from moeabench.config.composing.composer import MUTATION, Composer
from moeabench.config.composing.yaml_files import load
from moeabench.config.study import OPTIONAL_SECTIONS
from moeabench.errors import InputError

MAX_RUNS = 2_000_000
_FUNCTION = re.compile(r"\s*(range|choice|glob|interval|sort|shuffle|tag|int|float|str|bool)\s*\(")
_WHOLE_NUMBERS = ("seed", "problem.n", "problem.k")


@dataclass(frozen=True)
class Axis:
    key: str
    values: Sequence[Any]
    """Of a deletion: the value that it expects, or None."""
    typed: str
    prefix: str = ""
    is_group: bool = False
    is_sweep: bool = False
    spelled: Sequence[str] = ()
    """Per value, how it was typed, if the values are listed."""
    merges: bool = True
    """Whether a mapping is merged into the one that is there."""
    form: Literal["list", "range", "interval"] = "list"
    """The values of an interval are its two ends."""
    is_log: bool = False

    @property
    def text(self) -> str:
        """For messages."""
        return shown(self.typed)

    def nodes(self, index: int) -> list[yaml.Node]:
        """That value as YAML reads it. Mappings are left out, as Hydra keeps their integer keys by itself."""
        with contextlib.suppress(yaml.YAMLError, RecursionError):
            if self.spelled and "{" not in self.spelled[index]:
                return list(yaml.compose_all(self.spelled[index], yaml.BaseLoader))
        return []

    def overrides(self, values: Sequence[object]) -> list[str]:
        """Those that make Hydra itself take these values."""
        if self.prefix == "~":
            return [f"~{self.key}" + ("" if values[0] is None else f"={render(values[0])}")]
        if self.is_group:
            prefix = "" if self.key == "experiment" or not self.merges else self.prefix
        else:
            prefix = self.prefix if self.key.startswith("hydra.") else "++"
        emptied = [] if self.merges or self.is_group else [f"{self.key}=null"]
        if isinstance(values, range) and len(values) > 1:
            return [*emptied, f"{prefix}{self.key}=range({values.start},{values.stop},{values.step})"]
        return [*emptied, f"{prefix}{self.key}={','.join(map(render, values))}"]


class Given(str):
    """An override from Python. It carries its values, since Hydra's grammar is slow and changes a mapping's keys."""

    values: list[Any]

    @classmethod
    def of(cls, key: str, values: Sequence[object]) -> str:
        if isinstance(values, range) and len(values) > 1:
            return f"{key}=range({values.start},{values.stop},{values.step})"
        override = cls.holding(f"{key}={','.join(map(render, values))}", list(map(_plain, values)))
        nested = any(isinstance(value, list | dict) for value in override.values)
        return override if (nested and key != "cases") or (key == "seed" and len(values) > 1) else str(override)

    @classmethod
    def holding(cls, text: str, values: list[Any]) -> "Given":
        override = cls(text)
        override.values = values
        return override


def _plain(value: object) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, dict):
        return {_plain(key) if isinstance(key, int | str) else str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, int | float) else str(value)


def render(value: object) -> str:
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


def as_typed(value: object) -> str:
    """Write a value as a user would. Our parser takes a formula such as 2/n without the quotes that Hydra needs."""
    return value if isinstance(value, str) and re.fullmatch(r"[\w.]+[*/][\w.*/+-]+", value) else render(value)


def is_range(value: object) -> bool:
    """Whether it is a text that gives a key several values in Hydra's grammar."""
    return isinstance(value, str) and bool(_FUNCTION.match(value))


def key_of(text: str) -> str:
    key = re.sub(r"\[(-?\w+)\]", r".\1", text.partition("=")[0].lstrip("+~"))
    return MUTATION if key == "algorithm.mutation" else key


def parse_axes(texts: Iterable[str], composer: Composer) -> dict[str, Axis]:
    axes: dict[str, Axis] = {}
    for axis in (axis for text in texts for axis in _by_key(_parse(text, composer))):
        if (first := axes.pop(axis.key, None)) and first.prefix == "~" != axis.prefix and first.values[0] is None:
            axis = replace(axis, merges=False)  # Hydra's way to replace a mapping
        elif first:
            braces = f", as the shell makes of {axis.key}={{0..2}}" if isinstance(axis.values[0], int) else ""
            raise InputError(
                f"{axis.key} is given twice ({first.text} and {axis.text}){braces}; give it once, "
                f"or sweep with -m {first.text},{axis.text.partition('=')[2]}"
            )
        axes[axis.key] = axis
    return axes


def _by_key(axis: Axis) -> list[Axis]:
    """`problem={n:9,k:2}` sets two keys, and chooses no option."""
    if not axis.is_group or not any(isinstance(value, dict) for value in axis.values):
        return [axis]
    if len(axis.values) > 1 or axis.prefix == "~" or "/" in axis.key:
        raise InputError(f"{axis.text} must name options; give keys one by one, or sets of them as cases=[...]")
    return [Axis(f"{axis.key}.{key}", [value], axis.typed, axis.prefix) for key, value in axis.values[0].items()]


def shown(text: str, most: int = 200) -> str:
    return re.sub(r"__[0-9a-f]{16}\b", "", text if len(text) <= most else text[:most] + "...")


def _parse(text: str, composer: Composer) -> Axis:
    brief, key = shown(text), key_of(text)
    match = re.fullmatch(r"(\+{1,2}|~|)[\w./@-]+(?:\[-?\w+\][\w.-]*)*(?:=(.*))?", text, re.DOTALL)
    if not match or not (match[1] == "~" or match[2]):
        raise InputError(f"{brief!r} is not of the form key=value; write it without spaces, as in problem.n=30")
    prefix, value = match[1], match[2] or "null"
    is_group = "." not in key.partition("@")[0] and composer.is_group(key)
    if key in OPTIONAL_SECTIONS:  # users' configs may have had a number or a group of this name first
        is_group = is_group and not re.match(r"[-+.\d\[]|range\(|(true|false)\b", value, re.IGNORECASE)
        prefix = "" if is_group and prefix == "+" and composer.config_name == "config" else prefix
    if isinstance(text, Given):
        return _as_measures(Axis(key, text.values, text, prefix, is_group, len(text.values) > 1), composer)
    if ends := re.fullmatch(r"[\[{]?(\d{1,30})\s*(?:\.\.\.?|:)\s*(\d{1,30})[\]}]?", value):
        if not re.fullmatch(r"\{\d+\s*:\s*\d+\}", value) or key in _WHOLE_NUMBERS:
            remedy = f"did you mean -m '{key}=range({ends[1]},{int(ends[2]) + 1})'?"
            raise InputError(f"{brief} is no range in Hydra; {remedy}")
    parts, sweep = _split(value), None
    try:
        if len(value) > 2000 and "," not in value:
            raise ValueError("too long for Hydra's parser")
        parsed = OverridesParser.create(composer.hydra.config_loader).parse_overrides([f"{key}={value}"])[0]
    except Exception:  # Hydra's parser lets several kinds through
        values: Sequence[Any] = [_unquoted(part, brief) for part in parts]
        is_sweep = len(values) > 1
    else:
        values, is_sweep = _values(parsed, brief), parsed.is_sweep_override()
        sweep = parsed.value() if is_sweep else None
    if prefix == "~" and is_sweep:
        raise InputError(f"{brief} cannot be swept; give the one value to delete, or write ~{key}")
    if is_group and key != "measure" and not key.startswith("hydra/") and "@" not in key and prefix != "~":
        for option in values:
            if (option is not None or key not in ("experiment", *OPTIONAL_SECTIONS)) and not isinstance(option, dict):
                composer.check_option(key, render(option) if not isinstance(option, str) else option)
    listed = len(parts) == len(values) and not _FUNCTION.match(value)
    axis = Axis(
        key,
        values,
        text,
        prefix,
        is_group,
        is_sweep,
        parts if listed else (),
        is_log="log" in getattr(sweep, "tags", ()),
    )
    if isinstance(sweep, RangeSweep | IntervalSweep):
        axis = replace(axis, form="range" if isinstance(sweep, RangeSweep) else "interval")
    return _as_measures(axis, composer)


def _as_measures(axis: Axis, composer: Composer) -> Axis:
    """Check `measure=...`, which takes a list of options and is not swept. Any other axis stays as it is."""
    if axis.key != "measure" or axis.prefix == "~" or any(isinstance(value, dict) for value in axis.values):
        return axis
    if not composer.names_measures(axis.values):
        return replace(axis, is_group=False)
    names = [name for value in axis.values for name in (value if isinstance(value, list) else [value]) if name]
    for name in names:
        composer.check_option("measure", str(name))
    files = [composer.files("measure").get(name) for name in names]
    is_ours = not names or any(not own or {"type", "_target_"} & load(own[0]).content.keys() for own in files)
    if is_ours and len(axis.values) > 1:
        listed = ",".join(dict.fromkeys(names))
        raise InputError(f"{axis.text} cannot be swept, since each run takes all measures; write 'measure=[{listed}]'")
    prefix = "" if axis.prefix == "+" and composer.config_name == "config" else axis.prefix
    return replace(axis, prefix=prefix, values=[list(dict.fromkeys(names))] if is_ours else axis.values)


def _unquoted(part: str, brief: str) -> Any:
    """One value of a list with formulas or paths, which Hydra wants quoted."""
    if not (re.fullmatch(r"[\w.+-]{1,100}", part, re.ASCII) or re.match(r"[\[{'\"]", part) or _FUNCTION.match(part)):
        return part
    try:
        parsed = OverridesParser.create().parse_override(f"key={part}")
    except Exception as error:
        if re.fullmatch(r"\[[^{]*\]", part) and not _FUNCTION.match(part[1:]):
            return [_unquoted(entry, brief) for entry in _split(part[1:-1])]
        if re.search(r"\b(interval|range)\(", part) and "mismatch type argument" in str(error):
            raise InputError(
                f"{brief} needs numbers as its ends; list formulas one by one instead, as in choice(1/n,2/n,4/n)"
            ) from None
        raise InputError(f"{brief} is not understood: {str(error).splitlines()[0]}") from None
    if parsed.is_sweep_override():
        raise InputError(f"{brief} has {part} within a list; use it alone, or list its values")
    return parsed.value()


def _split(value: str) -> list[str]:
    """Split at the commas outside quotes and brackets of any kind."""
    parts, depth, start = [], 0, 0
    for token in re.finditer(r"""(?<![\w)])(['"])(?:\\.|(?!\1)[^\\])*\1|\\.|[][(){},]""", value):
        depth += (token[0] in ("(", "[", "{")) - (token[0] in (")", "]", "}"))
        if token[0] == "," and depth == 0:
            parts.append(value[start : token.start()])
            start = token.end()
    return [part.strip() for part in (*parts, value[start:])]


def _values(parsed: Override, text: str) -> Sequence[Any]:
    if not parsed.is_sweep_override():
        return [parsed.value()]
    if isinstance(sweep := parsed.value(), IntervalSweep):
        return [sweep.start, sweep.end]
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
        values = random.Random().sample(values, len(values)) if sweep.shuffle else values
    else:
        values = [Override._convert_value(value) for value in parsed.sweep_iterator()]
    if not values:
        raise InputError(f"{text} has no values, so nothing would run; note that range(3) means 0, 1, 2")
    return values

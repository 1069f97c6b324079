"""The keys that are tuned with their ranges, and the settings that values of them give."""

import bisect
import itertools
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from moeabench.config.composing.composer import Composer
from moeabench.config.composing.overrides import Axis, Given, key_of, parse_axes
from moeabench.config.composing.planner import Planned, plan, swept_axes
from moeabench.errors import InputError

Choice = dict[str, object]
"""A value for each tuned key."""
_DIGITS = 4


@dataclass(frozen=True)
class Options:
    """Values without an order."""

    key: str
    values: Sequence[object]


@dataclass(frozen=True)
class Span:
    """The numbers between two ends."""

    key: str
    low: float
    high: float
    is_log: bool
    values: Sequence[float] | None
    """In rising order, if only these are allowed."""

    def nearest(self, number: float) -> float:
        """A real number is rounded, so that the winner's command is short."""
        if self.values is not None:
            place = bisect.bisect(self.values, number)
            return min(self.values[max(place - 1, 0) : place + 1], key=lambda own: abs(own - number))
        width = min(self.high - self.low, number if self.is_log else math.inf)
        rounded = round(number, _DIGITS - 1 - math.floor(math.log10(width)))
        return rounded if self.low < rounded < self.high else number

    @property
    def ends(self) -> tuple[float, float]:
        """Those of an interval are never tried, so `interval(0,1)` suits a key that must be above 0."""
        if self.values is not None:
            return self.low, self.high
        margin = 1e-6 * min(self.high - self.low, self.low if self.is_log else math.inf)
        return self.low + margin, self.high - margin


def _dimension_of(axis: Axis) -> Options | Span:
    if axis.form == "list":
        if axis.is_log:
            raise InputError(f"{axis.text} lists its values, so log has no effect; use interval or range, or drop it")
        return Options(axis.key, axis.values)
    values: Sequence[float] = sorted(axis.values) if isinstance(axis.values, list) else axis.values
    low, high = sorted((values[0], values[-1]))
    if not (math.isfinite(low + high) and (low < high or axis.form == "range")) or (axis.is_log and low <= 0):
        raise InputError(f"{axis.text} needs two different finite ends{', both above 0' * axis.is_log}; correct them")
    if axis.form == "interval":
        return Span(axis.key, low, high, axis.is_log, range(low, int(high) + 1) if isinstance(low, int) else None)
    return Span(axis.key, low, high, axis.is_log, values if values[0] == low else values[::-1])


class Space:
    def __init__(self, composer: Composer, overrides: Sequence[str]) -> None:
        self._composer = composer
        axes = swept_axes(composer, overrides)
        tuned = [axis for axis in axes if re.split("[./]", axis.key)[0] == "algorithm"]
        for axis in axes:
            if axis.form == "interval" and axis not in tuned:
                raise InputError(f"{axis.text} is no key of the algorithm; list its values to train on them all")
        if not tuned:
            raise InputError("there is nothing to tune; give a key a range, as in 'algorithm.rate=interval(0.01,0.2)'")
        self.dimensions = list(map(_dimension_of, tuned))
        self._keys = [axis.key for axis in tuned]
        self.fixed = [text for text in overrides if key_of(text) not in (*self._keys, "seed")]
        """The overrides that all trials share."""
        seeds = parse_axes([text for text in overrides if key_of(text) == "seed"], composer).get("seed")
        if seeds and (len(seeds.values) > 1 or type(seeds.values[0]) is not int or seeds.values[0] < 0):
            raise InputError(
                f"{seeds.text} does not fit tune, which chooses the runs' seeds; give one whole number, such as seed=1"
            )
        self.seed: int = seeds.values[0] if seeds else 0

    def check(self) -> None:
        """Plan all options at the low ends and at the high ends, so that a wrong key or range is refused now."""
        for end in (0, 1):
            values = {own.key: own.values if isinstance(own, Options) else [own.ends[end]] for own in self.dimensions}
            self._plan([Given.of(key, own) for key, own in values.items()], range(1))

    def all_choices(self, most: int) -> list[Choice] | None:
        """None if they are more."""
        lists = [own.values for own in self.dimensions if own.values is not None]
        if len(lists) < len(self.dimensions) or math.prod(map(len, lists)) > most:
            return None
        return [dict(zip(self._keys, values)) for values in itertools.product(*lists)]

    def default(self) -> Choice:
        """The keys that the algorithm's files leave without a value get their first option, or their middle."""
        first: Choice = {
            own.key: own.values[0] if isinstance(own, Options) else own.nearest((own.low + own.high) / 2)
            for own in self.dimensions
        }
        chosen = {key: value for key, value in first.items() if key == "algorithm"}
        try:
            self.planned(chosen, range(1))
        except InputError:
            return first
        return chosen

    def planned(self, choice: Mapping[str, object], seeds: range) -> Planned:
        """It has a cell for each instance. A key that the chosen options lack is among its `unused`."""
        planned = self._plan([Given.of(key, [value]) for key, value in choice.items()], seeds, choice.keys())
        sections = [[name for name in cell.setting.config if name != "algorithm"] for cell in planned.study.cells]
        instances = {cell.setting.declaration(*own) for cell, own in zip(planned.study.cells, sections)}
        if len(instances) < len(planned.study.cells):
            raise InputError("the sweep has several algorithms or engines for one problem; tune one case at a time")
        return planned

    def _plan(self, chosen: Sequence[str], seeds: range, optional: Collection[str] = ()) -> Planned:
        overrides = [*self.fixed, *chosen, Given.of("seed", seeds)]
        without = {*self._keys} - {*map(key_of, chosen)}
        return plan(self._composer, overrides, multirun=True, inherited=optional, without=without)

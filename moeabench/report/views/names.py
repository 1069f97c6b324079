"""The words of a view: short names for its keys and their values, or those that the user gives with --label."""

from collections.abc import Iterator, Sequence

from moeabench.config.study import Scalar
from moeabench.config.views import suggest_among
from moeabench.errors import InputError
from moeabench.report.labels import TITLES, short_names
from moeabench.report.markup import unmarked, with_maths
from moeabench.report.views.arrangement import Arrangement, Place, Side
from moeabench.report.views.settings import section_of, text_of

_BARE = ("problem", "algorithm")
"""Their values need no key before them."""


class Names:
    def __init__(self, arrangement: Arrangement, labels: Sequence[str], others: Sequence[str]) -> None:
        """`others` are further names that a label may replace, such as the quantity's."""
        self._arrangement, self._labels = arrangement, dict[str, str]()
        self._short = short_names(arrangement.shown)
        known = dict.fromkeys([*self._known(), *others] if labels else ())
        renamed = {}
        for label in labels:  # either side may have an equals sign
            olds = [label[:place] for place, sign in enumerate(label) if sign == "=" and label[:place].strip() in known]
            if not olds:
                old = label.partition("=")[0]
                raise InputError(f"--label {label} renames nothing, as no name is {old}; {suggest_among(old, known)}")
            renamed[olds[-1].strip()] = with_maths(label[len(olds[-1]) + 1 :].strip(), "--label")
        self._labels = renamed

    def _known(self) -> Iterator[str]:
        """Also of the runs that --where leaves out, so that one set of labels serves several views."""
        arrangement = self._arrangement
        for side in arrangement.sides:
            yield from (self.of_place(side, place) for place in arrangement.in_order(side))
        pairs = {
            pair: None
            for own in arrangement.settings.everything
            for pair in (*own.values.items(), *own.formulas.items())
        }
        for key, value in pairs:
            yield from (key, self.key(key), text_of(value), self.value(key, value))
            yield from (f"{name}={text_of(value)}" for name in (key, self.key(key)))

    def renamed(self, *spellings: str) -> str:
        """The first is what stands there without a label."""
        return next((self._labels[own] for own in spellings if own in self._labels), unmarked(spellings[0]))

    def _short_key(self, key: str) -> str:
        return self._short.get(key) or short_names([key])[key]

    def key(self, key: str) -> str:
        return self.renamed(self._short_key(key), key)

    def value(self, key: str, value: Scalar) -> str:
        text = text_of(value)
        pairs = (f"{key}={text}", f"{self._short_key(key)}={text}")
        return self.renamed(TITLES.get(text, text) if key == "algorithm" else text, text, *pairs)

    def _part(self, key: str, value: Scalar) -> str:
        pairs = [
            own
            for own in (f"{key}={text_of(value)}", f"{self._short_key(key)}={text_of(value)}")
            if own in self._labels
        ]
        is_bare = (
            key in _BARE or pairs or (isinstance(value, str) and "." not in key and key not in ("noise", "change"))
        )
        return self.value(key, value) if is_bare else f"{self.key(key)}={self.value(key, value)}"

    def of_keys(self, keys: Sequence[str], place: Place) -> str:
        """As in `GSEMO-HTM beta=1.5`. What a setting lacks needs no mention, unless nothing else is there."""
        pairs = [(key, value) for key, value in zip(keys, place) if value is not None] or list(zip(keys, place))[:1]
        plain = " ".join(
            TITLES.get(text_of(value), text_of(value)) if key in _BARE else f"{self._short_key(key)}={text_of(value)}"
            for key, value in pairs
        )
        return self._labels.get(plain) or " ".join(filter(None, (self._part(*pair) for pair in pairs)))

    def of_place(self, side: Side, place: Place) -> str:
        return self.of_keys(self._arrangement.sides[side], place)

    def of_tick(self, side: Side, place: Place) -> str:
        """A single key is the title of its axis, so its values stand alone."""
        keys = self._arrangement.sides[side]
        return self.value(keys[0], place[0]) if len(keys) == 1 else self.of_keys(keys, place)

    def shared(self) -> str:
        """What all the runs have in common and nothing else shows, as in `ojzj k=4 with GSEMO`."""
        arrangement, settings = self._arrangement, self._arrangement.settings
        keys = ["problem", "problem.file", "problem.files", "problem.n", "problem.k", "change", "noise", "algorithm"]
        keys += [key for key in settings.wanted if key not in keys]
        values = {key: set(settings.column(key).values()) for key in keys if key in settings.keys}
        fixed = {key: own.pop() for key, own in values.items() if len(own) == 1 and key not in arrangement.shown}
        parts = []
        for is_algorithm in (False, True):
            own = {k: v for k, v in fixed.items() if v is not None and (section_of(k) == "algorithm") == is_algorithm}
            parts.append(self.of_keys(list(own), tuple(own.values())))
        return " with ".join(filter(None, parts))

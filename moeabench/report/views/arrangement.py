"""Gives every key in which settings differ a place in a view, so that unlike settings are never mixed.

A view has three sides. In a table, `down` are the rows and `across` the columns. In a plot, `down` are the panels,
`across` the lines, and `x` the x axis.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from moeabench.config.study import Scalar
from moeabench.errors import InputError
from moeabench.report.data.runs import SOURCE
from moeabench.report.findings import listed
from moeabench.report.views.settings import Settings, is_number, is_spelled, section_of

Side = Literal["x", "down", "across"]
Place = tuple[Scalar, ...]
"""A setting's values of some keys."""

_SECTIONS = ("problem", "", "algorithm", "noise", "termination", "measure", SOURCE, "engine")
"""In the order in which their keys get a place. The empty one is that of other programs' columns."""
_SIZES = ("n", "k", "m", "size", "dim", "dimension", "instance")


def _section(key: str) -> str:
    """A change belongs to the problem."""
    section = "problem" if section_of(key) == "change" else section_of(key)
    return section if section in _SECTIONS else ""


class Arrangement:
    def __init__(
        self, settings: Settings, sides: Mapping[Side, Sequence[str]], pool: Sequence[str], spare: Side = "across"
    ) -> None:
        """`sides` has the keys that the user has named. `spare` is where those of the algorithm go otherwise."""
        self.settings, self._spare = settings, spare
        self.sides: dict[Side, list[str]] = {side: list(sides.get(side, ())) for side in ("x", "down", "across")}
        self.named = [key for keys in self.sides.values() for key in keys]
        for key in (key for key in self.named if (self.named + [own for own in pool if "." in own]).count(key) > 1):
            raise InputError(f"{key} is named twice; give each key one place, or pool it")
        self.pooled = [
            key for key in settings.keys if (key in pool or section_of(key) in pool) and key not in self.named
        ]
        self.pooled = [key for key in self.pooled if settings.varying_peers(key)]
        self.following: dict[str, list[str]] = {}
        """The keys that change along with shown ones and so need no place, each with those shown ones."""
        self._values: dict[str, dict[int, Scalar]] = {}
        for key in sorted(settings.keys, key=self._order):
            if key not in self.named and key not in self.pooled and settings.varying_peers(key):
                self._place(key)

    def _order(self, key: str) -> tuple[int, bool, bool, bool]:
        """A part comes before its parameters, which are numbers."""
        is_late = key not in ("problem.n", "problem.k") and self.settings.is_numeric(key)
        return _SECTIONS.index(_section(key)), "." in key, self.settings.is_detail(key), is_late

    @property
    def shown(self) -> list[str]:
        return [key for keys in self.sides.values() for key in keys]

    def is_contender(self, key: str) -> bool:
        """Whether settings that differ in it compete. Otherwise they stand for different instances."""
        section, is_across = _section(key), key in self.sides["across"]
        if section in ("algorithm", "engine", SOURCE):
            return True
        is_rival = section == "noise" or (section == "" and key.lower() not in _SIZES)
        return is_rival and is_across and "algorithm" not in self.sides["down"]

    def _place(self, key: str) -> None:
        """Show a key that the user has not named, unless the shown ones settle it."""
        settings, section, (x, down, across) = self.settings, _section(key), self.sides.values()
        if settings.is_detail(key) or (section != "" and "." in key and not settings.varying_peers(key, True)):
            explaining = (own for own in self.shown + self.pooled if key == "engine" or _section(own) == section)
            if settings.is_determined(key, explaining):
                return
        if section in ("problem", ""):
            if settings.is_determined(key, down):
                return self._add(key, "down")
            if not all(map(self.is_contender, across)) and settings.is_determined(key, across):
                return self._add(key, "across")
            sizes = [own for own in x if not self.is_contender(own)]
            if not (settings.is_numeric(key) and self._follows(key, sizes, down)):
                self._add(key, "down")
        elif section in ("termination", "measure"):
            if section == "measure" or not (self._follows(key, x + down + self.pooled) or self._follows(key, across)):
                self._add(key, "down")
        elif section == "noise":
            self._add(key, "across" if across and settings.is_determined(key, across) else "down")
        else:
            sizes = [own for own in self.shown if _section(own) == "problem"]
            if not (settings.is_listed(key) and settings.is_numeric(key) and self._follows(key, sizes, self._rivals)):
                self._add(key, self._spare)

    @property
    def _rivals(self) -> list[str]:
        return list(filter(self.is_contender, self.shown))

    def _follows(self, key: str, leaders: Sequence[str], within: Sequence[str] = ()) -> bool:
        """Whether the `leaders` settle the key, given the keys `within`. If so, a remark will tell of it."""
        is_determined = self.settings.is_determined
        if not leaders or is_determined(key, within) or not is_determined(key, [*leaders, *within]):
            return False
        enough_alone = [own for own in leaders if is_determined(key, [own, *within])]
        self.following[key] = enough_alone[:1] or list(leaders)
        return True

    def _add(self, key: str, side: Side) -> None:
        keys = self.sides[side]
        keys.insert(0 if key in ("problem", "algorithm") and "problem" not in keys else len(keys), key)

    def show_if_empty(self, side: Side, key: str) -> None:
        """So that a lone row, column or line has a name too."""
        if not self.sides[side] and key in self.settings.keys and key not in self.shown + self.pooled:
            self.sides[side].append(key)
            self.named.append(key)

    def values(self, key: str) -> dict[int, Scalar]:
        """Per chosen setting. A key that the user has not named is left out where it does not differ."""
        if key not in self._values:
            settings = self.settings
            values, peers, varying = settings.column(key), settings.peers(key), settings.varying_peers(key)
            if key in self.sides["x"] and settings.is_numeric(key) or (_section(key) == "problem" and not varying):
                values = settings.evaluated(key)
            elif key not in self.named:
                values = {place: value if peers[place] in varying else None for place, value in values.items()}
            self._values[key] = self._completed(key, values)
        return self._values[key]

    def _completed(self, key: str, values: dict[int, Scalar]) -> dict[int, Scalar]:
        """A file without a column for the key is taken to agree, as long as the other runs do."""
        told, silent = set(values.values()), [place for place in self.settings.chosen if place not in values]
        if silent and not self.is_contender(key) and len(told) > 1 and not self.settings.is_detail(key):
            raise InputError(
                f"{self.settings.everything[silent[0]].listed_in} has no column {key}, in which the other runs differ; "
                f"add that column, or choose one value with --where {key}=VALUE"
            )
        agreed = told.pop() if len(told) == 1 and not self.is_contender(key) else None
        return values | dict.fromkeys(silent, agreed)

    def places(self, keys: Iterable[str]) -> dict[int, Place]:
        columns = list(map(self.values, keys))
        return {setting: tuple(own[setting] for own in columns) for setting in self.settings.chosen}

    def in_order(self, side: Side) -> list[Place]:
        """Numbers rise, and names stand as they were first met. --where can give another order."""
        keys, places = self.sides[side], list(dict.fromkeys(self.places(self.sides[side]).values()))
        ranks = []
        for column, key in enumerate(keys):
            met, words = list(dict.fromkeys(place[column] for place in places)), self.settings.wanted.get(key, [])
            met = sorted(met, key=lambda own: (own is not None, not is_number(own), own if is_number(own) else 0))
            if len(words) > 1 and side != "x":
                met.sort(key=lambda own: next((i for i, word in enumerate(words) if is_spelled(own, word)), -1))
            ranks.append({value: rank for rank, value in enumerate(met)})
        return sorted(places, key=lambda place: [rank[value] for rank, value in zip(ranks, place)])

    def groups(self, *sides: Side) -> dict[tuple[Place, ...], list[int]]:
        """The settings by their place on each of these sides."""
        found: dict[tuple[Place, ...], list[int]] = {}
        for setting, *places in zip(self.settings.chosen, *(self.places(self.sides[side]).values() for side in sides)):
            found.setdefault(tuple(places), []).append(setting)
        return found

    @property
    def weighed(self) -> list[str]:
        """The pooled keys whose values each get the same weight."""
        return [key for key in self.pooled if not self.settings.is_detail(key)] or self.pooled

    @property
    def remarks(self) -> list[str]:
        """What a reader of the view must know of the keys that it does not show."""
        leaders: dict[str, list[str]] = {}
        for key, own in self.following.items():
            leaders.setdefault(listed(own), []).append(key)
        return [f"{listed(keys)} change{'s' * (len(keys) == 1)} along with {own}." for own, keys in leaders.items()]

    @property
    def added(self) -> list[str]:
        """The keys that the user has not named, but that are shown."""
        return [key for key in self.shown if key not in self.named and self.settings.varying_peers(key)]

    def too_many(self, count: int, what: str, limit: int, *sides: Side) -> None:
        if count > limit:
            keys = [key for side in sides for key in self.sides[side]]
            key = max(keys, key=lambda key: len(set(self.values(key).values())))
            raise InputError(
                f"this view would have {count:,} {what}, but the limit is {limit:,}; the runs differ in "
                f"{', '.join(keys)}, so use --pool {key} or --where {key}=VALUE"
            )

"""A quantity gives each run one number, knows which way is better, and knows when a run has only a bound.

It is a name such as `hypervolume`, or a formula such as `runtime/n**k` or `time_to(covered, front_size-2)`.
"""

import ast
import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from moeabench import formulas
from moeabench.arrays import Bools, Floats
from moeabench.config.views import suggest_among
from moeabench.errors import InputError
from moeabench.report.data.runs import Runs
from moeabench.report.quantities import terms
from moeabench.report.quantities.bounds import Bounds, evaluate
from moeabench.report.quantities.terms import Term

_WITH_SECTION = re.compile(r"\b(problem|algorithm|noise|change|termination)\.(?=[A-Za-z_])")
_DOT = "__"
"""Stands for the dot of a key such as problem.n, which a formula's names cannot have."""


class Numbers(NamedTuple):
    """A quantity in all runs. The ends have a row for each moment."""

    low: Floats
    high: Floats
    applies: Bools
    maximised: Bools
    failed: Bools
    spent: Floats | None


def leading_names(text: str | None) -> list[str]:
    """The columns that a quantity may be about, before any runs are read."""
    words = re.findall(r"[^\W\d]\w*(?![\w(])", text or "")
    return [text or "", *words[:1]]


class Quantity:
    def __init__(self, text: str, option: str, sources: Sequence[Runs]) -> None:
        """`option` is where the text was given, for errors."""
        self.text, self._given, self._sources = text, f"{option} {text}", sources
        self._terms = [name for runs in sources for name in terms.names_in(runs)]
        try:
            self._tree = ast.Name(text) if text in self._terms else self._parsed(text)
        except formulas.FormulaError as error:
            raise InputError(f"{self._given} {error}; the quantities are {self._listed()}") from None
        names = [node for node in ast.walk(self._tree) if isinstance(node, ast.Name)]
        self.names = [node.id for node in sorted(names, key=_place) if node.id in self._terms]
        """Of the quantities in it, from left to right."""

    def _listed(self) -> str:
        return ", ".join(dict.fromkeys(self._terms))

    def _parsed(self, text: str) -> ast.expr:
        formula = formulas.parse(_WITH_SECTION.sub(rf"\1{_DOT}", text), extra=("time_to",))
        for name in sorted(formula.names - {*self._terms, *formulas.CONSTANTS}):
            if all(np.isnan(_parameter(name, runs)).all() for runs in self._sources):
                known = {key: None for runs in self._sources for own in runs.settings for key in own.variables}
                is_alone = isinstance(formula.tree, ast.Name)
                remedy = suggest_among(name, self._terms if is_alone else [*self._terms, *known])
                raise InputError(
                    f"{self._given} {'is unknown' if is_alone else f'uses the unknown name {name}'}; {remedy}"
                )
        for node in filter(_is_time_to, ast.walk(formula.tree)):
            if len(node.args) != 2 or not isinstance(node.args[0], ast.Name):  # type: ignore[attr-defined]
                raise formulas.FormulaError("must give time_to a name and a value, as in time_to(covered, 5)")
        return formula.tree

    @property
    def is_formula(self) -> bool:
        return not (isinstance(self._tree, ast.Name) or _is_time_to(self._tree))

    def numbers(self, counts: Callable[[Runs], Floats | None], scales: Floats | None = None) -> Numbers:
        """Of all sources' runs in turn. `scales` has, for each of them, a factor for the targets of `time_to`."""
        sizes = np.cumsum([len(runs) for runs in self._sources])
        factors = np.split(np.ones(sizes[-1]) if scales is None else scales, sizes[:-1])
        parts = [self._in(runs, counts(runs), own) for runs, own in zip(self._sources, factors)]
        if not any(part.applies.any() for part in parts):
            raise InputError(f"{self._given} has no value in these runs{self._why()}")
        spent = [np.full(len(own.applies), math.nan) if own.spent is None else own.spent for own in parts]
        is_time = any(own.spent is not None and own.applies.any() for own in parts)
        joined = (np.concatenate(arrays, axis=-1) for arrays in zip(*(own[:-1] for own in parts)))
        return Numbers(*joined, np.concatenate(spent) if is_time else None)  # type: ignore[call-arg]

    def _why(self) -> str:
        if "generations" in self.names and any(runs.column("runtime")[1].any() for runs in self._sources):
            return ", as their generations have no known, fixed size; use a formula such as (runtime - 20) / 20"
        having = [name for runs in self._sources for name in runs.names if name in runs.row_names() or _has(runs, name)]
        needs_front = {"runtime", "generations", "covered", "covered_at", "extremes_at", "front_size"} & {*self.names}
        return ", as it needs a known front" * bool(needs_front) + f"; they have {', '.join(dict.fromkeys(having))}"

    def _in(self, runs: Runs, counts: Floats | None, scales: Floats) -> Numbers:
        found: dict[str, Term] = {}

        def term_of(node: ast.expr) -> Term | None:
            if (key := ast.dump(node)) not in found and (own := self._term(node, runs, counts, scales)):
                found[key] = own
            return found.get(key)

        def with_each(value: Callable[[Term], Bounds]) -> Bounds:
            return evaluate(self._tree, lambda node: value(own) if (own := term_of(node)) else None)

        shape = (1 if counts is None else len(counts), len(runs))
        low, high = (np.broadcast_to(end, shape) for end in with_each(lambda own: own.bounds))
        applies = np.logical_and.reduce([np.ones(len(runs), bool), *(own.applies for own in found.values())])
        spent = None
        if any(own.spent is not None for own in found.values()):
            ends = with_each(lambda own: own.bounds if own.spent is None else Bounds.at(own.spent).opened())
            spent = np.broadcast_to(np.where(ends.is_exact, ends.low, math.nan), shape)[0]
        else:
            applies &= ~runs.failed
        lead = next((own for key, own in found.items() if self.names and repr(self.names[0]) in key), None)
        maximised = np.ones(len(runs), bool) if lead is None else lead.maximised
        if lead and self.is_formula and _falls_with(lead, with_each, applies):
            maximised = ~maximised
        return Numbers(low, high, applies, maximised, runs.failed, spent)

    def _term(self, node: ast.expr, runs: Runs, counts: Floats | None, scales: Floats) -> Term | None:
        nowhere = np.zeros(len(runs), bool)
        if isinstance(node, ast.Call) and _is_time_to(node):
            name = node.args[0].id  # type: ignore[attr-defined]
            target = Quantity(ast.unparse(node.args[1]), f"{self._given} has the value", self._sources)
            ends = target._in(runs, None, scales)
            is_known = (ends.applies | runs.failed) & (ends.low[0] == ends.high[0])
            if name not in runs.course_names() and any(name in other.course_names() for other in self._sources):
                runs.notes.append("A file or a frame has no trace, so its runs have no time_to.")
                return Term(Bounds.at(math.nan), nowhere, nowhere)
            return terms.time_to(name, np.where(is_known, ends.low[0] * scales, math.nan), runs, counts)
        if not isinstance(node, ast.Name):
            return None
        if node.id in terms.names_in(runs):
            return terms.term(node.id, runs, counts)
        values = _parameter(node.id, runs)
        values = np.where(np.isnan(values), formulas.CONSTANTS.get(node.id, math.nan), values)
        if np.isnan(values).all() and (file := runs.settings[0].listed_in):
            raise InputError(f"{self._given} needs a column {node.id} in {file}, which has {', '.join(runs.names)}")
        return Term(Bounds.at(values), ~np.isnan(values), nowhere)


def _place(node: ast.Name) -> int:
    return getattr(node, "col_offset", 0)


def _is_time_to(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == "time_to"


def _has(runs: Runs, name: str) -> bool:
    return bool(runs.column(name)[1].any())


def _parameter(name: str, runs: Runs) -> Floats:
    key = name.replace(_DOT, ".", 1)
    values = [own.variables.get(name, own.values.get(key) if key != name else None) for own in runs.settings]
    return runs.per_run([min(own, 1e308) if isinstance(own, int | float) else None for own in values])


def _falls_with(lead: Term, with_each: Callable[[Callable[[Term], Bounds]], Bounds], applies: Bools) -> bool:
    """Whether the formula mostly falls as its first quantity rises, as 1/runtime does."""

    def typical(own: Term, rise: float) -> Bounds:
        values = own.bounds.low if own.spent is None else own.spent
        return Bounds.at(values + rise * (np.abs(values) + 1) if own is lead else values)

    with np.errstate(all="ignore"):
        for rise in (1e-6, 1.0):  # the second is for a formula with steps
            change = with_each(lambda own: typical(own, rise)).low - with_each(lambda own: typical(own, 0)).low  # noqa: B023
            if balance := np.nansum(np.sign(change) * applies):
                return bool(balance < 0)
    return False

"""Checks the keys of a config section against the annotations of a constructor, and evaluates formulas."""

import inspect
import math
import re
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any, Literal

from moeabench import formulas
from moeabench.errors import InputError, suggest

REQUIRED = inspect.Parameter.empty


class Free:
    """The type of a parameter without annotation: any value, and a formula if it reads as one."""


class Number:
    """The type of a parameter that must be a number, whole or not."""


@dataclass(frozen=True)
class Field:
    kind: Any
    default: Any = REQUIRED


@lru_cache(maxsize=256)
def fields_of(constructor: Callable[..., Any], skip: int = 0) -> dict[str, Field]:
    """The parameters that can be passed by name, after the first `skip`."""
    try:
        signature = inspect.signature(constructor, eval_str=True)
    except NameError:
        signature = inspect.signature(constructor)
    return {
        p.name: Field(Free if p.annotation is REQUIRED or isinstance(p.annotation, str) else p.annotation, p.default)
        for p in list(signature.parameters.values())[skip:]
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }


class Section:
    """Resolves the values of one section. A formula may use the section's other numbers, and `outer`."""

    def __init__(
        self,
        name: str,
        given: Mapping[str, Any],
        fields: Mapping[str, Field],
        outer: Mapping[str, Callable[[str], formulas.Number]] = types.MappingProxyType({}),
    ) -> None:
        self.name, self._given, self._fields, self._outer = name, given, fields, outer
        self.values: dict[str, Any] = {}
        self.formulas: dict[str, str] = {}
        self._open: list[str] = []
        for key, field in fields.items():
            if key in given or field.default is REQUIRED or isinstance(field.default, int | float | str):
                self._resolve(key)
        self.values = {key: self.values[key] for key in fields if key in self.values}

    def _resolve(self, key: str) -> Any:
        if key not in self.values:
            value = self._given.get(key, self._fields[key].default)
            if value is REQUIRED or value == "???":
                raise InputError(f"{self.name}.{key} is missing; give it a value")
            if key in self._open:
                raise InputError(f"{self.name}.{key}={value} depends on itself; give it a number")
            self._open.append(key)
            self.values[key] = self._convert(key, value, self._fields[key].kind)
            self._open.pop()
        return self.values[key]

    def _refuse(self, key: str, value: Any, fault: str) -> InputError:
        text = "null" if value is None else str(value)
        return InputError(f"{self.name}.{key}={text if len(text) <= 200 else text[:200] + '...'} {fault}")

    def _convert(self, key: str, value: Any, kind: Any) -> Any:
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if origin in (types.UnionType, typing.Union):
            others = [argument for argument in arguments if argument is not type(None)]
            if value is None and len(others) < len(arguments):
                return None
            return self._convert(key, value, others[0] if len(others) == 1 else Free)
        if origin is Literal:
            if value not in arguments:
                raise self._refuse(key, value, f"is unknown; {suggest(str(value), map(str, arguments))}")
            return value
        if origin in (tuple, list) and (origin is list or arguments[-1] is ...):
            items = value if isinstance(value, list) else [value]
            return origin(self._convert(key, item, arguments[0]) for item in items)
        if kind is bool and not isinstance(value, bool):
            raise self._refuse(key, value, "must be true or false")
        if kind is str:
            if value is None or isinstance(value, list | dict):
                raise self._refuse(key, value, "must be text; put it in quotes")
            return str(value)
        if kind in (int, float, Number) or (kind is Free and self._reads_as_formula(value)):
            return self._number(key, value, kind)
        return value

    def _reads_as_formula(self, value: Any) -> bool:
        if not isinstance(value, str) or value.isdigit() or value in formulas.CONSTANTS:
            return False
        try:
            return formulas.parse(value).names <= {*self._numeric(), *self._outer, *formulas.CONSTANTS}
        except formulas.FormulaError:
            return False

    def _numeric(self) -> list[str]:
        def may_be(key: str, kind: Any) -> bool:
            if kind is Free:
                return isinstance(self._given.get(key), int | float) or key in self.formulas
            return bool({int, float} & {kind, *typing.get_args(kind)}) and typing.get_origin(kind) is not tuple

        return [key for key, field in self._fields.items() if may_be(key, field.kind) or field.kind is Number]

    def _number(self, key: str, value: Any, kind: Any) -> formulas.Number:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise self._refuse(key, value, "must be a number or a formula such as 2*n")
        if isinstance(value, float) and not math.isfinite(value):
            raise self._refuse(key, value, "must be a finite number, such as 1e30")
        number = self._evaluate(key, value) if isinstance(value, str) else value
        if kind is int and isinstance(number, float):
            if abs(number - round(number)) > 1e-12 * abs(number):
                result = f"is {number:g} but " if isinstance(value, str) else ""
                raise self._refuse(key, value, f"{result}must be a whole number; round with floor(...) or //")
            return int(Decimal(repr(number)).to_integral_value())  # 1e33 means 10**33
        if kind is not int and abs(number) > 1e308:
            raise self._refuse(key, value, "is beyond the limit of 1e308")
        return float(number) if kind is float else number

    def _evaluate(self, key: str, text: str) -> formulas.Number:
        try:
            formula = formulas.parse(text)
            siblings = [name for name in self._numeric() if name != key or name not in self._outer]
            variables: dict[str, Any] = dict.fromkeys([*self._outer, *siblings], 0)
            for name in sorted(formula.names & variables.keys()):
                asker = f"{self.name}.{key}={text}"
                variables[name] = self._resolve(name) if name in siblings else self._outer[name](asker)
                if variables[name] is None:
                    raise formulas.FormulaError(f"uses {name}, which is null")
            number = formula.evaluate(variables)
        except formulas.FormulaError as error:
            raise self._refuse(key, text, str(error)) from None
        if formula.names:
            self.formulas[f"{self.name}.{key}"] = re.sub(r"\s*([^\w\s])\s*", r"\1", text.strip())
        return number


def stored(value: Any) -> Any:
    """The one form in which a value is stored and compared: tuples as lists, and 30.0 as 30."""
    if isinstance(value, tuple | list):
        return [stored(item) for item in value]
    if isinstance(value, dict):
        return {key: stored(item) for key, item in value.items()}
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value

"""Formulas such as `n**(k+3)`: a fixed part of Python's expression syntax, evaluated without `eval`."""

import ast
import copy
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from moeabench.errors import suggest

MAX_LENGTH = 2000
MAX_DEPTH = 100
MAX_DIGITS = 4000  # below the 4,300 digits that Python converts to and from text
_MAX_BITS = int(MAX_DIGITS * math.log2(10))

Number = int | float

CONSTANTS = {"e": math.e, "pi": math.pi}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "ceil": math.ceil,
    "exp": math.exp,
    "floor": math.floor,
    "ln": math.log,
    "log": math.log,
    "log2": math.log2,
    "log10": math.log10,
    "max": max,
    "min": min,
    "sqrt": math.sqrt,
}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_STRUCTURE = (ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.And, ast.Or)


class FormulaError(ValueError):
    """The message continues a sentence that the caller starts with the key and its value."""


@dataclass(frozen=True)
class Formula:
    tree: ast.expr
    names: frozenset[str]

    def evaluate(self, variables: Mapping[str, Number]) -> Number:
        """Return the value: an exact integer where Python's own arithmetic gives one."""
        known = {**CONSTANTS, **variables}
        for name in sorted(self.names - known.keys()):
            raise FormulaError(f"uses the unknown name {name}; {suggest(name, known)}")
        try:
            return +_value(self.tree, known)  # the sign turns a truth value into 0 or 1
        except ZeroDivisionError:
            raise FormulaError("divides by zero") from None
        except OverflowError:
            raise FormulaError("is too large: numbers that are not whole end at 1e308") from None
        except FormulaError:
            raise
        except ValueError:
            raise FormulaError("takes a root or logarithm outside its domain") from None


@lru_cache(maxsize=1024)
def parse(text: str, extra: tuple[str, ...] = ()) -> Formula:
    """`extra` names further functions, which the caller checks and evaluates itself."""
    text = " ".join(text.split())
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"is longer than the limit of {MAX_LENGTH} characters")
    if re.fullmatch(r"[0-9]+", text):
        text = text.lstrip("0") or "0"  # 010 is ten, where Python would refuse it and YAML 1.1 read 8
    if re.fullmatch(r"[-+]?\d+(,\d+)+", text):
        raise FormulaError("has a comma; write a decimal point (1.5) and no thousands separator")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise FormulaError("is not a number or a formula such as 2*n or n**(k+3)") from None
    return Formula(tree, frozenset(_check(tree, text, extra, depth=0)))


class Call(NamedTuple):
    function: str
    arguments: tuple[Formula, ...]


@lru_cache(maxsize=1024)
def with_named_calls(text: str, functions: tuple[str, ...]) -> tuple[Formula, dict[str, Call]]:
    """The formula with a name in place of each call of these functions, and the calls by name. That is their text."""
    calls: dict[str, Call] = {}

    class Naming(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> ast.AST:
            if (function := ast.unparse(node.func)) not in functions:
                return self.generic_visit(node)
            calls[ast.unparse(node)] = Call(function, tuple(parse(ast.unparse(own)) for own in node.args))
            return ast.Name(ast.unparse(node))

    tree = Naming().visit(copy.deepcopy(parse(text, functions).tree))
    return Formula(tree, frozenset(_check(tree, text, (), depth=0))), calls


def _check(node: ast.AST, text: str, extra: tuple[str, ...], depth: int) -> set[str]:
    """Refuse all but the listed syntax, and return the names that `node` uses."""
    if depth > MAX_DEPTH:
        raise FormulaError(f"is nested deeper than the limit of {MAX_DEPTH} operations")
    children: list[Any] = list(ast.iter_child_nodes(node))
    match node:
        case ast.Name(id=name):
            return {name}
        case ast.Constant(value=int()):
            pass
        case ast.Constant(value=float()):
            literal = ast.get_source_segment(text, node) or ""
            if re.search(r"[eE][-+]?[0-9_]{6}", literal) or Decimal(literal).adjusted() >= MAX_DIGITS:
                raise FormulaError(f"has more than the limit of {MAX_DIGITS} digits")
            if Decimal(literal) == Decimal(literal).to_integral_value():
                node.value = int(Decimal(literal))  # 1e33 means 10**33, not the nearest double
        case ast.Call(func=ast.Name(id=name), args=children, keywords=[]) if name in extra:
            pass
        case ast.Call(func=ast.Name(id=name), args=children, keywords=[]):
            if name not in FUNCTIONS:
                raise FormulaError(f"calls the unknown function {name}; {suggest(name, [*FUNCTIONS, *extra])}")
            several = name in ("min", "max")
            if not children or (len(children) > 1) != several:
                raise FormulaError(f"must give {name} {'two or more values' if several else 'one value'}")
        case ast.BitXor():
            raise FormulaError("uses ^; write ** for a power")
        case _ if not isinstance(node, _STRUCTURE) and type(node) not in OPERATORS:
            raise FormulaError(
                "may hold only numbers, names, + - * / // % **, comparisons, and, or, not, "
                f"`a if condition else b` and the functions {', '.join(FUNCTIONS)}"
            )
    return {name for child in children for name in _check(child, text, extra, depth + 1)}


def _value(node: ast.expr, known: Mapping[str, Number]) -> Any:
    match node:
        case ast.Constant(value=value):
            return value
        case ast.Name(id=name):
            return known[name]
        case ast.UnaryOp(op=op, operand=operand):
            return OPERATORS[type(op)](_value(operand, known))
        case ast.BinOp(left=left, op=op, right=right):
            return _guarded(op, _value(left, known), _value(right, known))
        case ast.IfExp(test=test, body=body, orelse=orelse):
            return _value(body if _value(test, known) else orelse, known)
        case ast.BoolOp(op=op, values=values):
            return (all if isinstance(op, ast.And) else any)(_value(value, known) for value in values)
        case ast.Compare(left=left, ops=ops, comparators=rights):
            sides = [_value(side, known) for side in (left, *rights)]
            return all(OPERATORS[type(op)](a, b) for op, a, b in zip(ops, sides, sides[1:]))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return FUNCTIONS[name](*(_value(argument, known) for argument in arguments))
    raise AssertionError(f"parse let {node} through")


def _guarded(op: ast.operator, left: Number, right: Number) -> Number:
    """Apply an operator, refusing a huge power before any time goes into computing it."""
    too_large = FormulaError(f"has more than the limit of {MAX_DIGITS} digits")
    if isinstance(op, ast.Pow) and abs(left) > 1 and right > (_MAX_BITS + 1) / math.log2(abs(left)):
        raise too_large
    result = OPERATORS[type(op)](left, right)
    if isinstance(result, complex):
        raise ValueError
    if isinstance(result, int) and result.bit_length() > _MAX_BITS:
        raise too_large
    if isinstance(result, float) and math.isnan(result):
        raise FormulaError("has no value, as inf - inf has none")
    if isinstance(result, float) and math.isinf(result) and math.inf not in (abs(left), abs(right)):
        raise OverflowError
    return result

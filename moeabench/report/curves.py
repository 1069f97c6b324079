"""A user's formulas, such as a conjectured bound, at the settings of a report."""

import ast
from collections.abc import Mapping, Sequence
from typing import cast

from moeabench import formulas
from moeabench.config.study import ReportOptions, Scalar, Setting
from moeabench.errors import InputError
from moeabench.report.markup import maths
from moeabench.report.statistics.summary import Sample

BySetting = dict[str, float]


def variables_in(parameters: Mapping[str, Scalar]) -> dict[str, formulas.Number]:
    """A setting's numbers by the last part of their keys. The problem's go before the algorithm's."""
    numbers = [(key.partition("."), value) for key, value in parameters.items() if type(value) in (int, float)]
    order = ("change", "noise", "termination", "algorithm", "problem")
    plain = {section: value for (section, dot, _), value in numbers if not dot}
    named = {name: value for wanted in order for (section, _, name), value in numbers if section == wanted}
    return cast("dict[str, formulas.Number]", plain | named)


def _variables(setting: Setting, front_size: int | None) -> dict[str, formulas.Number]:
    return variables_in(setting.parameters | {"front_size": front_size})


def _evaluated(
    flag: str, text: str, variables: Mapping[str, Mapping[str, formulas.Number]]
) -> tuple[BySetting, list[str]]:
    """Its values where it has a positive one, and the reasons for the rest. It must have one somewhere."""
    values, faults = {}, []
    for key, known in variables.items():
        try:
            value = formulas.parse(text).evaluate(known)
            if not 0 < value < 1e308:
                raise formulas.FormulaError("is not above 0" if value <= 0 else "is beyond the limit of 1e308")
            values[key] = float(value)
        except formulas.FormulaError as error:
            faults.append(str(error))
    if faults and not values:
        raise InputError(f"--{flag} {text} {faults[0]}")
    return values, faults


def check_formulas(settings: Sequence[Setting], options: ReportOptions) -> None:
    """Before the runs, the size of a front is not known, so any will do."""
    for flag, texts in {"curve": options.curve, "normalise": [options.normalise], "at": options.at}.items():
        for text in filter(None, texts):
            _evaluated(flag, text, {setting.id: _variables(setting, 1009) for setting in settings})


def values_of(flag: str, text: str, samples: Sequence[Sample], notes: list[str]) -> BySetting:
    variables = {sample.setting.id: _variables(sample.setting, sample.highest("front_size")) for sample in samples}
    values, faults = _evaluated(flag, text, variables)
    if faults:
        notes.append(f"--{flag} {text} is left out for {len(faults):,} of {len(samples):,} settings: it {faults[0]}.")
    return values


def counts_at(texts: Sequence[str], sample: Sample) -> list[int]:
    """The evaluation counts of `--at` on this setting's problem."""
    variables = {"": _variables(sample.setting, sample.highest("front_size"))}
    return sorted({max(round(_evaluated("at", text, variables)[0][""]), 1) for text in texts if text})


def typeset(text: str) -> str:
    """As mathematics, such as 2 e n^{k+1}. A formula that is more than arithmetic stays text."""
    try:
        return maths(_tex(formulas.parse(text).tree))
    except (KeyError, formulas.FormulaError):
        return text


_SIGNS = {ast.Add: ("+", 1), ast.Sub: ("-", 1), ast.Mult: (r"\,", 2), ast.Div: ("/", 2)}
_FUNCTIONS = {
    **{name: rf"\{name}(%s)" for name in ("exp", "ln", "max", "min")},
    **{"log": r"\ln(%s)", "log2": r"\log_2(%s)", "log10": r"\log_{10}(%s)", "sqrt": r"\sqrt{%s}", "abs": "|%s|"},
    **{"ceil": r"\lceil %s\rceil", "floor": r"\lfloor %s\rfloor"},
}


def _tex(node: ast.expr, binding: int = 0) -> str:
    """`binding` is how tightly the operator around it binds."""
    match node:
        case ast.Name(id=name) if name.isascii():
            plain = r"\mathrm{" + name.replace("_", r"\_") + "}"
            return name if len(name) == 1 else f"\\{name} " if name in ("pi", "beta", "ell") else plain
        case ast.Constant(value=int() | float() as value) if 1e-4 <= value < 1e7:
            return str(value)
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return _FUNCTIONS[name] % ",".join(map(_tex, arguments))
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            text, own = f"{_tex(left, 4)}^{{{_tex(right)}}}", 3
        case ast.BinOp(left=left, op=op, right=right):
            sign, own = _SIGNS[type(op)]
            divided = isinstance(left, ast.BinOp) and isinstance(left.op, ast.Div) and own == 2
            second = _tex(right, own + 1)
            sign = r"\cdot " if isinstance(op, ast.Mult) and second[0].isdigit() else sign
            text = _tex(left, own + divided) + sign + second
        case _:
            raise KeyError(node)
    return f"({text})" if own < binding else text

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from moeabench.formulas import FormulaError, parse


def value(text, **variables):
    return parse(text).evaluate(variables)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("n**(k+3)", 50**7),
        ("1e33", 10**33),
        ("1/n", 0.02),
        ("010", 10),
        ("n // 7 + n % 7", 8),
        ("ceil(ln(n)) + max(k, 2, 9)", 13),
        ("1 if 2 < k <= 3 or not n else -1", -1),
        ("0 if k == 4 else 1 / (k - 4)", 0),
        ("e * n", math.e * 50),
    ],
)
def test_values(text, expected):
    assert value(text, n=50, k=4) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9**9**9", "limit of 4000 digits"),
        ("1e999999999", "limit of 4000 digits"),
        ("10**3000 * 10**3000", "limit of 4000 digits"),
        ("1+" * 2000 + "1", "limit of 2000 characters"),
        ("-" * 500 + "1", "deeper than"),
        ("n^2", r"write \*\*"),
        ("1,5", "decimal point"),
        ("nn + 1", "did you mean n"),
        ("sqr(4)", "did you mean sqrt"),
        ("1/0", "divides by zero"),
        ("(-1)**0.5", "outside its domain"),
        ("exp(1000)", "too large"),
        ("n.real", "may hold only"),
        ("'text'", "may hold only"),
        ("[n][0]", "may hold only"),
        ("open(1)", "unknown function"),
        ("2 n", "not a number"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(FormulaError, match=message):
        value(text, n=5)


def combined(parts):
    (a, x), (b, y), (c, z), operator = parts
    results = {"+": x + y, "-": x - y, "*": x * y, "//": x // (y or 1), "%": x % (y or 1), "<": int(x < y)}
    if operator == "if":
        return f"({a} if {c} else {b})", x if z else y
    if operator == "min":
        return f"min({a}, {b}, {c})", min(x, y, z)
    return f"({a} {operator} {b if y or operator not in ('//', '%') else 1})", results[operator]


EXPRESSIONS = st.recursive(
    st.just(("n", 7)) | st.integers(-(10**20), 10**20).map(lambda number: (f"({number})", number)),
    lambda inner: st.tuples(inner, inner, inner, st.sampled_from("+ - * // % < if min".split())).map(combined),
    max_leaves=20,
)


@given(EXPRESSIONS)
def test_whole_numbers_are_exact(expression):
    assert value(expression[0], n=7) == expression[1]


@given(st.text(max_size=30) | st.lists(st.sampled_from([*"n019.e()*/+-,% ", "**", "if", "else", "ln"])).map("".join))
def test_any_text_gives_a_finite_number_or_a_formula_error(text):
    try:
        result = value(text, n=7)
    except FormulaError as error:
        assert str(error)
    else:
        assert isinstance(result, int) or math.isfinite(result)

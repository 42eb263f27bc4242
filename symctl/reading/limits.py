"""Sizes past which input is refused, judged without expanding anything."""

import math
from typing import Any

import sympy as sp

HIGHEST_POWER = 200
LARGEST_ORDER = 40
MOST_EQUATIONS = 100
MOST_DIGITS = 1000
MOST_TERMS = 20_000


def too_large(value: Any) -> str | None:
    """The reason why an expression or a matrix is refused, if it is."""
    if value.is_Matrix:
        if max(value.shape) > 2 * LARGEST_ORDER:
            return f"a matrix has at most {2 * LARGEST_ORDER} rows and columns"
        return next(filter(None, map(too_large, value)), None)
    if any(max(abs(x.p), x.q).bit_length() > 3.4 * MOST_DIGITS for x in value.atoms(sp.Rational)):
        return f"a number has at most {MOST_DIGITS} digits"
    degree, terms = _size(value)
    if degree > HIGHEST_POWER:
        return f"the degree would be {degree}; the limit is {HIGHEST_POWER}"
    count = len(value.free_symbols)
    if count and min(terms, math.comb(degree + count, count)) > MOST_TERMS:
        return f"this would expand to more than {MOST_TERMS} terms"
    return None


def _size(value: sp.Expr) -> tuple[int, int]:
    """Upper bounds on the total degree and on the number of terms after expansion."""
    if value.is_Add or value.is_Mul:
        degrees, terms = zip(*map(_size, value.args), strict=True)
        return (max(degrees), sum(terms)) if value.is_Add else (sum(degrees), math.prod(terms))
    if value.is_Pow and value.exp.is_Rational and not value.base.is_Rational:
        (degree, count), power = _size(value.base), math.ceil(abs(value.exp))
        return degree * power, math.comb(min(power, HIGHEST_POWER) + count - 1, min(power, HIGHEST_POWER))
    return (0 if value.is_Rational else 1), 1

"""Answers that are right in more than one size: a scaled polynomial or Routh row, an angle plus a turn."""

from typing import Any

import sympy as sp

from symctl.algebra.assumptions import Assumptions
from symctl.algebra.fields import coefficients_of, tidy
from symctl.algebra.matrices import Matrix
from symctl.algebra.symbols import s
from symctl.declaration import Kind


def in_like_form(name: str, kind: Kind, claimed: Any, right: Any, table: Any, known: Assumptions) -> Any:
    """The valid value that is most like the claimed one. `table` is the right Routh table, if there is one."""
    if kind is Kind.POLYNOMIAL and name.endswith("_polynomial"):
        return _scaled_polynomial(claimed, right)
    if name in ("routh_table", "jury_table") and claimed.rows == right.rows and claimed.cols >= right.cols:
        rows = [[*row, *[sp.S.Zero] * (claimed.cols - right.cols)] for row in right.tolist()]
        scales = _row_scales(claimed.tolist(), rows, rows, known)
        return Matrix(
            [[tidy(scale * x) if scale != 1 else x for x in row] for scale, row in zip(scales, rows, strict=True)]
        )
    if name == "first_column" and len(claimed) == len(right):
        rows = [[x] for x in right]
        whole = table.tolist() if table is not None and list(table[:, 0]) == right else rows
        scales = _row_scales([[x] for x in claimed], rows, whole, known)
        return [tidy(scale * x) if scale != 1 else x for scale, x in zip(scales, right, strict=True)]
    if name.endswith("_angles") and all(x.is_number and x.is_real for x in (*claimed, *right)):
        # A departure or an arrival is listed for the upper root of a pair; the lower one mirrors it.
        mirrored = [-x for x in right] if name != "asymptote_angles" and len(claimed) > len(right) else []
        return [_turned(x, claimed) for x in (*right, *mirrored)]
    if name == "phase" and (gap := claimed - right).free_symbols <= right.free_symbols:
        at = gap.xreplace(known.points(gap.free_symbols, 1)[0]) if gap.free_symbols else gap
        return _turned(sp.S.Zero, [at]) + right if at.is_real else right
    return right


def _turned(angle: sp.Expr, others: list[sp.Expr]) -> sp.Expr:
    """The angle, by whole turns, as near as it gets to one of the others."""
    gaps = [float(x - angle) / 360 for x in others]
    return angle + 360 * round(min(gaps, key=lambda x: abs(x - round(x)), default=0))


def _scaled_polynomial(claimed: sp.Expr, right: sp.Expr) -> sp.Expr:
    if not (claimed.has(s) and claimed.is_polynomial(s)) or any(x.has(sp.Float, sp.I, sp.oo) for x in (claimed, right)):
        return right
    mine, theirs = coefficients_of(claimed), coefficients_of(right)
    return tidy(right * tidy(mine[-1] / theirs[-1])) if len(mine) == len(theirs) and mine[-1] != theirs[-1] else right


def _row_scales(
    claimed: list[list[Any]], right: list[list[Any]], whole: list[list[Any]], known: Assumptions
) -> list[sp.Expr]:
    """The factor by which each row was scaled.

    Any number is a multiple of any other, so a row of one entry shows no scaling by itself. Its factor counts only if
    a person would choose it, or if it is handed down from two rows above; otherwise 4 for 5 would pass.
    """
    ratios = [
        tidy(a[0] / b[0]) if b[0] != 0 and a[0].is_finite is not False else sp.S.Zero
        for a, b in zip(claimed, right, strict=True)
    ]
    common = ratios[0] if len(ratios) > 1 and ratios[0] == ratios[1] != 0 else sp.S.One
    scales: list[sp.Expr] = []
    for k, ratio in enumerate(ratios):
        inherited = scales[k - 2] if k >= 2 else common
        is_positive = ratio != 0 and not ratio.has(sp.I, s) and known.signs(tidy(ratio / common)) == {1}
        is_shown = sum(x != 0 for x in right[k]) > 1 and all(
            tidy(a - ratio * b) == 0 for a, b in zip(claimed[k], right[k], strict=True)
        )
        is_chosen = is_positive and (
            any(_is_handy(tidy(ratio / x)) for x in (1, common, inherited)) or _is_primitive(ratio, whole[k])
        )
        scales.append(ratio if is_positive and (is_shown or is_chosen) else inherited)
    return scales


def _is_handy(factor: sp.Expr) -> bool:
    number = factor.as_coeff_Mul()[0] if factor.free_symbols else factor
    return number.is_Rational and 1 in (abs(number.p), number.q)


def _is_primitive(factor: sp.Expr, row: list[sp.Expr]) -> bool:
    """Whether the factor leaves the row with no fraction and no common divisor."""
    contents = [sp.factor(factor * x).as_content_primitive()[0] for x in row if x != 0]
    return all(x.is_Integer for x in contents) and sp.gcd(contents) == 1

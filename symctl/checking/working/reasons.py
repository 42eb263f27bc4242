"""What is said of a line."""

import re
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symctl.checking.equality import compare
from symctl.checking.verdicts import Judgement, Verdict
from symctl.checking.working.forms import entries
from symctl.checking.working.links import Attempt, Link
from symctl.checking.working.relations import Relation
from symctl.checking.working.evaluation import Evaluation
from symctl.derivation.blocks import Plain, Prose
from symctl.errors import SymctlError
from symctl.notation.formulas import in_decimals
from symctl.notation.values import tex

LONGEST_SHOWN = 160

_SUBJECTS = {
    "ilaplace": "the inverse transform", "laplace": "the transform", "integrate": "the integral", "limit": "the limit",
    "diff": "the derivative", "det": "the determinant", "inv": "the inverse", "arg": "the argument",
    "modulus": "the modulus",
}  # fmt: skip


@dataclass(frozen=True)
class Finding:
    line: int
    judgement: Judgement
    is_given: bool = False
    """Whether there was nothing to check, as in a definition."""


def given(line: int, text: str) -> Finding:
    return Finding(line, Judgement(Verdict.CORRECT, Plain(text)), is_given=True)


def holds(link: Link, earlier: str) -> Judgement:
    if link.verdict is Verdict.ROUNDED:
        value = shown(link.attempt.left)
        return said(link.verdict, "It is right to the digits given." + f" More exactly it is ${value}$." * bool(value))
    return said(Verdict.CORRECT, f"It agrees with {earlier}." if earlier else "The two sides are equal.")


def drawn(verdict: Verdict, place: str) -> Judgement:
    return said(verdict, f"This follows from {place}{', rounded' * (verdict is Verdict.ROUNDED)}.")


def false_inequality(relation: Relation, evaluation: Evaluation) -> Judgement:
    left, right = (shown(evaluation.value(side)) for side in (relation.left, *relation.rights))
    values = f": the left side is ${left}$ and the right side ${right}$" * bool(left and right)
    return said(Verdict.WRONG, f"The inequality does not hold{values}.", "The inequality does not hold.")


def said(verdict: Verdict, text: str, hint: str = "") -> Judgement:
    return Judgement(verdict, Prose(text), hint)


def unread(error: Exception) -> Judgement:
    cause = re.split(r" \((?:line \d+, )?column \d+\)", str(error))[0]
    return Judgement(Verdict.UNDECIDED, Plain(f"This cannot be worked out: {cause}."))


def undecided(text: str) -> Judgement:
    """The reason is shown with hints too, so it holds no value."""
    return Judgement(Verdict.UNDECIDED, Plain(text))


def follows(fault: int) -> Judgement:
    text = f"This is right for the earlier values, but carries on the mistake of line {fault}."
    return said(Verdict.FOLLOWS, text, f"This carries on the mistake of line {fault}.")


def shown(value: Any) -> str:
    """A value in LaTeX, or nothing if it is too long to help."""
    try:
        if isinstance(value, list):
            return ", ".join(map(shown, value)) if all(map(shown, value)) else ""
        written = tex(value.applyfunc(_plainest) if value.is_Matrix else _plainest(value))
    except SymctlError:
        return ""
    return written if len(written) <= LONGEST_SHOWN * (3 if value.is_Matrix else 1) else ""


def _plainest(value: sp.Expr) -> sp.Expr:
    if value.is_number:
        return value if value.is_infinite or (value.is_Rational and value.q < 20) else value.evalf(20, chop=True)
    if sp.count_ops(value) > 200:
        return value
    value = sp.cancel(value) if value.is_rational_function() and not value.is_polynomial() else sp.expand(value)
    return in_decimals(value) if any(x.q > 50 for x in value.atoms(sp.Rational)) else value


def slip(attempt: Attempt, earlier: str = "") -> Judgement:
    """Why two sides are not equal. `earlier` names the left one, if it stands elsewhere."""
    subject = earlier or next((x for name, x in _SUBJECTS.items() if name in attempt.trace.seen), "")
    found, kind = attempt.comparison, _kind(attempt)
    text = f"The right side differs from {earlier or 'the left'}: {found.witness}."
    if (attempt.symbols or found.place) and (value := shown(attempt.left)):
        text += f" {'It should be' if earlier else 'The left side is'} ${value}$."
    where = " in ".join(filter(None, [found.place, "" if earlier else subject]))
    start = f"This does not agree with {earlier}" if earlier else "The two sides differ"
    hint = f"{start}; look at {where}." if where else f"{start}."
    return said(Verdict.WRONG, f"{text} {kind}".strip(), f"{hint} {kind}".strip())


def _kind(attempt: Attempt) -> str:
    """The usual slip that would explain the difference."""
    right, claimed, known = attempt.left, attempt.right, attempt.known
    if getattr(right, "is_Matrix", False) and getattr(claimed, "is_Matrix", False):
        if compare(claimed, right.T, known).equal:
            return "The matrix is transposed."
        if compare(claimed, right[:, ::-1], known).equal or compare(claimed, right[::-1, :], known).equal:
            return "The order is reversed."
    pairs = [(a, b) for a, b in entries(right, claimed) if compare(b, a, known).equal is False]
    if not pairs or any(x.is_infinite or x == 0 for pair in pairs for x in pair):
        return ""
    if all(_is_near(-a, b) for a, b in pairs):
        return "The sign is wrong."
    (a, b), is_single = pairs[0], len(entries(right, claimed)) == 1
    if is_single and _is_near(1 / a, b):
        return "The fraction is upside down."
    if a.is_number and b.is_number:
        return _kind_for_numbers(a, b, attempt) if is_single else ""
    if all(sp.cancel(y / x).is_number for x, y in pairs if x.is_rational_function() and y.is_rational_function()):
        return "A constant factor is wrong." if a.is_rational_function() and b.is_rational_function() else ""
    terms = sp.Add.make_args(b)
    return "The sign of a term is wrong." if terms[1:] and any(_is_near(a, b - 2 * x) for x in terms[:12]) else ""


def _kind_for_numbers(right: sp.Expr, claimed: sp.Expr, attempt: Attempt) -> str:
    seen = attempt.trace.seen
    if {"arc", "°"} & seen and any(_is_near(right * (sp.pi / 180) ** k, claimed) for k in (1, -1)):
        return "Radians and degrees are mixed up."
    if "dB" in seen and right.is_real and abs(right) < 1000 and _is_near(10 ** (right / 20), claimed):
        return "A ratio stands where decibels should."
    if {"log", "log10"} & seen and _is_near(right * sp.log(10), claimed):
        return "The natural logarithm is used for that to base 10."
    return "The last digits are wrong." if attempt.gap < 0.01 and not claimed.is_Integer else ""


def _is_near(a: sp.Expr, b: sp.Expr) -> bool:
    point = {x: sp.Rational(7 + 3 * k, 11) for k, x in enumerate(sorted(a.free_symbols | b.free_symbols, key=str))}
    x, y = (value.xreplace(point).evalf(20) for value in (a, b))
    if not all(value.is_number and value.is_finite for value in (x, y)):
        return False
    return bool(abs(x - y) <= abs(x) * (1e-12 if point else 0.004))

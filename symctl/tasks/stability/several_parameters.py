"""Stability conditions that are exact but not solved: several parameters, or one that enters irrationally."""

from itertools import accumulate

import sympy as sp
from sympy.logic.boolalg import Boolean

from symctl.algebra.assumptions import Assumptions, defined_when, holds, merge
from symctl.algebra.fields import coefficients_of, tidy
from symctl.algebra.root_count import count_roots_of
from symctl.algebra.routh import Case, RouthTable
from symctl.algebra.symbols import parameters
from symctl.derivation.blocks import Display
from symctl.derivation.work import LONGEST_ANSWER, Work
from symctl.notation.formulas import length
from symctl.notation.values import tex
from symctl.tasks.stability.question import Question

TRIALS = 24


def conclude(work: Work, question: Question, table: RouthTable, column: list[sp.Expr]) -> None:
    ascending = coefficients_of(question.tested)
    defined = defined_when(ascending, work.assumptions)
    if any(row.case is not Case.REGULAR for row in table.rows) and not work.is_replaced("routh_table", "first_column"):
        work.step("Conditions", "A zero arose in the first column whatever the parameters are, so no values can serve.")
        condition = sp.false
    else:
        work.step(
            "Conditions on the first column",
            "The entries of the first column must all have one sign. Multiplying each by the pivots above it clears "
            "its denominator; the products are the Hurwitz minors.",
        )
        sides = sorted(work.assumptions.signs(column[0]) - {0}, reverse=True)
        condition = sp.Or(*(_case(work, column, side, defined) for side in sides))
    if condition not in (sp.true, sp.false):
        condition = sp.Or(*(merge(case, work.assumptions.condition) for case in sp.Or.make_args(condition)))
    condition = work.value("stable_when", condition)

    if condition in (sp.true, sp.false):
        every = (
            ("all" if condition else "any")
            + " values of the parameters"
            + " that are assumed" * (work.assumptions.condition != sp.true)
        )
        work.answer("The parameters make no difference.", f"{question.verdict(bool(condition))} for {every}.")
    else:
        written = tex(condition)
        work.answer(
            "These conditions are necessary and sufficient. They are not solved further, so some may "
            "follow from others.",
            f"{question.verdict(True)} if and only if",
            Display((written,))
            if length(written) <= LONGEST_ANSWER
            else "conditions hold that are too long to print; the JSON output has them.",
        )
    _verify(work, question, condition, work.assumptions.also(defined))


def _case(work: Work, column: list[sp.Expr], side: int, defined: Boolean) -> Boolean:
    minors = list(accumulate((side * x for x in column[1:-1]), lambda a, b: tidy(a * b)))
    known, found = work.assumptions, [defined]
    required = [side * column[0], side * column[-1], *minors]
    for value in required:
        found.append(known.require(value, ">"))
        if found[-1] == sp.false:
            break
        known = known.also(found[-1])
    work.say(f"For a {'positive' if side > 0 else 'negative'} first column:")
    work.show(*(f"{tex(x)} > 0" for x in (required[0], *minors, required[1]) if not x.is_positive))
    return merge(*found)


def _verify(work: Work, question: Question, condition: Boolean, allowed: Assumptions) -> None:
    points = allowed.points(parameters(question.tested), TRIALS)
    points = [point for point in points if coefficients_of(question.tested)[-1].xreplace(point) != 0]
    outcomes = [count_roots_of(_rational(question.tested.xreplace(point))).stable for point in points]
    work.verify(
        f"At {len(points)} trial points, {sum(outcomes)} of them stable, an exact count of the roots by "
        "Sturm's theorem "
        "agrees with the conditions. This is a spot check; the proof is the table.",
        outcomes == [holds(condition, point) for point in points],
    )


def _rational(polynomial: sp.Expr) -> sp.Expr:
    """The polynomial with 60 digits for each irrational number, which keeps the count quick."""
    irrational = [x for x in polynomial.atoms(sp.Pow, sp.Function) if x.is_number]
    return polynomial.xreplace({x: sp.Rational(x.evalf(60)) for x in irrational})

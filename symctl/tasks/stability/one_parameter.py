"""The complete set of stable values of one parameter."""

from functools import reduce
from operator import and_, or_

import sympy as sp
from sympy.logic.boolalg import Boolean

from symctl.algebra.assumptions import holds
from symctl.algebra.fields import Field, coefficients_of
from symctl.algebra.real_roots import RealRoot
from symctl.algebra.real_sets import Interval, Line, RealSet, differences, is_rational_in
from symctl.algebra.root_count import count_roots_of, crossing_function
from symctl.algebra.routh import Case, RouthTable
from symctl.algebra.symbols import parameters
from symctl.derivation.blocks import Display
from symctl.derivation.work import LONGEST_WORKING, Work
from symctl.errors import InputError
from symctl.notation.formulas import is_short_decimal, length
from symctl.notation.roots import EndPoints, descending_tex
from symctl.notation.values import in_sentence, tex
from symctl.tasks.stability.question import Question
from symctl.tasks.stability.table import is_printed

_WORDS = {1: "positive", -1: "negative"}


def conclude(work: Work, question: Question, table: RouthTable, column: list[sp.Expr]) -> None:
    (K,) = parameters(question.tested)
    ends, assumed = EndPoints(K), work.assumptions.about(K)
    own_column = work.is_replaced("routh_table", "first_column")
    constants = [*coefficients_of(question.tested), *differences(assumed), *(column if own_column else ())]
    if any(row.case is not Case.REGULAR for row in table.rows) and not own_column:
        work.step("Conditions", f"A zero arose in the first column whatever ${tex(K)}$ is, so no value can serve.")
        line = Line(K, differences(assumed), constants)
        whole = line.nothing
    elif not is_rational_in(K, column):
        raise InputError(f"each entry of the first column must be a rational function of {K}")
    elif is_printed(table) or own_column:
        line = Line(K, [*column, *differences(assumed)], constants)
        whole = _row_by_row(work, ends, line, column)
    else:
        line = Line(K, [*_boundaries(question, column), *differences(assumed)], constants)
        whole = _cell_by_cell(work, ends, line, column)
    found = whole & line.where(assumed)
    if found.cells != whole.cells:
        work.say(f"Under the assumption {in_sentence(assumed)}, what remains is")
        work.show(ends.exact(found))

    others = [
        x for x in sp.And.make_args(work.assumptions.condition) if x.has(K) and x not in sp.And.make_args(assumed)
    ]
    condition = sp.true if whole.is_everything else sp.And(found.condition(), *others)
    is_plain = bool(found) and not whole.is_everything
    handed = work.value("stable_when", condition, _full_latex(ends, found) if is_plain and not others else None)
    if is_plain:
        _answer(work, question, ends, found)
    else:
        allowed = " that is assumed" * (assumed != sp.true and not found)
        work.answer(
            "The conditions always hold." if found else "The conditions cannot all be met.",
            f"{question.verdict(bool(found))} for {'every' if found else 'any'} ${tex(K)}${allowed}.",
        )
    _verify(work, question, ends, found if handed == condition else handed, constants)


def _row_by_row(work: Work, ends: EndPoints, line: Line, column: list[sp.Expr]) -> RealSet:
    K, sides = line.variable, sorted(work.assumptions.signs(column[0]) - {0}, reverse=True)
    why = "There is no root on the right or on the axis exactly when the entries of the first column all have one sign."
    if len(sides) == 2:
        why += f" The leading coefficient depends on ${tex(K)}$, so both signs are possible."
    work.step("Conditions on the first column", why)
    solved = {side: [line.where_sign(x, {side}) for x in column] for side in sides}
    cases = {side: reduce(and_, rows) for side, rows in solved.items()}
    whole = reduce(or_, cases.values(), line.nothing)
    ends.exact(whole)
    for side in sides:
        work.say(f"{'For all of them to be' if len(sides) == 2 else 'They must all be'} {_WORDS[side]}:")
        rows = [
            (f"s^{{{len(column) - 1 - k}}}", f"{tex(x)} {'>' if side > 0 else '<'} 0", ends.exact(found))
            for k, (x, found) in enumerate(zip(column, solved[side], strict=True))
            if not (x.is_number and found)
        ]
        if rows:
            work.table(rows, ("row", "condition", "holds for"), links=(":", r"\Leftrightarrow"))
        if cases[side] and len(rows) > 1:
            work.say("Together they hold for")
            work.show(ends.exact(cases[side]))
        elif not cases[side]:
            work.say(f"No ${tex(K)}$ meets them all.")
    _define(work, ends, [x for rows in solved.values() for found in (whole, *rows) for x in _points(found)])
    if not column[0].is_number:
        work.say("A value at which the leading coefficient vanishes lowers the degree, and is left out.")
    return whole


def _boundaries(question: Question, column: list[sp.Expr]) -> list[sp.Expr]:
    """The first and last coefficients, the Hurwitz minor of order n - 1, and the coefficients' own poles."""
    field = Field(column)
    minor = reduce(lambda a, b: a * b, map(field.element, column[1:-1]), field.domain.one)
    return [column[0], column[-1], field.expr(minor), *(sp.denom(c) for c in coefficients_of(question.tested))]


def _cell_by_cell(work: Work, ends: EndPoints, line: Line, column: list[sp.Expr]) -> RealSet:
    K = line.variable
    work.step(
        "Conditions on the first column",
        "The entries of the first column must all have one sign. They are too long to solve one by one, and need not "
        "be: a root can change sides only where the first entry, the last entry, or the product of the "
        "others vanishes. "
        f"Between such values of ${tex(K)}$, the signs at one point decide for the whole interval. They agree for",
    )
    signed = [sp.And(*(sp.Rel(x, 0, side, evaluate=False) for x in column), evaluate=False) for side in "><"]
    whole = line.open_cells(lambda value: any(holds(condition, {K: value}) for condition in signed))
    work.show(ends.exact(whole))
    _define(work, ends, _points(whole))
    return whole


def _points(found: RealSet) -> list[RealRoot]:
    return [x for interval in found.intervals() for x in interval.points]


def _definitions(ends: EndPoints, roots: list[RealRoot]) -> list[str]:
    lines = []
    for polynomial, decimals in ends.definitions(roots):
        written = descending_tex(polynomial, ends.parameter)
        if length(written) > LONGEST_WORKING:
            written = rf"\text{{a polynomial of degree {sp.degree(polynomial, ends.parameter)}, too long to print}}"
        lines.append(rf"{decimals} \quad \text{{from }} {written}" + " = 0" * (r"\text" not in written))
    return lines


def _define(work: Work, ends: EndPoints, roots: list[RealRoot]) -> None:
    if lines := _definitions(ends, roots):
        work.say("The named end points are real roots with no short closed form:")
        work.show(*lines)


def _full_latex(ends: EndPoints, found: RealSet) -> str:
    return r"; \qquad ".join([ends.exact(found), *_definitions(ends, _points(found))])


def _answer(work: Work, question: Question, ends: EndPoints, found: RealSet) -> None:
    exact, decimal = ends.exact(found), ends.decimal(found)
    is_same = all(is_short_decimal(x.expr()) for x in _points(found))
    tail = ["that is," if is_same else "that is, approximately,", Display((decimal,))] if decimal != exact else []
    work.answer(
        "This set is complete: no other real value serves."
        if work.assumptions.about(ends.parameter) == sp.true
        else "This set is complete within the assumptions.",
        f"{question.verdict(True)} if and only if",
        Display((exact,)),
        *tail,
    )


def _verify(
    work: Work, question: Question, ends: EndPoints, found: RealSet | Boolean, constants: list[sp.Expr]
) -> None:
    """`found` is a condition if it is a person's."""
    K, ascending, assumed = ends.parameter, coefficients_of(question.tested), work.assumptions.about(ends.parameter)
    own = [x.identity[0] for x in _points(found)] if isinstance(found, RealSet) else differences(found)
    if not is_rational_in(K, own):
        raise InputError(f"stable_when must compare rational functions of {K}")
    cuts = [ascending[0], ascending[-1], crossing_function(ascending, K), *map(sp.denom, ascending)]
    line = Line(K, cuts, [*constants, *own])
    counts = {x: count_roots_of(question.tested.xreplace({K: x})) for x in line.points}
    stable = line.open_cells(lambda x: counts[x].stable)
    # Both routes' end points on one line, where the two sets can be compared cell by cell.
    both = Line(K, [*cuts, *differences(assumed), *own], constants)
    claimed = both.carry(found) if isinstance(found, RealSet) else both.where(found & assumed)
    agree = (both.carry(stable) & both.where(assumed)).cells == claimed.cells
    work.verify(
        "Roots change sides only through the origin, through infinity, or as a pair on the axis. The values of "
        f"${tex(K)}$ where that can happen cut the line into intervals. An exact count of the roots at one "
        "point of each, "
        "by Sturm's theorem and without the Routh table, gives the same set.",
        agree,
    )
    cells = [Interval(low, high) for low, high in zip([None, *line.roots], [*line.roots, None], strict=True)]
    rows = [
        (
            ends.interval(cell, ends.known),
            x,
            counts[x].right,
            counts[x].axis,
            r"\text{yes}" if counts[x].stable else r"\text{no}",
        )
        for cell, x in zip(cells, line.points, strict=True)
    ]
    work.table(rows, ("interval", f"test ${tex(K)}$", "roots on the right", "on the axis", "all on the left"))

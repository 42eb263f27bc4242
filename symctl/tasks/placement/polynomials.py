"""The wanted and the open-loop polynomial, and the closing check that compares them."""

from collections import Counter

import sympy as sp

from symctl.algebra.fields import coefficients_of, tidy, tidy_matrix
from symctl.algebra.matrices import Matrix, characteristic_polynomial, identity
from symctl.algebra.roots import are_roots
from symctl.algebra.symbols import parameters, s
from symctl.derivation.work import Work
from symctl.errors import InputError, UnsolvableError
from symctl.notation.expressions import bracket, join_terms
from symctl.notation.formulas import power
from symctl.notation.values import COMMA, tex
from symctl.tasks.determinants import expansion
from symctl.tasks.modes import counted, from_poles
from symctl.tasks.placement.design import Design


def check_poles(poles: list[sp.Expr], order: int, name: str = "poles") -> None:
    try:
        from_poles(poles)
    except UnsolvableError as error:
        raise UnsolvableError(f"{name}: {error}") from None
    if len(poles) != order:
        raise InputError(
            f"{name}: A has {counted(order, 'state')}, so {counted(order, 'pole')} must be given, not {len(poles)}. "
            "A repeated pole is listed each time"
        )


def write_wanted(design: Design, poles: list[sp.Expr]) -> list[sp.Expr]:
    """The coefficients of the wanted polynomial below the leading one, from the constant up."""
    paired = " A complex pair gives a real quadratic." * any(x.has(sp.I) for x in poles)
    which = "the wanted poles" if design.has_same_poles else "the poles that remain to be placed"
    design.step("Wanted polynomial", f"Its roots are {which}.{paired}")
    factors, polynomial = from_poles(poles)
    product = "".join(power(factor, count) for factor, count in Counter(factors).items())
    working = [product] * (len(factors) > 1)
    if paired and len(poles) <= 4:
        working.insert(0, "".join(bracket(join_terms(["s", *[tex(-x)] * (x != 0)])) for x in poles))
    return _lower(design.result("desired_polynomial", f"{design.wanted}(s)", *working, polynomial), len(poles))


def write_open_loop(design: Design, A: Matrix) -> list[sp.Expr]:
    """The same coefficients of A's polynomial."""
    work, symbol, polynomial = design.work, rf"\det(sI - {design.A})", characteristic_polynomial(A)
    design.step("Open-loop polynomial", "The gain has to turn these coefficients into the wanted ones.")
    working = []
    if design.name_of("characteristic_polynomial") not in work.quantities:
        pencil = s * identity(A.rows) - A
        work.show((f"sI - {design.A}", pencil))
        working = expansion(pencil)
    lower = _lower(design.result("characteristic_polynomial", symbol, *working, polynomial), A.rows)
    write_coefficients(work, "a", lower)
    return lower


def write_coefficients(work: Work, letter: str, lower: list[sp.Expr]) -> None:
    work.show(COMMA.join(f"{letter}_{{{k}}} = {tex(c)}" for k, c in enumerate(lower)))


def _lower(polynomial: sp.Expr, order: int) -> list[sp.Expr]:
    *lower, lead = coefficients_of(polynomial) or [sp.S.Zero]
    if len(lower) != order:
        raise InputError(f"a polynomial of degree {order} is needed, one for each state, not of degree {len(lower)}")
    return [tidy(c / lead) for c in lower]


def has_poles(closed: Matrix, poles: list[sp.Expr]) -> bool:
    return tidy(characteristic_polynomial(closed) - from_poles(poles)[1]) == 0


def verify_poles(work: Work, symbol: str, closed: Matrix, poles: list[sp.Expr]) -> None:
    closed = tidy_matrix(closed)
    polynomial = characteristic_polynomial(closed)
    point = work.assumptions.points(parameters(closed, *poles), 1)[0]
    work.verify(
        f"The characteristic polynomial of ${symbol}$, worked out directly, has the wanted poles as its roots.",
        tidy(polynomial - from_poles(poles)[1]) == 0 and are_roots(poles, coefficients_of(polynomial), point),
        (symbol, closed),
        (rf"\det(sI - ({symbol}))", polynomial),
    )

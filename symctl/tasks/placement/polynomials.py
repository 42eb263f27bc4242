"""The steps that state feedback and the observer share: rank test, both polynomials, and the closing check."""

from collections import Counter

import sympy as sp

from symctl.algebra.fields import coefficients_of, tidy, tidy_matrix
from symctl.algebra.matrices import Matrix, characteristic_polynomial, determinant, inverse, rank, unreachable_modes
from symctl.algebra.roots import are_roots
from symctl.algebra.symbols import parameters
from symctl.derivation.work import Work
from symctl.errors import InputError, UnsolvableError
from symctl.notation.expressions import bracket, join_terms
from symctl.notation.formulas import operand, over, power
from symctl.notation.values import COMMA, in_sentence, tex
from symctl.tasks.determinants import expansion, write_characteristic_polynomial
from symctl.tasks.modes import counted, from_poles, named_modes


def check_poles(poles: list[sp.Expr], order: int) -> None:
    from_poles(poles)
    if len(poles) != order:
        raise InputError(
            f"poles: A has {counted(order, 'state')}, so {counted(order, 'pole')} must be given, not {len(poles)}. "
            "A repeated pole is listed each time"
        )


def require_full_rank(work: Work, A: Matrix, B: Matrix, test: Matrix, fault: str) -> None:
    """Refuse a pair that fails its rank test. `fault` is the message, with a place for rank and modes."""
    if (found := rank(test)) < A.rows:
        modes = named_modes(unreachable_modes(A, B), work.assumptions)
        raise UnsolvableError(fault.format(rank=f"rank {found}, not {A.rows}", modes=modes))


def write_determinant(work: Work, symbol: str, matrix: Matrix, word: str) -> None:
    det = work.result("det", rf"\det {symbol}", *expansion(matrix), determinant(matrix))
    condition = work.assumptions.require(det, "!=")
    if condition == sp.false:
        raise UnsolvableError(f"the determinant is zero, so the pair is not {word} and the poles cannot all be placed")
    if condition == sp.true:
        work.say(f"It is not zero, so the pair is {word}.")
    else:
        work.say(f"The pair is {word} when {in_sentence(condition)}.")
        work.provided(condition)


def write_polynomials(work: Work, A: Matrix, poles: list[sp.Expr], letter: str) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The coefficients below the leading one, from the constant up: of the wanted polynomial, and of A's."""
    paired = " A complex pair gives a real quadratic." * any(x.has(sp.I) for x in poles)
    work.step("Wanted polynomial", "Its roots are the wanted poles." + paired)
    factors, polynomial = from_poles(poles)
    product = "".join(power(factor, count) for factor, count in Counter(factors).items())
    working = [product] * (len(factors) > 1)
    if paired and len(poles) <= 4:
        working.insert(0, "".join(bracket(join_terms(["s", *[tex(-x)] * (x != 0)])) for x in poles))
    wanted = _coefficients(work, work.result("desired_polynomial", "D_{d}(s)", *working, polynomial), A.rows, letter)
    work.step("Open-loop polynomial", "The gain has to turn these coefficients into the wanted ones.")
    return wanted, _coefficients(work, write_characteristic_polynomial(work, A), A.rows, "a")


def _coefficients(work: Work, polynomial: sp.Expr, order: int, letter: str) -> list[sp.Expr]:
    *lower, lead = coefficients_of(polynomial) or [sp.S.Zero]
    if len(lower) != order:
        raise InputError(f"a polynomial of degree {order} is needed, one for each state, not of degree {len(lower)}")
    lower = [tidy(c / lead) for c in lower]
    work.show(COMMA.join(f"{letter}_{{{k}}} = {tex(c)}" for k, c in enumerate(lower)))
    return lower


def write_inverse(work: Work, name: str, symbol: str, matrix: Matrix) -> Matrix:
    if (reciprocal := inverse(matrix)) is None:
        raise UnsolvableError("the change of basis is singular, so it has no inverse")
    det = determinant(matrix)
    scale = tex(1 / det).removesuffix("1") if det.is_Rational else over(1, det)
    working = [f"{scale} {tex(tidy_matrix(reciprocal * det))}"] * (det != 1 and matrix.rows > 1)
    return work.result(name, symbol, *working, reciprocal)


def plus_multiple(coefficient: sp.Expr, vector: Matrix) -> str:
    """The term that is added in the recurrence for the basis."""
    if coefficient == 0:
        return ""
    sign, size = ("-", -coefficient) if coefficient.could_extract_minus_sign() else ("+", coefficient)
    if vector.shape == (1, 1):
        return f" + {operand(coefficient * vector[0])}"
    return f" {sign} {'' if size == 1 else operand(size)}{tex(vector)}"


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

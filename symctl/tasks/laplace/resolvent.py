"""The resolvent of a state matrix, and its inverse transform."""

from dataclasses import dataclass, replace

import sympy as sp

from symctl.algebra.fields import coefficients_of, degree
from symctl.algebra.matrices import Matrix, adjugate_terms, polynomial_matrix
from symctl.algebra.partial_fractions import expand
from symctl.algebra.roots import Factor, factors_of
from symctl.algebra.symbols import s
from symctl.derivation.work import Work
from symctl.errors import InputError
from symctl.notation.roots import factored_tex
from symctl.notation.values import tex
from symctl.tasks.determinants import write_characteristic_polynomial
from symctl.tasks.laplace.fractions import Fractions, write_fractions
from symctl.tasks.laplace.pairs import Inverted, invert
from symctl.tasks.modes import from_poles, write_roots

RESOLVENT = "(sI - A)^{-1}"
ADJUGATE = r"\operatorname{adj}(sI - A)"


@dataclass(frozen=True)
class Resolvent:
    matrix: Matrix
    adjugate: Matrix
    polynomial: sp.Expr
    factors: list[Factor]

    @property
    def denominator(self) -> str:
        return factored_tex(self.factors, coefficients_of(self.polynomial)[-1])


def write_resolvent(work: Work, A: Matrix, why: str) -> Resolvent:
    """Records characteristic_polynomial, eigenvalues, adjugate and resolvent."""
    work.step("Characteristic polynomial", why)
    polynomial = write_characteristic_polynomial(work, A)
    if not polynomial.has(s):
        raise InputError("characteristic_polynomial must depend on s")

    work.step("Eigenvalues", "They are the roots of that polynomial, one for each mode of the system.")
    factors = factors_of(polynomial, work.assumptions)
    if len(factors) > 1 or factors[0].multiplicity > 1:
        work.show((polynomial, factored_tex(factors, coefficients_of(polynomial)[-1])))
    eigenvalues = write_roots(work, "eigenvalues", r"\lambda", factors)
    if eigenvalues and work.is_replaced("eigenvalues"):
        polynomial = from_poles(eigenvalues)[1]
        factors = factors_of(polynomial, work.assumptions)

    adjugate = _adjugate(work, A)
    work.say("Dividing by the determinant gives the resolvent.")
    lead = coefficients_of(polynomial)[-1]
    written = rf"\frac{{1}}{{{factored_tex(factors, lead)}}}" + f" {tex(adjugate)}" * (adjugate != Matrix([1]))
    work.show((RESOLVENT, written))
    below = lead * sp.Mul(*(factor.expr**factor.multiplicity for factor in factors))
    matrix = work.value("resolvent", adjugate.applyfunc(lambda x: x / below), written)
    if not all(x.is_rational_function(s) for x in matrix):
        raise InputError("each entry of the resolvent must be a rational function of s")
    return Resolvent(matrix, adjugate, polynomial, factors)


def _adjugate(work: Work, A: Matrix) -> Matrix:
    terms = adjugate_terms(A)
    if A.rows <= 2:
        rule = "swap the diagonal entries of $sI - A$ and negate the other two" if A.rows == 2 else "it is 1"
        work.step("Adjugate and resolvent", f"For a ${A.rows} \\times {A.rows}$ matrix the adjugate is simple: {rule}.")
    else:
        work.step(
            "Adjugate and resolvent",
            "The adjugate is the transposed matrix of cofactors. It is quickest power by power: the coefficient of "
            "$s^{n-1-k}$ is $N_{k} = A N_{k-1} + a_{n-k} I$, where $N_{0} = I$ and $a_{k}$ is the coefficient of "
            "$s^{k}$ in the determinant.",
        )
        work.show(r", \qquad ".join(f"N_{{{k}}} = {tex(term)}" for k, term in enumerate(terms) if k))
    return work.result("adjugate", ADJUGATE, polynomial_matrix(terms))


def write_transition(work: Work, resolvent: Resolvent, subject: str = "") -> tuple[Fractions, Inverted]:
    expansion = expand(list(resolvent.matrix), work.assumptions)
    fractions = Fractions(expansion, resolvent.matrix.shape, RESOLVENT, subject=subject)
    top = fractions.polynomials(expansion.remainders)
    if fractions.size > 1 and top == resolvent.adjugate:
        fractions = replace(fractions, top=ADJUGATE)
    order = sum(factor.degree * factor.multiplicity for factor in resolvent.factors)
    if degree(expansion.denominator) < order and not work.is_replaced("resolvent"):
        work.say("Every entry shares a factor with the determinant, which cancels.")
        work.show((RESOLVENT, fractions.quotient(top, factored_tex(expansion.factors))))
    write_fractions(work, fractions)
    return fractions, invert(work, fractions, r"\Phi(t)")

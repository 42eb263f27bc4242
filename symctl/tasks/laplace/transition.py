"""The transition matrix, as the inverse Laplace transform of the resolvent."""

from dataclasses import replace

import mpmath
import sympy as sp

from symctl.algebra.fields import coefficients_of, degree
from symctl.algebra.matrices import Matrix, adjugate_terms, identity, polynomial_matrix
from symctl.algebra.numeric import PRECISIONS, Evaluator, Point, close
from symctl.algebra.partial_fractions import expand
from symctl.algebra.roots import all_roots, are_roots, factors_of
from symctl.algebra.signals import Mode
from symctl.algebra.symbols import parameters, s, t
from symctl.derivation.work import Work, stated
from symctl.errors import InputError
from symctl.models.state_space import StateSpace
from symctl.notation.formulas import length
from symctl.notation.roots import factored_tex
from symctl.notation.values import tex
from symctl.tasks.determinants import write_characteristic_polynomial
from symctl.tasks.laplace.fractions import Fractions, write_fractions
from symctl.tasks.laplace.pairs import Inverted, invert
from symctl.tasks.modes import from_poles, write_roots

RESOLVENT = "(sI - A)^{-1}"
ADJUGATE = r"\operatorname{adj}(sI - A)"
LONGEST_CHECK = 160


def derive(work: Work, A: Matrix) -> None:
    n = StateSpace.of(A).order
    work.statement = r"Find the transition matrix $\Phi(t) = e^{At}$."

    work.step(
        "Characteristic polynomial",
        rf"$\Phi(t)$ is the inverse Laplace transform of ${RESOLVENT}$. An inverse needs the determinant first.",
    )
    polynomial = write_characteristic_polynomial(work, A)
    if not polynomial.has(s):
        raise InputError("characteristic_polynomial must depend on s")

    work.step("Eigenvalues", "They are the roots of that polynomial, and set the exponents.")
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
    resolvent = work.value("resolvent", adjugate.applyfunc(lambda x: x / below), written)

    if not all(x.is_rational_function(s) for x in resolvent):
        raise InputError("each entry of the resolvent must be a rational function of s")
    fractions = Fractions(expand(list(resolvent), work.assumptions), n, RESOLVENT)
    if n > 1 and fractions.polynomials(fractions.expansion.remainders) == adjugate:
        fractions = replace(fractions, top=ADJUGATE)
    if degree(fractions.expansion.denominator) < degree(
        fractions.expansion.field.polynomial(below)
    ) and not work.is_replaced("resolvent"):
        work.say("Every entry shares a factor with the determinant, which cancels.")
        top = fractions.polynomials(fractions.expansion.remainders)
        work.show((RESOLVENT, fractions.quotient(top, factored_tex(fractions.expansion.factors))))
    write_fractions(work, fractions)
    inverted = invert(work, fractions, r"\Phi(t)")

    rounded = " The residues are exact; here they and the eigenvalues are rounded." * (
        inverted.real_form != inverted.exact
    )
    work.answer("Collect the terms entry by entry." + rounded, stated((r"\Phi(t)", inverted.real_form)))
    transition = work.value("transition_matrix", inverted.exact)

    points = work.assumptions.points(parameters(A, transition), 2)
    roots = all_roots(factors, decimals=True)
    _verify(work, A, fractions, inverted)
    work.verify(
        r"The series $I + At + \frac{1}{2} A^{2} t^{2} + \cdots$, summed numerically, agrees with the "
        "answer to 30 digits" + (" at trial values of the parameters." if points[0] else "."),
        all(
            _matches_series(A, transition, x) and (not roots or are_roots(roots, coefficients_of(polynomial), x))
            for x in points
        ),
    )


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


def _verify(work: Work, A: Matrix, fractions: Fractions, inverted: Inverted) -> None:
    field, entries = fractions.expansion.field, range(A.rows**2)
    start = fractions.wrap(
        field.expr(sum((x.initial_value(k) for x in inverted.modes), field.domain.zero)) for k in entries
    )
    slopes = [x.differentiated() for x in inverted.modes]
    try:
        solves = all(_times(A, x) == slope.residues for x, slope in zip(inverted.modes, slopes, strict=True))
    except (sp.CoercionFailed, ValueError):
        solves = False
    work.verify(
        r"Only one matrix function has $\Phi(0) = I$ and $\dot{\Phi} = A\Phi$. Both hold exactly, mode by mode.",
        start == identity(A.rows) and solves,
        *[(r"\Phi(0)", start, "I")] * fractions.is_worked,
    )
    if (
        solves
        and A.rows == 2
        and length(tex(slope := fractions.wrap(sp.Add(*(x.signal(k) for x in slopes)) for k in entries)))
        < LONGEST_CHECK
    ):
        work.show((r"\dot{\Phi}(t)", r"A\Phi(t)", slope))


def _times(A: Matrix, mode: Mode) -> list[list[sp.Expr]]:
    """A times each of the mode's matrices of residues."""
    field, n = mode.factor.field, A.rows
    a = field.matrix(A).to_list()
    return [
        [
            sum((row[k * n + j].mul_ground(a[i][k]) for k in range(n)), field.ring.zero)
            for i in range(n)
            for j in range(n)
        ]
        for row in mode.residues
    ]


def _matches_series(A: Matrix, transition: Matrix, point: Point) -> bool:
    for digits in PRECISIONS:
        with mpmath.workdps(digits):
            a = Evaluator(point).matrix(A)
            time = 0.7 / (mpmath.norm(a) or 1)
            if close(list(Evaluator({**point, t: time}).matrix(transition)), list(mpmath.expm(a * time))):
                return True
    return False

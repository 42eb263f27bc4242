"""The transition matrix, as the inverse Laplace transform of the resolvent."""

import mpmath
import sympy as sp

from symctl.algebra.fields import coefficients_of
from symctl.algebra.matrices import Matrix, identity
from symctl.algebra.numeric import PRECISIONS, Evaluator, Point, close
from symctl.algebra.roots import all_roots, are_roots
from symctl.algebra.signals import Mode
from symctl.algebra.symbols import parameters, t
from symctl.derivation.work import Work
from symctl.models.state_space import StateSpace
from symctl.notation.formulas import length
from symctl.notation.values import tex
from symctl.tasks.laplace.fractions import Fractions
from symctl.tasks.laplace.pairs import Inverted
from symctl.tasks.laplace.resolvent import RESOLVENT, write_resolvent, write_transition
from symctl.tasks.laplace.unsolved import write_answer

LONGEST_CHECK = 160


def derive(work: Work, A: Matrix) -> None:
    StateSpace.of(A)
    work.statement = r"Find the transition matrix $\Phi(t) = e^{At}$."

    why = rf"$\Phi(t)$ is the inverse Laplace transform of ${RESOLVENT}$. An inverse needs the determinant first."
    resolvent = write_resolvent(work, A, why)
    polynomial, factors = resolvent.polynomial, resolvent.factors
    fractions, inverted = write_transition(work, resolvent)

    rounded = " The residues are exact; here they and the eigenvalues are rounded." * (
        inverted.real_form != inverted.exact
    )
    write_answer(work, "This is the sum of the terms." + rounded, (r"\Phi(t)", inverted.real_form, RESOLVENT))
    transition = work.value("transition_matrix", inverted.exact)

    points = work.assumptions.points(parameters(A, transition), 2)
    roots = all_roots(factors, decimals=True)
    _verify(work, A, fractions, inverted)
    work.verify(
        r"The series $I + At + \frac{1}{2} A^{2} t^{2} + \cdots$, summed numerically, agrees with the "
        "answer to 30 digits" + (" at trial values of the parameters." if points[0] else "."),
        all(
            matches_exponential(A, transition, x) and (not roots or are_roots(roots, coefficients_of(polynomial), x))
            for x in points
        ),
    )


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


def matches_exponential(A: Matrix, transition: Matrix, point: Point) -> bool:
    for digits in PRECISIONS:
        with mpmath.workdps(digits):
            a = Evaluator(point).matrix(A)
            time = 0.7 / (mpmath.norm(a) or 1)
            if close(list(Evaluator({**point, t: time}).matrix(transition)), list(mpmath.expm(a * time))):
                return True
    return False

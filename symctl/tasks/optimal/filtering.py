"""The continuous-time Kalman filter."""

import re

import mpmath
import sympy as sp

from symctl.algebra.assumptions import defined_when
from symctl.algebra.fields import coefficients_of, tidy_matrix
from symctl.algebra.matrices import Matrix, characteristic_polynomial, identity, inverse, product
from symctl.algebra.numeric import DIGITS, Evaluator, Point, close, to_rational
from symctl.algebra.riccati import flatten
from symctl.algebra.root_count import count_roots_of
from symctl.algebra.roots import all_roots, are_roots, factors_of
from symctl.algebra.symbols import fresh, parameters, s
from symctl.derivation.blocks import Display
from symctl.derivation.work import Work, stated
from symctl.errors import UndecidedError
from symctl.models.state_space import StateSpace, require_shape
from symctl.notation.expressions import join_terms
from symctl.notation.formulas import TRANSPOSE as T
from symctl.notation.formulas import in_decimals, times
from symctl.notation.ordering import ordered_terms
from symctl.notation.roots import numbered_roots
from symctl.notation.values import roots_tex, tex
from symctl.tasks.modes import counted
from symctl.tasks.optimal import hypotheses, steady, transient
from symctl.tasks.optimal.steady import Equation, Steady
from symctl.tasks.placement.estimation import estimator

MOST_WRITTEN_STATES = 4


def derive(
    work: Work,
    A: Matrix,
    B: Matrix | None,
    C: Matrix,
    D: Matrix | None,
    M: Matrix | None,
    W: Matrix,
    V: Matrix,
    P0: Matrix | None,
) -> None:
    system = StateSpace.of(A, B, C, D)
    n = system.order
    _check_shapes(n, C, M, W, V, P0)
    work.statement = (
        rf"For $\dot{{x}} = Ax + Bu + {'w' if M is None else 'Mw'}$ and "
        f"$y = Cx{'' if system.D.is_zero_matrix else ' + Du'} + v$, where "
        "$w$ and $v$ are independent white noises of spectral densities $W$ and $V$, find the Kalman filter."
    )

    work.step(
        "Assumptions",
        "A stable filter needs $V$ positive definite, $W$ positive semidefinite, every mode that does not "
        "decay seen in "
        "the output, and every mode on the imaginary axis driven by the noise.",
    )
    hypotheses.require_covariance(
        work, "V", V, definite=True, reason="every measurement must carry noise, for the gain needs 1/V"
    )
    hypotheses.require_covariance(work, "W", W, definite=False, reason="a spectral density cannot be negative")
    if not parameters(V, W):
        work.say("Here $V$ and $W$ meet this. The observability matrix is")
    observable = hypotheses.require_detectable(work, A, C)
    work.say("The noise enters the state with the density")
    working = ["W"] if M is None else [f"MWM{T}", times(M, W, M.T)]
    Q = work.result("Q", "Q", *working, tidy_matrix(W) if M is None else product(M, W, M.T))
    if work.is_replaced("Q"):
        hypotheses.require_covariance(work, "Q", Q, definite=False, reason="a spectral density cannot be negative")
    hypotheses.require_driven(work, A, Q)

    V_inverse = inverse(V)
    assert V_inverse is not None
    equation = Equation(A, C, V, product(C.T, V_inverse, C), Q, _unknown(n, A, C, Q, V), observable)
    _write_riccati(work, equation)
    solution = steady.solve(work, equation)
    P = _recorded(work, "P", solution.P, solution)

    work.step("Gain and poles", "The gain weighs the uncertainty of the estimate against that of the measurement.")
    weight = product(C.T, V_inverse)
    gain = (P * weight).applyfunc(flatten)
    if solution.error is None:
        work.show(("K_{f}", f"PC{T}V^{{-1}}", *[times("P", weight)] * (weight != identity(n)), gain))
    else:
        work.show(rf"K_{{f}} = PC{T}V^{{-1}} \approx {tex(gain.evalf(DIGITS))}")
    gain = _recorded(work, "Kf", gain, solution)
    poles = solution.poles
    if work.is_replaced("P", "Kf") and gain != (solution.P * weight).applyfunc(flatten):
        poles = all_roots(factors_of(characteristic_polynomial(A - gain * C), work.assumptions), decimals=True) or poles
    work.say("The estimation error obeys $A - K_{f} C$, whose eigenvalues are the filter's poles:")
    work.show(*numbered_roots(poles, r"\lambda"))
    poles = work.value("filter_poles", poles, roots_tex(poles))

    results = [(name, work.quantities[key].value) for name, key in (("P", "P"), ("K_{f}", "Kf"))]
    if P0 is not None:
        P_t, gain_t = transient.derive(work, equation, P0, -solution.poles[0], weight)
        results += [("P(t)", P_t), ("K_{f}(t)", gain_t)]
    why = "The filter is an observer with this gain."
    if solution.error is not None:
        work.value("error_bound", solution.error)
        why += " The values are numerical, not exact."
    work.provided(defined_when([*A, *C, *Q], work.assumptions))
    work.answer(why, Display((estimator(system, "K_{f}"),)), stated(*results))
    _verify(work, equation, P, gain, poles, solution)
    if P0 is not None:
        transient.verify(work, equation, P0, P_t)


def _check_shapes(n: int, C: Matrix, M: Matrix | None, W: Matrix, V: Matrix, P0: Matrix | None) -> None:
    states = f"A has {counted(n, 'state')}"
    if M is None:
        require_shape("W", W, n, n, f"{states} and M, through which the noise enters, is not given")
    else:
        require_shape("M", M, n, None, states)
        require_shape("W", W, M.cols, M.cols, f"M has {counted(M.cols, 'column')}")
    require_shape("V", V, C.rows, C.rows, f"C has {counted(C.rows, 'row')}")
    if P0 is not None and n > 1:
        raise UndecidedError(
            f"P(t) is solved for one state only, but {states}. Leave out P0 for the steady-state filter"
        )
    if P0 is not None:
        require_shape("P0", P0, n, n, states)


def _unknown(n: int, *data: Matrix) -> Matrix:
    indices = [[f"{min(i, j) + 1}{'_' * (n > 9)}{max(i, j) + 1}" for j in range(n)] for i in range(n)]
    return Matrix([[fresh(f"p_{index} P_{index}", *data) for index in row] for row in indices])


def _write_riccati(work: Work, equation: Equation) -> None:
    work.step(
        "Riccati equation",
        "The covariance $P$ of the estimation error is symmetric. The noise adds to it, and the "
        "measurement reduces it.",
    )
    A, P = equation.A, equation.unknown
    work.show((r"\dot{P}", f"AP + PA{T} - PSP + Q"), ("S", f"C{T}V^{{-1}}C", equation.S))
    parts = [(A * P + P * A.T).expand(), (-P * equation.S * P).expand(), equation.Q]
    if P.rows > MOST_WRITTEN_STATES:
        work.summarised()
    else:
        work.say("With the numbers put in," if P.rows == 1 else "Entry by entry, with $p_{ij}$ for the entries of $P$:")
        for ij in equation.upper:
            name = sp.Symbol("P") if P.rows == 1 and not any(x.has(sp.Symbol("P")) for x in parts) else P[ij]
            terms = [tex(x.xreplace({P[ij]: name})) for part in parts for x in _terms(part[ij])]
            work.show((re.sub("^.", r"\\dot{\g<0>}", tex(name)), join_terms(terms or ["0"])))
    work.value("P_dot", parts[0] + parts[1] + parts[2])


def _terms(value: sp.Expr) -> list[sp.Expr]:
    return ordered_terms(value) if value.is_Add else [value] * (value != 0)


def _recorded(work: Work, name: str, precise: Matrix, solution: Steady) -> Matrix:
    """Record a matrix, rounded if it is numerical. The work goes on with all the digits, or with a person's value."""
    handed = work.value(name, precise if solution.error is None else precise.evalf(DIGITS))
    return handed if work.is_replaced(name) else precise


def _verify(work: Work, equation: Equation, P: Matrix, gain: Matrix, poles: list[sp.Expr], solution: Steady) -> None:
    A, C = equation.A, equation.C
    points = work.assumptions.points(parameters(A, C, equation.V, equation.Q, P, gain, *poles), 3)
    trial = " at trial values of the parameters" * bool(points[0])
    is_zero = solution.error is None and equation.right_side(P).applyfunc(flatten).is_zero_matrix is True
    work.verify(
        "Put into the Riccati equation, $P$ leaves " + ("exactly zero." if is_zero else f"zero to 25 digits{trial}."),
        is_zero or all(_balances(equation, P, point) for point in points),
        f"AP + PA{T} - PSP + Q" + (" = 0" if is_zero else r" \approx 0"),
    )
    closed = A - gain * C
    polynomials = [characteristic_polynomial(_rounded(closed, point)) for point in points]
    work.verify(
        f"The characteristic polynomial of $A - K_{{f}} C$, worked out directly{trial}, has these poles as "
        "its roots, and "
        "Sturm's theorem finds them all in the left half-plane. So $P$ is the stabilising solution.",
        all(
            count_roots_of(polynomial).stable
            and all(are_roots(own, coefficients_of(polynomial), point) for own in (poles, solution.poles))
            for polynomial, point in zip(polynomials, points, strict=True)
        ),
    )
    if solution.error is None and A.rows <= 3:
        exact = sp.Add(*(flatten(c) * s**k for k, c in enumerate(coefficients_of(characteristic_polynomial(closed)))))
        work.show((r"\det(sI - A + K_{f} C)", exact))
    else:
        work.show(
            rf"\det(sI - A + K_{{f}} C) \approx {tex(in_decimals(polynomials[0]))}"
            if not trial
            else r"\det(sI - A + K_{f} C) = \Delta(s)"
        )


def _balances(equation: Equation, P: Matrix, point: Point) -> bool:
    with mpmath.workdps(200):
        a, sigma, q, p = map(Evaluator(point).matrix, (equation.A, equation.S, equation.Q, P))
        scale = [mpmath.norm(a) * mpmath.norm(p)]
        return close([*(a * p + p * a.T + q), *scale], [*(p * sigma * p), *scale], 25)


def _rounded(matrix: Matrix, point: Point) -> Matrix:
    with mpmath.workdps(120):
        number = Evaluator(point)
        return matrix.applyfunc(lambda x: to_rational(mpmath.re(number(x))))

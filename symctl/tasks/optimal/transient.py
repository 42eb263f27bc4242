"""The covariance in time, for one state."""

import sympy as sp

from symctl.algebra import riccati
from symctl.algebra.fields import Field
from symctl.algebra.matrices import Matrix
from symctl.algebra.riccati import flatten
from symctl.algebra.symbols import t
from symctl.derivation.work import Work
from symctl.notation.formulas import TRANSPOSE, times
from symctl.tasks.optimal.hypotheses import require_covariance
from symctl.tasks.optimal.steady import Equation


def derive(work: Work, equation: Equation, P0: Matrix, rate: sp.Expr, weight: Matrix) -> tuple[Matrix, Matrix]:
    (a,), (sigma,), (q,), (start,) = equation.A, equation.S, equation.Q, P0
    work.step(
        "Covariance in time",
        r"Put $P = Y/X$ with $X(0) = 1$ and $Y(0) = P(0)$. The Riccati equation becomes the linear pair "
        r"$\dot{X} = -AX + SY$, $\dot{Y} = QX + AY$, whose solutions are made of $\cosh \gamma t$ and $\sinh \gamma t$ "
        r"with $\gamma = \sqrt{A^{2} + SQ}$.",
    )
    require_covariance(work, "P0", P0, definite=False, reason="a variance cannot be negative")
    formula = r"\frac{\gamma P(0) + (AP(0) + Q) \tanh \gamma t}{\gamma + (SP(0) - A) \tanh \gamma t}"
    solved = riccati.transient(a, sigma, q, rate, start, sp.tanh(rate * t))
    P_t = work.result("P_t", "P(t)", formula, Matrix([solved]))
    gain = work.result("Kf_t", "K_{f}(t)", f"P(t) C{TRANSPOSE}V^{{-1}}", times("P(t)", weight), P_t * weight)
    if flatten(sigma * start - a + rate) == 0:
        work.say(
            "With no noise and no initial doubt, $P(t)$ stays at zero, the other root, and never reaches the "
            "steady value."
        )
    else:
        work.say(r"As $\tanh \gamma t$ tends to 1, $P(t)$ tends to the steady value.")
    return P_t, gain


def verify(work: Work, equation: Equation, P0: Matrix, P_t: Matrix) -> None:
    residual = (P_t.diff(t) - equation.right_side(P_t))[0]
    work.verify(
        "$P(t)$ starts at $P(0)$, and its derivative equals the right side of the Riccati equation.",
        _vanishes(P_t[0].xreplace({t: sp.S.Zero}) - P0[0]) and _vanishes(residual),
    )


def _vanishes(value: sp.Expr) -> bool:
    field = Field([value], sp.Dummy())
    return flatten(sp.numer(field.expr(field.element(value)))) == 0

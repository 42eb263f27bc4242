"""The observer gain by the observer canonical form."""

import sympy as sp

from symctl.algebra.assumptions import defined_when
from symctl.algebra.fields import tidy_matrix
from symctl.algebra.matrices import Matrix, krylov, product
from symctl.derivation.blocks import Display
from symctl.derivation.work import Work, stated
from symctl.errors import UndecidedError
from symctl.models.state_space import StateSpace
from symctl.notation.formulas import minus, times
from symctl.notation.values import matrix_tex, tex
from symctl.tasks.placement import polynomials

UNOBSERVABLE = (
    "the pair (A, C) is not observable: Qo has {rank}. The output does not show {modes}, "
    "which no observer gain can move, so the poles cannot be chosen freely"
)


def estimator(system: StateSpace, gain: str) -> str:
    """The equation of an observer with this gain."""
    return rf"\dot{{\hat{{x}}}} = A\hat{{x}} + Bu + {gain}(y - C\hat{{x}}{'' if system.D.is_zero_matrix else ' - Du'})"


def derive(work: Work, A: Matrix, B: Matrix | None, C: Matrix, D: Matrix | None, poles: list[sp.Expr]) -> None:
    system = StateSpace.of(A, B, C, D)
    n = system.order
    polynomials.check_poles(poles, n)
    if C.rows > 1:
        raise UndecidedError(f"the canonical basis serves for one output, but C has {C.rows} rows. Choose one of them")
    work.statement = "Find the observer gain $L$ that gives the estimation error the poles below."

    work.step("Observability", "Every pole can be placed exactly when the observability matrix has full rank.")
    blocks = matrix_tex([[x] for x in ["C", "CA", *(f"CA^{{{k}}}" for k in range(2, n))][:n]])
    Qo = Matrix.hstack(*krylov(A.T, C.T)).T
    polynomials.require_full_rank(work, A.T, C.T, Qo, UNOBSERVABLE)
    polynomials.write_determinant(work, "Q_{o}", work.result("Qo", "Q_{o}", blocks, Qo), "observable")

    beta, a = polynomials.write_polynomials(work, A, poles, r"\beta")

    work.step(
        "Gain in the canonical basis",
        r"The error $x - \hat{x}$ obeys the matrix $A - LC$. In observer form the gain changes only the first column, "
        "which holds the coefficients from the highest power down.",
    )
    downwards = range(n - 1, -1, -1)
    names = matrix_tex([[rf"\beta_{{{k}}} - a_{{{k}}}"] for k in downwards])
    numbers = matrix_tex([[minus(beta[k], a[k])] for k in downwards])
    gain = tidy_matrix(Matrix([beta[k] - a[k] for k in downwards]))
    L_canonical = work.result("L_canonical", r"\tilde{L}", names, numbers, gain)

    work.step(
        "Change of basis",
        "The state is $x = Nz$, with $z$ in observer form. The first row of $N^{-1}$ is $C$, and each later one is "
        "$r_{k+1} = r_{k} A + a_{n-k} C$.",
    )
    rows = [C]
    work.show(("r_{1}", "C", C))
    for k in range(1, n):
        moved = product(rows[-1], A)
        rows.append(tidy_matrix(moved + a[n - k] * C))
        working = tex(moved) + polynomials.plus_multiple(a[n - k], C)
        work.show((f"r_{{{k + 1}}}", f"r_{{{k}}} A + a_{{{n - k}}} C", working, rows[-1]))
    stacked = matrix_tex([[f"r_{{{k + 1}}}"] for k in range(n)])
    N = polynomials.write_inverse(work, "N", "N", work.result("N_inverse", "N^{-1}", stacked, Matrix.vstack(*rows)))

    work.step("Gain in the original basis", "The correction acts on $z$, and $N$ carries it back to $x$.")
    L = work.result("L", "L", r"N\tilde{L}", times(N, L_canonical), product(N, L_canonical))

    work.provided(defined_when([*A, *C, *L], work.assumptions))
    equation = Display((estimator(system, "L"),))
    work.answer("The observer copies the model and corrects it by the output's error.", equation, stated(("L", L)))
    polynomials.verify_poles(work, "A - LC", A - L * C, poles)

"""State feedback by the controller canonical form."""

import sympy as sp

from symctl.algebra.assumptions import defined_when
from symctl.algebra.fields import tidy, tidy_matrix
from symctl.algebra.matrices import Matrix, characteristic_polynomial, inverse, krylov, product
from symctl.algebra.root_count import count_roots_of
from symctl.algebra.symbols import parameters, s
from symctl.derivation.work import Work, stated
from symctl.errors import UndecidedError
from symctl.models.state_space import StateSpace
from symctl.notation.formulas import minus, operand, over, power, times
from symctl.notation.values import matrix_tex, tex
from symctl.tasks.placement import polynomials

UNCONTROLLABLE = (
    "the pair (A, B) is not controllable: Qc has {rank}. The input does not reach {modes}, "
    "which no feedback can move, so the poles cannot be chosen freely"
)


def derive(
    work: Work, A: Matrix, B: Matrix, C: Matrix | None, D: Matrix | None, poles: list[sp.Expr], convention: str
) -> None:
    system = StateSpace.of(A, B, C, D)
    n, sign = system.order, convention[1]
    polynomials.check_poles(poles, n)
    if B.cols > 1:
        raise UndecidedError(
            f"the canonical basis serves for one input, but B has {B.cols} columns. Choose one of them"
        )
    has_reference = system.C.rows == 1
    law = f"u = H y_{{c}} {sign} Kx" if has_reference else f"u = {'-' * (sign == '-')}Kx"
    work.statement = f"Find the state feedback ${law}$ that gives the closed loop the poles below" + (
        ", and a static gain of 1 from the reference $y_{c}$ to the output." if has_reference else "."
    )

    work.step("Controllability", "Every pole can be placed exactly when the controllability matrix has full rank.")
    blocks = matrix_tex([["B", "AB", *(f"A^{{{k}}}B" for k in range(2, n))][:n]])
    Qc = Matrix.hstack(*krylov(A, B))
    polynomials.require_full_rank(work, A, B, Qc, UNCONTROLLABLE)
    polynomials.write_determinant(work, "Q_{c}", work.result("Qc", "Q_{c}", blocks, Qc), "controllable")

    alpha, a = polynomials.write_polynomials(work, A, poles, r"\alpha")

    work.step(
        "Gain in the canonical basis",
        f"With ${law}$ the closed-loop matrix is $A {sign} BK$. In controller form the feedback changes only the last "
        "row, which holds the coefficients, so each entry of the gain is a difference of two of them.",
    )
    order = 1 if sign == "-" else -1
    names = [minus(*(rf"\alpha_{{{k}}}", f"a_{{{k}}}")[::order]) for k in range(n)]
    numbers = [minus(*pair[::order]) for pair in zip(alpha, a, strict=True)]
    gain = tidy_matrix(order * (Matrix([alpha]) - Matrix([a])))
    K_canonical = work.result("K_canonical", r"\hat{K}", matrix_tex([names]), matrix_tex([numbers]), gain)

    work.step(
        "Change of basis",
        "The state is $x = Mz$, with $z$ in controller form. The last column of $M$ is $B$, and each earlier one is "
        "$m_{k} = A m_{k+1} + a_{k} B$.",
    )
    columns = [B]
    work.show((f"m_{{{n}}}", "B", B))
    for k in range(n - 1, 0, -1):
        moved = product(A, columns[0])
        columns.insert(0, tidy_matrix(moved + a[k] * B))
        working = tex(moved) + polynomials.plus_multiple(a[k], B)
        work.show((f"m_{{{k}}}", f"A m_{{{k + 1}}} + a_{{{k}}} B", working, columns[0]))
    M = work.result("M", "M", matrix_tex([[f"m_{{{k + 1}}}" for k in range(n)]]), Matrix.hstack(*columns))
    M_inverse = polynomials.write_inverse(work, "M_inverse", "M^{-1}", M)

    work.step("Gain in the original basis", r"The feedback $\hat{K}z$ is $\hat{K}M^{-1}x$.")
    K = work.result("K", "K", r"\hat{K}M^{-1}", times(K_canonical, M_inverse), product(K_canonical, M_inverse))
    feedback = K if sign == "+" else -K
    H = _precompensator(work, system, feedback, sign) if system.C.rows else None

    work.provided(defined_when([*A, *B, *K], work.assumptions))
    results = [("K", K)] + [("H", H)] * (H is not None)
    work.answer(
        "The gain belongs to this sign of the control law.", f"The control law is ${law}$, with", stated(*results)
    )
    polynomials.verify_poles(work, f"A {sign} BK", A + B * feedback, poles)
    if H is not None:
        _verify_static_gain(work, system, feedback, H)


def _precompensator(work: Work, system: StateSpace, feedback: Matrix, sign: str) -> sp.Expr | None:
    work.step(
        "Precompensator", "$H$ is the reciprocal of the closed loop's static gain, so that $y$ settles at $y_{c}$."
    )
    if system.C.rows > 1:
        work.say("One input cannot set several outputs, so there is no such $H$.")
        return None
    closed = tidy_matrix(system.A + system.B * feedback)
    if (reciprocal := inverse(closed)) is None:
        work.say("The closed loop has a pole at the origin and so no static gain: there is no such $H$.")
        return None
    has_D = not system.D.is_zero_matrix
    output = tidy_matrix(system.C + system.D * feedback)
    gain = tidy((system.D - product(output, reciprocal, system.B))[0])
    formula = (f"D - (C {sign} DK)" if has_D else "-C") + f"(A {sign} BK)^{{-1}}B"
    numbers = (f"{tex(system.D)} - " if has_D else "-") + times(
        operand(output), power(closed, -1) if closed.rows == 1 else f"{tex(closed)}^{{-1}}", system.B
    )
    work.show((r"\frac{1}{H}", formula, numbers, gain))
    condition = work.assumptions.require(gain, "!=")
    if condition == sp.false:
        work.say("The plant has a zero at the origin, which feedback does not move: there is no such $H$.")
        return None
    H = work.result("H", "H", tidy(1 / gain))
    work.provided(condition & defined_when([H, *reciprocal], work.assumptions))
    polynomial = characteristic_polynomial(closed)
    if not parameters(polynomial) and not count_roots_of(polynomial).stable:
        work.say("The closed loop is not stable, so $y$ will not in fact settle.")
    return H


def _verify_static_gain(work: Work, system: StateSpace, feedback: Matrix, H: sp.Expr) -> None:
    numerator = system.numerators()[0]
    denominator = characteristic_polynomial(tidy_matrix(system.A + system.B * feedback))
    top, bottom = (x.xreplace({s: sp.S.Zero}) for x in (numerator, denominator))
    work.verify(
        "Feedback leaves the numerator of the transfer function as it is, and at $s = 0$ the closed loop equals 1.",
        tidy(H * top - bottom) == 0,
        (
            r"\frac{Y(s)}{Y_{c}(s)}",
            times(H, over(numerator, denominator)),
            *[over(tidy(H * numerator), denominator)] * H.is_number,
        ),
        (r"\frac{Y(0)}{Y_{c}(0)}", over(tidy(H * top), bottom), *[tidy(H * top / bottom)] * (bottom != 0)),
    )

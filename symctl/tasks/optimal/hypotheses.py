"""The assumptions under which the Riccati equation of a filter has a stabilising solution."""

import sympy as sp

from symctl.algebra.fields import tidy_matrix
from symctl.algebra.matrices import Matrix, krylov, rank, semidefinite_tests, unreachable_modes
from symctl.algebra.root_count import count_roots_of
from symctl.algebra.roots import factors_of
from symctl.derivation.work import Work
from symctl.errors import UndecidedError, UnsolvableError
from symctl.notation.roots import root_list
from symctl.notation.values import in_sentence, matrix_tex
from symctl.tasks.modes import named_modes


def require_covariance(work: Work, name: str, matrix: Matrix, *, definite: bool, reason: str) -> None:
    """Refuse a matrix that is not symmetric and positive; with parameters, note the condition."""
    kind = "positive definite" if definite else "positive semidefinite"
    if matrix.rows == 1:
        kind = "positive" if definite else "positive or zero"
    if not tidy_matrix(matrix - matrix.T).is_zero_matrix:
        raise UnsolvableError(f"{name} is not symmetric, so it cannot be a covariance")
    condition = sp.And(*(work.assumptions.require(x, ">" if definite else ">=") for x in semidefinite_tests(matrix)))
    if condition == sp.false:
        raise UnsolvableError(f"{name} is not {kind}: {reason}")
    if condition != sp.true:
        work.say(f"${name.replace('P0', 'P(0)')}$ is {kind} when {in_sentence(condition)}.")
        work.provided(condition)


def require_detectable(work: Work, A: Matrix, C: Matrix) -> bool:
    """Show the observability test. Says whether the pair is observable, and not merely detectable."""
    n, Qo = A.rows, Matrix.hstack(*krylov(A.T, C.T)).T
    blocks = matrix_tex([[x] for x in ["C", "CA", *(f"CA^{{{k}}}" for k in range(2, n))][:n]])
    work.show(
        rf"{' = '.join(dict.fromkeys(['Q_{o}', blocks, matrix_tex(Qo.tolist())]))}, \qquad "
        rf"\operatorname{{rank}} Q_{{o}} = {rank(Qo)}"
    )
    hidden = unreachable_modes(A.T, C.T)
    if hidden == 1:
        generic = " for all but exceptional values of the parameters" * bool(Qo.free_symbols)
        work.say(f"The pair $(A, C)$ is observable{generic}, and so detectable.")
        return True
    factors = factors_of(hidden, work.assumptions)
    for factor in factors:
        if factor.degree > 2 and not factor.is_numeric:
            raise UndecidedError("cannot decide for which values of the parameters the unobservable modes are stable")
        if factor.is_numeric:
            condition = sp.S(count_roots_of(factor.expr).stable)
        else:
            condition = sp.And(*(work.assumptions.require(c, ">") for c in factor.coefficients))
        if condition == sp.false:
            raise UnsolvableError(
                "the pair (A, C) is not detectable: the output does not show "
                f"{named_modes(factor.expr, work.assumptions, (0, 1))}, "
                "whose error does not decay by itself, so no filter is stable"
            )
        work.provided(condition)
    proviso = ", under the conditions given with the answer" * (not all(x.is_numeric for x in factors))
    work.say(
        f"What the output does not show has its poles at {in_sentence(root_list(factors))}. It "
        f"decays{proviso}, so the pair $(A, C)$ is detectable."
    )
    return False


def require_driven(work: Work, A: Matrix, Q: Matrix) -> None:
    undriven = factors_of(unreachable_modes(A, Q), work.assumptions)
    for factor in undriven:
        if factor.is_numeric and count_roots_of(factor.expr).axis:
            raise UnsolvableError(
                "no stabilising solution exists: the process noise does not drive "
                f"{named_modes(factor.expr, work.assumptions, (0,))} "
                "on the imaginary axis, so the optimal gain for it tends to zero and its error never decays"
            )
    if undriven:
        work.say(
            f"The noise does not reach the modes at {in_sentence(root_list(undriven))}, which is allowed off "
            "the imaginary axis."
        )
    else:
        work.say("The pair $(A, Q)$ is controllable: the noise reaches every mode.")

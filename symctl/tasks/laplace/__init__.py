"""From the Laplace domain back to time."""

from typing import Annotated

from symctl.declaration import Input, Kind, Maths
from symctl.solution import Solution
from symctl.tasks.registry import Assume, StateMatrix, task


@task(
    "inverse",
    answers={"partial_fractions": Kind.TRANSFORM, "f": Kind.SIGNAL, "valid_when": Kind.CONDITION},
    example={"F": "(s+3)/(s(s^2+2s+5))"},
)
def inverse_laplace(
    *,
    F: Annotated[Maths, Input(Kind.TRANSFORM, "F(s)", "A rational function of s; it may hold delays exp(-Ts).")],
    assume: Assume = None,
) -> Solution:
    """Find an inverse Laplace transform by partial fractions."""


@task(
    "transition",
    steps={"adjugate": Kind.TRANSFORM_MATRIX},
    answers={
        "characteristic_polynomial": Kind.POLYNOMIAL,
        "eigenvalues": Kind.ROOTS,
        "resolvent": Kind.TRANSFORM_MATRIX,
        "transition_matrix": Kind.SIGNAL_MATRIX,
        "valid_when": Kind.CONDITION,
    },
    example={"A": "[0 1; -6 -2]"},
)
def transition_matrix(*, A: StateMatrix, assume: Assume = None) -> Solution:
    """Find the transition matrix exp(At) by the Laplace transform."""

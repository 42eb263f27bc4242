"""Estimation that is optimal, through the Riccati equation."""

from typing import Annotated

from symctl.declaration import Input, Kind, Maths
from symctl.solution import Solution
from symctl.tasks.registry import INPUT_MATRIX, OUTPUT_MATRIX, Assume, Feedthrough, StateMatrix, task


@task(
    "filtering",
    answers={
        "Q": Kind.MATRIX,
        "P_dot": Kind.MATRIX,
        "P": Kind.MATRIX,
        "Kf": Kind.COLUMNS,
        "filter_poles": Kind.ROOTS,
        "P_t": Kind.SIGNAL_MATRIX,
        "Kf_t": Kind.SIGNAL_MATRIX,
        "error_bound": Kind.SCALAR,
        "valid_when": Kind.CONDITION,
    },
    example={"A": "[0 1; -2 -3]", "C": "[1 0]", "M": "[0; 1]", "W": "1", "V": "1/2"},
)
def kalman(
    *,
    A: StateMatrix,
    B: Annotated[Maths | None, INPUT_MATRIX] = None,
    C: Annotated[Maths, OUTPUT_MATRIX],
    D: Feedthrough = None,
    M: Annotated[
        Maths | None, Input(Kind.COLUMNS, "M", "How the process noise enters; the identity if absent.")
    ] = None,
    W: Annotated[Maths, Input(Kind.MATRIX, "W", "The spectral density of the process noise.")],
    V: Annotated[Maths, Input(Kind.MATRIX, "V", "The spectral density of the measurement noise.")],
    P0: Annotated[Maths | None, Input(Kind.MATRIX, "P(0)", "The initial covariance, for P(t) with one state.")] = None,
    assume: Assume = None,
) -> Solution:
    """Find the continuous-time Kalman filter from the Riccati equation.

    B and D do not change the gain.
    """

"""Pole placement by the canonical basis."""

from typing import Annotated, Literal

from symctl.declaration import Input, Kind, Maths
from symctl.solution import Solution
from symctl.tasks.registry import INPUT_MATRIX, OUTPUT_MATRIX, Assume, Feedthrough, StateMatrix, task

_POLES = Input(Kind.ROOTS, r"\lambda", 'The wanted poles, one for each state, as in "-1, -2±3j".')
_CONVENTION = Input(Kind.CHOICE, "", "The closed-loop matrix; A-BK if absent.", ("A-BK", "A+BK"))


@task(
    "feedback",
    answers={
        "Qc": Kind.MATRIX,
        "det": Kind.SCALAR,
        "desired_polynomial": Kind.POLYNOMIAL,
        "characteristic_polynomial": Kind.POLYNOMIAL,
        "K_canonical": Kind.MATRIX,
        "M": Kind.MATRIX,
        "M_inverse": Kind.MATRIX,
        "K": Kind.MATRIX,
        "H": Kind.SCALAR,
        "valid_when": Kind.CONDITION,
    },
    example={"A": "[0 1; -3 -2]", "B": "[1; 0.5]", "C": "[0 1]", "poles": "-2+3j, -2-3j"},
)
def place(
    *,
    A: StateMatrix,
    B: Annotated[Maths, INPUT_MATRIX],
    C: Annotated[Maths | None, OUTPUT_MATRIX] = None,
    D: Feedthrough = None,
    poles: Annotated[Maths, _POLES],
    convention: Annotated[Literal["A-BK", "A+BK"], _CONVENTION] = "A-BK",
    assume: Assume = None,
) -> Solution:
    """Find the state feedback that gives the closed loop the wanted poles.

    The system has one input. Given C, the precompensator H is found too.
    """


@task(
    "estimation",
    steps={"N_inverse": Kind.MATRIX},
    answers={
        "Qo": Kind.MATRIX,
        "det": Kind.SCALAR,
        "desired_polynomial": Kind.POLYNOMIAL,
        "characteristic_polynomial": Kind.POLYNOMIAL,
        "L_canonical": Kind.COLUMNS,
        "N": Kind.MATRIX,
        "L": Kind.COLUMNS,
        "valid_when": Kind.CONDITION,
    },
    example={"A": "[0 3; -1 -4]", "C": "[1 0]", "poles": "-5, -5"},
)
def observer(
    *,
    A: StateMatrix,
    B: Annotated[Maths | None, INPUT_MATRIX] = None,
    C: Annotated[Maths, OUTPUT_MATRIX],
    D: Feedthrough = None,
    poles: Annotated[Maths, _POLES],
    assume: Assume = None,
) -> Solution:
    """Find the observer gain that gives A - LC the wanted poles.

    The system has one output. B and D do not change the gain.
    """

"""Stability from the characteristic polynomial."""

from typing import Annotated

from symctl.declaration import Input, Kind, Maths
from symctl.solution import Solution
from symctl.tasks.registry import PLANT, Assume, Controller, Sensor, task


@task(
    "routh",
    one_of=(("polynomial",), ("tf",), ("A",), ("plant", "controller", "sensor")),
    steps={"shifted_polynomial": Kind.POLYNOMIAL},
    answers={
        "characteristic_polynomial": Kind.POLYNOMIAL,
        "routh_table": Kind.MATRIX,
        "first_column": Kind.LIST,
        "stable_when": Kind.CONDITION,
        "stable": Kind.CONDITION,
        "rhp_roots": Kind.SCALAR,
        "axis_roots": Kind.SCALAR,
        "poles": Kind.ROOTS,
    },
    example={"plant": "K/(s(s+2)(s+3))"},
)
def stability(
    *,
    polynomial: Annotated[Maths | None, Input(Kind.POLYNOMIAL, "D(s)", "A characteristic polynomial.")] = None,
    tf: Annotated[Maths | None, Input(Kind.TRANSFER, "H(s)", "A transfer function, taken as it is.")] = None,
    A: Annotated[Maths | None, Input(Kind.MATRIX, "A", "A state matrix.")] = None,
    plant: Annotated[Maths | None, PLANT] = None,
    controller: Controller = None,
    sensor: Sensor = None,
    decay: Annotated[
        Maths | None, Input(Kind.SCALAR, r"\sigma", "Ask for every root left of -decay; 0 if absent.")
    ] = None,
    assume: Assume = None,
) -> Solution:
    """Decide stability by the Routh table, or find the stable parameter values.

    Give one of polynomial, tf, A and plant.
    """

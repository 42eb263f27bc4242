"""The root locus."""

from typing import Annotated

from symctl.declaration import Kind, Maths
from symctl.solution import Solution
from symctl.tasks.registry import PLANT, Controller, Sensor, task


@task(
    "rules",
    steps={"routh_table": Kind.MATRIX, "first_column": Kind.LIST},
    answers={
        "characteristic_polynomial": Kind.POLYNOMIAL,
        "centroid": Kind.SCALAR,
        "asymptote_angles": Kind.SET,
        "breakaway_points": Kind.ROOTS,
        "breakaway_gains": Kind.SET,
        "departure_angles": Kind.SET,
        "arrival_angles": Kind.SET,
        "axis_crossings": Kind.ROOTS,
        "crossing_gains": Kind.SET,
        "stable_when": Kind.CONDITION,
        "stable_when_positive": Kind.CONDITION,
    },
    example={"plant": "K/(s(s+1)(s+2))"},
)
def root_locus(*, plant: Annotated[Maths, PLANT], controller: Controller = None, sensor: Sensor = None) -> Solution:
    """Construct the root locus for positive gain by the hand rules.

    The loop is multiplied by K if it has no parameter. Its one parameter may also sit in a pole or a zero.
    """

"""Circuit diagrams."""

from matplotlib.figure import Figure as Drawing

from symctl.derivation.figures import Schematic


def draw_schematic(drawing: Drawing, schematic: Schematic) -> None:
    raise ValueError(f"no drawing is known for the circuit {schematic.circuit}")

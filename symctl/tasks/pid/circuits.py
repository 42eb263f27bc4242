"""The op-amp circuits: what is in each of their two branches, and the transfer function that follows."""

from collections.abc import Mapping
from dataclasses import dataclass

import mpmath
import sympy as sp

from symctl.algebra.closed_forms import simplified
from symctl.algebra.numeric import Evaluator, Number
from symctl.algebra.symbols import s


@dataclass(frozen=True)
class Branch:
    """A resistor, a capacitor or both, by their names."""

    resistor: str = ""
    capacitor: str = ""
    in_series: bool = False

    @property
    def names(self) -> list[str]:
        return [name for name in (self.resistor, self.capacitor) if name]

    def impedance(self, values: Mapping[str, sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
        """Its numerator and denominator."""
        R, C = values.get(self.resistor), values.get(self.capacitor)
        if R is None or C is None:
            return (R, sp.S.One) if C is None else (sp.S.One, C * s)
        lag = simplified(R * C) * s + 1
        return (lag, C * s) if self.in_series else (R, lag)


@dataclass(frozen=True)
class Circuit:
    """The branch at the inverting input, and the one from there to the output."""

    input: Branch
    feedback: Branch
    has_inverter: bool = False
    """Whether a second stage of gain -1 follows, as it does where the circuit is to be a controller."""
    inverts: bool = True

    @property
    def names(self) -> list[str]:
        return [*self.input.names, *self.feedback.names]

    def nodal_gain(self, values: Mapping[str, sp.Expr], at: Evaluator) -> Number:
        """The gain from Kirchhoff's current law, for an amplifier whose own gain is huge but finite."""
        source, minus, output, middle, ground = range(5)
        links = []
        for branch, start, end in (
            (self.input, source if self.inverts else ground, minus),
            (self.feedback, minus, output),
        ):
            if branch.resistor:
                resistance = at(values[branch.resistor]) or mpmath.mpf(10) ** -40
                links.append((start, middle if branch.in_series else end, 1 / resistance))
            if branch.capacitor:
                links.append((middle if branch.in_series else start, end, at(values[branch.capacitor] * s)))
        equations = mpmath.zeros(5)
        for a, b, admittance in links:
            for node, other in ((a, b), (b, a)):
                if node in (minus, middle):
                    equations[node, node] += admittance
                    equations[node, other] -= admittance
        equations[source, source] = equations[ground, ground] = equations[output, minus] = 1
        equations[output, source], equations[output, output] = -(not self.inverts), mpmath.mpf(10) ** -60
        equations[middle, middle] += not self.feedback.in_series
        return mpmath.lu_solve(equations, [1, 0, 0, 0, 0])[output] * (-1 if self.has_inverter else 1)


_R1, _R2, _R1_C1, _R2_C2 = Branch("R1"), Branch("R2"), Branch("R1", "C1"), Branch("R2", "C2")
_SERIES = Branch("R2", "C2", in_series=True)

CIRCUITS = {
    "inverting": Circuit(_R1, _R2),
    "non-inverting": Circuit(_R1, _R2, inverts=False),
    "integrator": Circuit(Branch("R"), Branch(capacitor="C")),
    "differentiator": Circuit(Branch(capacitor="C"), Branch("R")),
    "lead-lag": Circuit(_R1_C1, _R2_C2, has_inverter=True),
    "low-pass": Circuit(_R1, _R2_C2, has_inverter=True),
    "PI": Circuit(_R1, _SERIES, has_inverter=True),
    "PD": Circuit(_R1_C1, _R2, has_inverter=True),
    "PID": Circuit(_R1_C1, _SERIES, has_inverter=True),
}

"""The circuit that fits a controller, and values for its components."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp

from symctl.algebra.closed_forms import simplified
from symctl.algebra.fields import coefficients_of, tidy
from symctl.algebra.pid_gains import Pid
from symctl.algebra.static_errors import LowFrequency
from symctl.algebra.symbols import fresh, parameters, s
from symctl.derivation.work import Work
from symctl.errors import UnsolvableError
from symctl.models.transfer import TransferFunction
from symctl.notation.formulas import decimal_side, in_decimals, is_short_decimal
from symctl.notation.values import tex
from symctl.tasks.achieved import PERCENT, measured
from symctl.tasks.handed import is_same, kept
from symctl.tasks.modes import plain
from symctl.tasks.performance.closing import reduced
from symctl.tasks.pid.circuits import Circuit

Values: TypeAlias = Mapping[str, sp.Expr]

SYMBOLS = {name: sp.Symbol(name) for name in ("R1", "R2", "R", "C", "C1", "C2")}
USUAL_RESISTANCE = 10_000
USUAL_RANGE = {"R": (10**2, 10**7), "C": (1e-11, 1e-4)}
E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91, 100)

# By the numbers of integrators, of other zeros and of other poles.
_SHAPES = {
    (0, 0, 0): "inverting",
    (1, 0, 0): "integrator",
    (-1, 0, 0): "differentiator",
    (0, 1, 1): "lead-lag",
    (0, 0, 1): "low-pass",
    (0, 1, 0): "PD",
    (1, 1, 0): "PI",
    (1, 2, 0): "PID",
}
_PREFIXES = {-4: r"\text{p}", -3: r"\text{n}", -2: r"\mu", -1: r"\text{m}", 0: "", 1: r"\text{k}", 2: r"\text{M}"}


@dataclass(frozen=True)
class Fit:
    """A circuit for a controller, with components for an input resistor of one ohm."""

    circuit: str
    has_inverter: bool
    values: Values


def fit(work: Work, controller: TransferFunction, circuit: str | None) -> Fit:
    C = reduced(controller) if coefficients_of(controller.numerator) else controller
    low = LowFrequency.of(C.numerator, C.denominator)
    top = coefficients_of(tidy(C.numerator / s ** max(-low.integrators, 0)))
    bottom = coefficients_of(tidy(C.denominator / s**low.system_type))
    name = _SHAPES.get((low.integrators, len(top) - 1, len(bottom) - 1))
    if name is None or C.delay:
        raise UnsolvableError(
            "no single stage gives this controller. One gives a gain, an integrator, a differentiator, a lead or lag, "
            "a first-order low-pass, or a PI, PD or PID controller with no filter. Split it into such factors"
        )
    signs = work.assumptions.signs(low.gain)
    is_positive = -1 not in signs or (1 in signs and not low.gain.could_extract_minus_sign())
    gain = low.gain if is_positive else -low.gain
    work.provided(work.assumptions.require(gain, ">"))
    if name == "inverting" and (circuit == "non-inverting" or (circuit is None and gain.is_number and low.gain > 1)):
        return _non_inverting(work, low.gain)
    if circuit not in (None, name):
        raise UnsolvableError(f"the {circuit} circuit cannot give this controller, but the {name} circuit can")
    if name in ("integrator", "differentiator"):
        return Fit(name, is_positive, {"R": sp.S.One, "C": gain if name == "differentiator" else 1 / gain})

    times = _time_constants(work, top, "zero") + _time_constants(work, bottom, "pole")
    input_time = times.pop(-1 if name == "PID" else 0) if name in ("lead-lag", "PD", "PID") else None
    ratio = gain * times[0] if low.integrators else gain
    values = {"R1": sp.S.One, "R2": ratio} | ({"C2": times[0] / ratio} if times else {})
    return Fit(name, is_positive, values | ({} if input_time is None else {"C1": input_time}))


def _non_inverting(work: Work, gain: sp.Expr) -> Fit:
    if (condition := work.assumptions.require(gain - 1, ">=")) == sp.false:
        raise UnsolvableError(
            f"the non-inverting circuit has a gain of 1 or more, not {plain(gain)}. The inverting "
            f"circuit gives any gain"
        )
    work.provided(condition)
    return Fit("non-inverting", False, {"R1": sp.S.One, "R2": gain - 1})


def _time_constants(work: Work, ascending: list[sp.Expr], noun: str) -> list[sp.Expr]:
    """The T of each factor 1 + Ts, of which there are two at most."""
    refusal = UnsolvableError(
        f"resistors and capacitors in one stage put every {noun} on the negative real axis, but the controller has "
        "one elsewhere"
    )
    times = [tidy(c / ascending[0]) for c in ascending[1:]]
    if len(times) == 2:
        pid = Pid(ascending[0], ascending[1], ascending[2], sp.S.Zero)
        if (are_real := work.assumptions.require(pid.discriminant, ">=")) == sp.false:
            raise refusal
        work.provided(are_real)
        work.provided(sp.And(*(work.assumptions.require(x, ">") for x in times if not x.is_number)))
        if any(1 not in work.assumptions.signs(x) for x in times):
            raise refusal
        return list(pid.time_constants())
    if (condition := sp.And(*(work.assumptions.require(x, ">") for x in times))) == sp.false:
        raise refusal
    work.provided(condition)
    return times


def _quantities(network: Circuit, values: Values) -> list[sp.Expr]:
    """The ratio and the time constants, on which alone the transfer function depends."""
    if "R" in values:
        return [values["R"] * values["C"]]
    both = [x for x in (network.input, network.feedback) if len(x.names) == 2]
    return [values["R2"] / values["R1"], *(values[x.resistor] * values[x.capacitor] for x in both)]


def write_values(work: Work, network: Circuit, goal: Fit, given: Values) -> dict[str, sp.Expr]:
    work.step("Components", "Compare that with the controller, factor by factor.")
    symbols = {x: SYMBOLS[x] for x in network.names}
    for formula, value in zip(_quantities(network, symbols), _quantities(network, goal.values), strict=True):
        work.show((formula, tex(simplified(value)) + decimal_side(simplified(value))))
    work.say("There is one component more than there are equations.")
    anchor = next((x for x in network.names if x in given and goal.values[x] != 0), None)
    if anchor is None:
        anchor, chosen = _choose(network, goal)
        work.say(f"Choose ${stated_component(anchor, chosen)}$. The others follow:")
    else:
        chosen = given[anchor]
        work.say(f"From the given ${tex(SYMBOLS[anchor])}$ the others follow:")
    chosen = kept(work, anchor, chosen)
    if chosen == 0:
        raise UnsolvableError(f"this controller needs {anchor} to be more than zero")
    level = chosen / goal.values[anchor] if anchor[0] == "R" else goal.values[anchor] / chosen
    values = {anchor: chosen}
    for name in (x for x in network.names if x != anchor):
        value = simplified(goal.values[name] * (level if name[0] == "R" else 1 / level))
        if name in given and not work.is_replaced(anchor) and not is_same(work, value, given[name]):
            raise UnsolvableError(
                f"with {anchor} = {plain(chosen)} this controller needs {name} = {plain(value)}, not "
                f"{plain(given[name])}. Only one component can be chosen freely"
            )
        work.show(stated_component(name, value))
        values[name] = kept(work, name, value)
    return values


def _choose(network: Circuit, goal: Fit) -> tuple[str, sp.Expr]:
    """Capacitors come in fewer sizes, so one is a power of ten that brings the resistors near their usual size."""
    resistors, capacitors = ([x for x in network.names if x[0] == letter] for letter in "RC")
    if parameters(*goal.values.values()):
        return resistors[0], fresh("R_e R_in", *goal.values.values())
    if not capacitors:
        return resistors[0], sp.Integer(USUAL_RESISTANCE)
    middle = math.prod(float(goal.values[x]) for x in resistors) ** (1 / len(resistors))
    exponent = math.floor(math.log10(float(goal.values[capacitors[0]]) * middle / USUAL_RESISTANCE))
    return capacitors[0], sp.Integer(10) ** min(max(exponent, -10), -5)


def stated_component(name: str, value: sp.Expr) -> str:
    relation = "=" if not value.has(sp.Float) and (not value.is_number or is_short_decimal(value)) else r"\approx"
    return f"{tex(SYMBOLS[name])} {relation} {_with_prefix(name, value)}"


def _with_prefix(name: str, value: sp.Expr) -> str:
    if not value.is_number or value <= 0 or value.is_infinite:
        return tex(value)
    power = min(max(int(sp.floor(sp.log(value.evalf(15), 1000).evalf(15) + 1e-9)), -4), 2)
    unit = r"\Omega" if name[0] == "R" else r"\text{F}"
    return rf"{tex(in_decimals(value / sp.Integer(1000) ** power))}\,{_PREFIXES[power]}{unit}"


def _standard(value: sp.Expr) -> sp.Expr:
    if value == 0:
        return value
    decade = sp.Integer(10) ** (int(sp.floor(sp.log(value.evalf(15), 10).evalf(15))) - 1)
    return min(E24, key=lambda x: abs(math.log(x / float(value / decade)))) * decade


def write_standard_values(work: Work, network: Circuit, values: Values) -> None:
    standard = {name: _standard(values[name]) for name in network.names}
    work.step("Asked against achieved", "Components are sold in the steps of the E24 series.")
    if standard == values:
        work.say("All of these are in it, so the circuit gives the controller exactly.")
    else:
        rows = [(SYMBOLS[x], _with_prefix(x, values[x]), _with_prefix(x, standard[x])) for x in network.names]
        work.table(rows, ("component", "exact", "nearest in E24"))
        work.say("Built from those, the circuit has")
        columns = [_quantities(network, x) for x in ({x: SYMBOLS[x] for x in network.names}, values, standard)]
        work.table(
            (
                (formula, measured(asked), measured(built), measured(built / asked - 1 if asked else asked, PERCENT))
                for formula, asked, built in zip(*columns, strict=True)
            ),
            ("", "asked", "achieved", "error"),
        )
    awkward = [x for x, value in values.items() if value and not USUAL_RANGE[x[0]][0] <= value <= USUAL_RANGE[x[0]][1]]
    if awkward:
        names = " and ".join(f"${tex(SYMBOLS[x])}$" for x in awkward)
        work.say(f"The size of {names} is awkward in practice. Another choice of the free component may ease that.")

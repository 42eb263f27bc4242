"""The transfer function of an op-amp circuit, from its components or for a controller."""

from collections.abc import Mapping
from dataclasses import replace

import mpmath
import sympy as sp

from symctl.algebra.closed_forms import simplified
from symctl.algebra.numeric import Evaluator
from symctl.algebra.symbols import parameters, s
from symctl.derivation.blocks import Display
from symctl.derivation.figures import Schematic
from symctl.derivation.work import Work
from symctl.errors import InputError
from symctl.models.transfer import TransferFunction
from symctl.notation.formulas import length, over
from symctl.notation.values import tex
from symctl.tasks.handed import is_same, kept
from symctl.tasks.modes import plain
from symctl.tasks.pid import components
from symctl.tasks.pid.circuits import CIRCUITS, Circuit
from symctl.tasks.pid.components import SYMBOLS, Values, stated_component

LONGEST_LABEL = 14


def derive(work: Work, circuit: str | None, controller: TransferFunction | None, **parts: sp.Expr | None) -> None:
    given = {name: value for name, value in parts.items() if value is not None}
    if circuit is None and controller is None:
        raise InputError(f"op-amp needs a circuit ({', '.join(CIRCUITS)}), or a controller to realise")
    goal = None if controller is None else components.fit(work, controller, circuit)
    name = goal.circuit if goal else str(circuit)
    network = replace(CIRCUITS[name], has_inverter=goal.has_inverter) if goal else CIRCUITS[name]
    _check(work, name, network, given)
    work.statement = (
        f"Find the transfer function of the {name} circuit, with an ideal operational amplifier."
        if goal is None
        else "Find an op-amp circuit and its components for this controller."
    )
    labels = {x: _label(x, given.get(x, SYMBOLS[x])) for x in network.names}
    _write_general(work, name, network, labels)

    if goal is None:
        values = {x: kept(work, x, given.get(x, SYMBOLS[x])) for x in network.names}
    else:
        values = components.write_values(work, network, goal, given)
    _check(work, name, network, values)
    own = transfer(network, values)
    if any(values[x] != SYMBOLS[x] for x in network.names):
        work.step("Transfer function", "Put the components in.")
        work.show(("H(s)", own))
    tf = kept(work, "tf", own.expr, tex(own))
    if goal and not parameters(*values.values()):
        components.write_standard_values(work, network, values)

    lines = [stated_component(x, values[x]) for x in network.names] if goal else []
    work.answer(
        "The amplifier is taken as ideal." if goal is None else "Other components with the same ratios serve as well.",
        f"The {name} circuit{', with its inverter,' * network.has_inverter} has",
        Display((*lines, f"H(s) = {tex(own)}")),
    )
    work.verify(
        "Kirchhoff's equations for every node, solved with an amplifier of huge but finite gain at trial values of "
        "$s$, give the same function." + " It is the controller that was asked for." * (goal is not None),
        _obeys_kirchhoff(work, network, values, tf) and (controller is None or is_same(work, tf, controller.expr)),
    )
    if controller is not None:

        def realises(*others: sp.Expr) -> bool:
            is_real = all(x.is_finite is not False and 1 in work.assumptions.signs(x) for x in others)
            found = dict(zip(network.names, others, strict=True))
            return is_real and is_same(work, transfer(network, found).expr, controller.expr)

        work.not_unique(network.names, realises)


def _check(work: Work, name: str, network: Circuit, values: Values) -> None:
    for part, value in values.items():
        if part not in network.names:
            raise InputError(f"the {name} circuit has no {part}; its components are {', '.join(network.names)}")
        may_vanish = value == 0 and (
            (part in ("C1", "C2") and not network.feedback.in_series) or (not network.inverts and part == "R2")
        )
        if not may_vanish and (value.is_infinite or 1 not in work.assumptions.signs(value)):
            raise InputError(f"{part} must be positive, but it is {plain(value)}")


def transfer(network: Circuit, values: Values) -> TransferFunction:
    (top1, bottom1), (top2, bottom2) = network.input.impedance(values), network.feedback.impedance(values)
    if not network.inverts:
        return TransferFunction(1 + top2 / top1)
    above, below = ([x for x in factors if x.is_Add and x.has(s)] for factors in ((top2, bottom1), (top1, bottom2)))
    gain = sp.Mul(*(x for x in (top2, bottom1) if x not in above)) / sp.Mul(
        *(x for x in (top1, bottom2) if x not in below)
    )
    constant, power = gain.as_independent(s, as_Add=False)
    top, bottom = (simplified(constant), 1 / power) if constant.is_number and power != s else sp.fraction(gain)
    tf = TransferFunction(top if network.has_inverter else -top, bottom)
    if not (above or below):
        return TransferFunction(tf.expr)
    for factor in above:
        tf *= TransferFunction(factor)
    return tf * TransferFunction(sp.S.One, sp.Mul(*below))


def _write_general(work: Work, name: str, network: Circuit, labels: Mapping[str, str]) -> None:
    symbols = {x: SYMBOLS[x] for x in network.names}
    work.step(
        "Circuit",
        "An ideal amplifier draws no current at its inputs, and under negative feedback holds them at one voltage.",
    )
    work.figure(_caption(name, network), lambda: _schematic(network, labels))
    if not network.inverts:
        work.say("So the divider from the output must give the input voltage back:")
        work.show(
            r"V_{e} = \frac{R_{1}}{R_{1} + R_{2}} V_{s}", (r"H(s) = \frac{V_{s}}{V_{e}}", transfer(network, symbols))
        )
        return
    output = "V_{1}" if network.has_inverter else "V_{s}"
    work.say(
        "So the inverting input is at zero volts, and the current of the input branch goes on "
        "through the feedback branch:"
    )
    work.show(
        rf"\frac{{V_{{e}}}}{{Z_{{1}}}} = -\frac{{{output}}}{{Z_{{2}}}} \quad \Rightarrow \quad "
        rf"\frac{{{output}}}{{V_{{e}}}} = -\frac{{Z_{{2}}}}{{Z_{{1}}}}"
    )
    has_capacitor = network.input.capacitor or network.feedback.capacitor
    work.step(
        "Impedances", r"A capacitor's impedance is $\frac{1}{Cs}$." if has_capacitor else "Each branch is a resistor."
    )
    for k, branch in enumerate((network.input, network.feedback), 1):
        working = []
        if len(branch.names) == 2:
            R, Cs = tex(symbols[branch.resistor]), symbols[branch.capacitor] * s
            working = [f"{R} + {over(1, Cs)}" if branch.in_series else rf"\left({over(1, R)} + {tex(Cs)}\right)^{{-1}}"]
        work.show((f"Z_{{{k}}}", *working, over(*branch.impedance(symbols))))
    work.say(
        "The second stage has two equal resistors, and only turns the sign back:" if network.has_inverter else "Hence"
    )
    ratio = "-" * (not network.has_inverter) + r"\frac{Z_{2}}{Z_{1}}"
    work.show((r"H(s) = \frac{V_{s}}{V_{e}}", ratio, transfer(network, symbols)))


def _label(name: str, value: sp.Expr) -> str:
    """With the value, where there is room for it."""
    stated = stated_component(name, value)
    return stated if value != SYMBOLS[name] and length(stated) <= LONGEST_LABEL else tex(SYMBOLS[name])


def _caption(name: str, network: Circuit) -> str:
    def described(names: list[str], in_series: bool) -> str:
        return (" in series with " if in_series else " in parallel with ").join(f"${tex(SYMBOLS[x])}$" for x in names)

    start = "the input $V_{e}$" if network.inverts else "ground"
    return (
        f"The {name} circuit: {described(network.input.names, False)} from {start} to the inverting input, and "
        f"{described(network.feedback.names, network.feedback.in_series)} from there to the amplifier's output."
        + " An inverter follows."
        * network.has_inverter
    )


def _schematic(network: Circuit, labels: Mapping[str, str]) -> Schematic:
    places = {
        "input resistor": network.input.resistor,
        "input capacitor": network.input.capacitor,
        "feedback resistor": network.feedback.resistor,
        "series capacitor" if network.feedback.in_series else "feedback capacitor": network.feedback.capacitor,
    }
    written = {place: f"${labels[name]}$" for place, name in places.items() if name}
    written |= {"input": "$V_{e}$", "output": "$V_{s}$"}
    written |= {"between": "$V_{1}$", "inverter resistors": "$R_{0}$"} if network.has_inverter else {}
    return Schematic("inverting" if network.inverts else "non-inverting", written)


def _obeys_kirchhoff(work: Work, network: Circuit, values: Values, tf: sp.Expr) -> bool:
    with mpmath.workdps(200):
        for point in work.assumptions.points(parameters(tf, *values.values()), 2):
            for place in (sp.Rational(1, 3) + sp.I, 700 * sp.I):
                at = Evaluator({**point, s: place})
                if abs(network.nodal_gain(values, at) - at(tf)) > 1e-15 * abs(at(tf)):
                    return False
    return True

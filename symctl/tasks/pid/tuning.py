"""The tables of Ziegler and Nichols, and what their controller does on the real loop."""

import sympy as sp

from symctl.algebra.closed_forms import rounded
from symctl.algebra.exact_times import neat
from symctl.algebra.fields import coefficients_of
from symctl.algebra.gain_ranges import Gains
from symctl.algebra.margins import Margins, margins
from symctl.algebra.symbols import parameters, s
from symctl.derivation.blocks import Display
from symctl.derivation.work import Work, stated
from symctl.errors import InputError, UnsolvableError
from symctl.models.transfer import Loop, TransferFunction
from symctl.notation.formulas import in_decimals, is_short_decimal, over, times
from symctl.notation.units import DECIBELS, DEGREES, SECONDS
from symctl.notation.values import tex
from symctl.tasks.achieved import PERCENT, Goal, measured, write_achieved
from symctl.tasks.handed import is_same, kept, kept_result
from symctl.tasks.performance.measuring import behaviour, draw_steps
from symctl.tasks.performance.second_order import require_positive
from symctl.tasks.pid import reaction_curve, ultimate_gain
from symctl.tasks.pid.outcome import BEFORE, Asked, say_definitions, step_goals

R = sp.Rational

# For each controller: Kp as a multiple of the method's gain, then Ti and Td as multiples of its time.
TABLES = {
    "step": {"P": [R(1)], "PI": [R(9, 10), R(10, 3)], "PID": [R(6, 5), R(2), R(1, 2)]},
    "ultimate": {"P": [R(1, 2)], "PI": [R(9, 20), R(5, 6)], "PID": [R(3, 5), R(1, 2), R(1, 8)]},
}
_WRITTEN = {
    "step": {
        "P": [r"\frac{1}{r R}"],
        "PI": [r"\frac{0.9}{r R}", r"\frac{r}{0.3}"],
        "PID": [r"\frac{1.2}{r R}", "2 r", "0.5 r"],
    },
    "ultimate": {
        "P": ["0.5 K_{cr}"],
        "PI": ["0.45 K_{cr}", r"\frac{T_{cr}}{1.2}"],
        "PID": ["0.6 K_{cr}", "0.5 T_{cr}", "0.125 T_{cr}"],
    },
}
# The same tables as they are printed for the parallel form, which the verification uses.
_PARALLEL = {
    "step": {"P": ("1", "0", "0"), "PI": ("0.9", "0.27", "0"), "PID": ("1.2", "0.6", "0.6")},
    "ultimate": {"P": ("0.5", "0", "0"), "PI": ("0.45", "0.54", "0"), "PID": ("0.6", "1.2", "0.075")},
}
_MEASURED = {"step": ("slope", "delay"), "ultimate": ("critical_gain", "critical_period")}
_SYMBOLS = {"Kp": "K_{p}", "Ti": "T_{i}", "Td": "T_{d}"}


def derive(work: Work, plant: TransferFunction | None, method: str | None, kind: str, **values: sp.Expr | None) -> None:
    given = {name: value for name, value in values.items() if value is not None}
    method = method or ("ultimate" if given.keys() & _MEASURED["ultimate"] else "step")
    size_name, time_name = _MEASURED[method]
    if given.keys() != {size_name, time_name} and (given or plant is None):
        raise InputError(
            f"the {method} method takes a plant, or both {time_name} and {size_name}, but got "
            f"{', '.join(given) or 'neither'}"
        )
    source = "the plant's step response" if method == "step" else "the loop's critical gain"
    work.statement = f"Tune a {kind} controller from {source}, by the method of Ziegler and Nichols."
    if given:
        experiment, size, time = None, kept(work, size_name, given[size_name]), kept(work, time_name, given[time_name])
    else:
        assert plant is not None
        if not coefficients_of(plant.numerator):
            raise UnsolvableError("the plant is zero, so no controller can move its output")
        experiment = reaction_curve if method == "step" else ultimate_gain
        size, time = experiment.measure(work, plant)
    require_positive(work, time_name, time)
    gain = 1 / (time * _nonzero(work, size_name, size)) if method == "step" else _nonzero(work, size_name, size)

    settings = _write_table(work, method, kind, gain, time)
    own = settings[0] * _actions(*settings[1:])
    controller = kept(work, "controller", own, _written(settings))
    verdict = "With no plant, the controller cannot be tried on the loop." * (plant is None)
    if plant is not None and not parameters(*plant.parts, *settings):
        verdict = _write_outcome(work, Loop(plant, _transfer(settings)), method)
    work.answer(
        "The tables give a starting point, not a design for a specification.",
        stated(*zip(_SYMBOLS.values(), settings, strict=False)),
        Display((_written(settings, "C(s)"),)) if kind != "P" else "",
        verdict,
    )
    if experiment and plant:
        experiment.verify(work, plant, size, time)
    p, i, d = map(R, _PARALLEL[method][kind])
    work.verify(
        "The controller agrees with the table in its other printed form, that of the three parallel gains.",
        is_same(work, controller, gain * (p + i / (time * s) + d * time * s)),
    )


def _nonzero(work: Work, name: str, value: sp.Expr) -> sp.Expr:
    if value.is_infinite or (condition := work.assumptions.require(value, "!=")) == sp.false:
        raise InputError(f"{name} must be finite and not zero")
    work.provided(condition)
    return value


def _write_table(work: Work, method: str, kind: str, gain: sp.Expr, time: sp.Expr) -> list[sp.Expr]:
    work.step(
        "Table",
        r"For $C(s) = K_{p} \left(1 + \frac{1}{T_{i} s} + T_{d} s\right)$, Ziegler and Nichols give these settings.",
    )
    rows = [[rf"\text{{{name}}}", *row, *[""] * (3 - len(row))] for name, row in _WRITTEN[method].items()]
    work.table(rows, ("controller", *(f"${x}$" for x in _SYMBOLS.values())))
    work.say(f"The row of the {kind} controller gives")
    settings = []
    for name, factor, formula in zip(_SYMBOLS, TABLES[method][kind], _WRITTEN[method][kind], strict=False):
        value = neat(factor * (gain if name == "Kp" else time))
        value = kept_result(
            work, name, _SYMBOLS[name], formula, value, unit=SECONDS * (name != "Kp" and value.is_number)
        )
        settings.append(_nonzero(work, name, value) if work.is_replaced(name) and name != "Td" else value)
    return settings


def _actions(Ti: sp.Expr | None = None, Td: sp.Expr = sp.S.Zero) -> sp.Expr:
    return sp.S.One if Ti is None else 1 + 1 / (Ti * s) + Td * s


def _written(settings: list[sp.Expr], symbol: str = "") -> str:
    """In the mixed form; after a symbol, with decimals."""
    Kp, *spans = map(in_decimals, settings) if symbol and not parameters(*settings) else map(rounded, settings)
    terms = ["1", *(over(1, times(x, s)) for x in spans[:1]), *(times(x, s) for x in spans[1:])]
    body = times(Kp, " + ".join(terms)) if spans else tex(Kp)
    is_exact = all(not x.has(sp.Float) and (parameters(*settings) or is_short_decimal(x)) for x in settings)
    return body if not symbol else f"{symbol} = {body}" if is_exact else rf"{symbol} \approx {body}"


def _transfer(settings: list[sp.Expr]) -> TransferFunction:
    """With short fractions for irrational settings, far finer than any figure that is shown."""
    Kp, Ti, Td = [*(x if x.is_Rational else R(str(x.evalf(14))) for x in settings), sp.S.Zero, sp.S.Zero][:3]
    return TransferFunction(Kp * (Td * s**2 + s + 1 / Ti), s) if Ti else TransferFunction(Kp)


def _margin_goals(after: Margins | None, before: Margins | None) -> list[Goal]:
    return [
        Goal(name, after and getattr(after, field), unit=unit, before=before and getattr(before, field))
        for name, field, unit in (
            ("phase margin", "phase_margin", DEGREES),
            ("gain margin", "gain_margin_db", DECIBELS),
        )
    ]


def _write_outcome(work: Work, loop: Loop, method: str) -> str:
    after, before = behaviour(loop), behaviour(Loop(loop.plant))
    tuned, plain = (
        margins(*tf.parts) if own.stable else None for tf, own in ((loop.open_loop, after), (loop.plant, before))
    )
    goals = [*step_goals(after, before, Asked(), None), *_margin_goals(tuned, plain)]
    work.value("stable", sp.S(after.stable))
    write_achieved(work, goals, stable=after.stable, stable_before=before.stable)
    say_definitions(work, before)
    verdict = ""
    if not after.stable:
        verdict = "Warning: this controller makes the loop unstable."
        _explain_instability(work, loop, method)
    elif after.overshoot is not None and after.overshoot > R(1, 5):
        verdict = f"The loop is stable, with an overshoot of ${measured(after.overshoot, PERCENT)}$."
        work.say(
            "The tables aim at a quick recovery from a disturbance, each swing a quarter of the one before, and pay "
            "for it with overshoot. Model matching gives a chosen response instead."
        )
    draw_steps(work, "The step response of the loop before and after the tuning.", {"after": after, BEFORE: before})
    return verdict or "The loop is stable."


def _explain_instability(work: Work, loop: Loop, method: str) -> None:
    seen = "one tangent" if method == "step" else "one frequency"
    work.say(f"The table sees only {seen} of the plant. It was fitted to lags with a short delay, and fails here.")
    ranges = Gains(margins(*loop.open_loop.parts).loop).stable
    if ranges:
        low, high = (tex(in_decimals(x)) for x in (ranges[0].low, ranges[0].high))
        work.say(
            f"With the same times, the loop is stable if $K_{{p}}$ is multiplied by a factor "
            f"between ${low}$ and ${high}$."
        )
    else:
        work.say(
            "No gain makes the loop stable with these times. For a stable plant, model matching gives a controller."
        )

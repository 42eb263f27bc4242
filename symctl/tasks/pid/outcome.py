"""What a PI or IP design was asked for, what it achieves, and what to do where it misses."""

from dataclasses import dataclass, fields

import sympy as sp

from symctl.algebra.fields import coefficients_of
from symctl.algebra.symbols import parameters
from symctl.derivation.work import Work
from symctl.errors import InputError
from symctl.models.transfer import Loop, TransferFunction
from symctl.notation.formulas import in_decimals
from symctl.notation.units import RAD_PER_S, SECONDS
from symctl.notation.values import tex
from symctl.tasks.achieved import PERCENT, Goal, Sense, measured, write_achieved
from symctl.tasks.performance.measuring import SIMULATED_NOTE, Behaviour, behaviour, draw_steps

BEFORE = "before: $C(s) = 1$"
_NEEDED: dict[str, list[tuple[str, ...]]] = {
    "cancellation": [("settling_time",)],
    "placement": [("overshoot", "damping"), ("rise_time", "natural_frequency")],
}


@dataclass(frozen=True)
class Asked:
    overshoot: sp.Expr | None = None
    damping: sp.Expr | None = None
    rise_time: sp.Expr | None = None
    natural_frequency: sp.Expr | None = None
    settling_time: sp.Expr | None = None

    @property
    def _given(self) -> dict[str, sp.Expr]:
        return {x.name: getattr(self, x.name) for x in fields(self) if getattr(self, x.name) is not None}

    @property
    def values(self) -> list[sp.Expr]:
        return list(self._given.values())

    def check(self, method: str) -> None:
        groups = _NEEDED.get(method, _NEEDED["placement"])
        counts = [sum(name in self._given for name in group) for group in groups]
        if set(counts) != {1} or len(self._given) != len(groups):
            needs = ", and ".join(" or ".join(group) for group in groups)
            raise InputError(f"the method {method} takes {needs}, but got {', '.join(self._given) or 'none of them'}")


def step_goals(after: Behaviour, before: Behaviour, asked: Asked, error: sp.Expr | None = sp.S.Zero) -> list[Goal]:
    """The rows that every design in time shares."""
    return [
        Goal("overshoot", after.overshoot, asked.overshoot, unit=PERCENT, before=before.overshoot),
        Goal("rise time", after.rise_time, asked.rise_time, unit=SECONDS, before=before.rise_time),
        Goal("settling time", after.settling_time, asked.settling_time, unit=SECONDS, before=before.settling_time),
        Goal("position error", after.position_error, error, Sense.EQUAL, PERCENT, before.position_error),
    ]


def say_definitions(work: Work, before: Behaviour) -> None:
    work.say(
        r"The rise is from $10\%$ to $90\%$, and the settling is to within $5\%$. Before the design, the loop is "
        "closed with $C(s) = 1$."
    )
    if isinstance(before.system, Loop):
        work.say(SIMULATED_NOTE)


def write_outcome(
    work: Work, plant: TransferFunction, closed: TransferFunction, asked: Asked, wanted: sp.Expr, is_ip: bool
) -> str:
    """Write the table and the figure, and hand back a sentence for the answer. `wanted` is the monic denominator."""
    has_zero = asked.settling_time is None and len(coefficients_of(closed.numerator)) > 1
    if parameters(*plant.parts, *closed.parts, *asked.values):
        return "The zero makes the step response differ from the standard one, which IP control gives." * has_zero
    after, before = behaviour(closed), behaviour(Loop(plant))
    missed = write_achieved(
        work,
        [*_pole_goals(closed, asked, after.stable), *step_goals(after, before, asked)],
        stable=after.stable,
        stable_before=before.stable,
    )
    say_definitions(work, before)
    curves = {f"after: {'IP' if is_ip else 'PI'}": after, BEFORE: before}
    verdict = "The design meets its specification."
    if missed:
        verdict = f"The design misses the {' and the '.join(goal.name for goal in missed)} that it was asked for."
    if asked.settling_time is None and after.stable and (missed or has_zero):
        standard = behaviour(TransferFunction(coefficients_of(wanted)[0], wanted))
        if has_zero:
            _explain_zero(work, closed, after, standard)
            curves["the same poles with no zero: IP"] = standard
        if missed and not work.is_replaced("Kp", "Ki", "damping", "natural_frequency"):
            verdict += " " + _remedy(work, asked, wanted, standard)
    draw_steps(work, "The step response of the loop before and after the design.", curves)
    return verdict


def _pole_goals(closed: TransferFunction, asked: Asked, stable: bool) -> list[Goal]:
    if asked.settling_time is not None:
        return []
    squared, twice, _ = coefficients_of(closed.denominator)
    omega, xi = (sp.sqrt(squared), twice / (2 * sp.sqrt(squared))) if stable else (None, None)
    goals = [
        Goal("damping", xi, asked.damping, Sense.EQUAL),
        Goal("natural frequency", omega, asked.natural_frequency, Sense.EQUAL, RAD_PER_S),
    ]
    return [goal for goal in goals if goal.asked is not None]


def _explain_zero(work: Work, closed: TransferFunction, after: Behaviour, standard: Behaviour) -> None:
    constant, slope = coefficients_of(closed.numerator)
    zero = in_decimals(-constant / slope)
    work.say(
        f"The poles alone would overshoot by ${measured(standard.overshoot, PERCENT)}$. The controller's zero at "
        f"$s \\approx {tex(zero)}$ is one of the closed loop too, which the standard system does not have. With it the "
        f"overshoot is ${measured(after.overshoot, PERCENT)}$"
        + (", and the response starts in the wrong direction." if zero > 0 else ".")
    )


def _remedy(work: Work, asked: Asked, wanted: sp.Expr, standard: Behaviour) -> str:
    """IP control has the standard response, whose rise time is inversely proportional to the natural frequency."""
    if Goal("", standard.rise_time, asked.rise_time).is_met:
        work.say("The IP structure has the same poles and no zero.")
        return "The method ip meets the whole specification."
    assert standard.rise_time is not None
    omega = in_decimals(sp.sqrt(coefficients_of(wanted)[0]))
    product = omega * standard.rise_time
    work.say(
        rf"The rule $\omega_{{n}} t_{{r}} \approx 3$ falls short at this damping, where the product "
        rf"is ${tex(product)}$."
    )
    needed = in_decimals(product / asked.rise_time) * (1 + sp.Rational(1, 10**4))
    return rf"The method ip with $\omega_{{n}} = {measured(needed, RAD_PER_S)}$ meets the whole specification."

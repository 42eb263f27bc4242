"""What a compensator is designed for: the loop without it, and the specification."""

from dataclasses import dataclass

import sympy as sp

from symctl.algebra.closed_forms import number
from symctl.algebra.compensators import Network
from symctl.algebra.encirclements import has_endless_chain
from symctl.algebra.margins import Margins
from symctl.algebra.symbols import parameters, s
from symctl.derivation.work import Work
from symctl.errors import InputError, UndecidedError, UnsolvableError
from symctl.models.transfer import UNITY, Loop, TransferFunction
from symctl.notation.units import DEGREES, RAD_PER_S, SECONDS
from symctl.notation.values import tex
from symctl.tasks.achieved import PERCENT, Goal, Sense, measured
from symctl.tasks.compensation.accuracy import Accuracy
from symctl.tasks.frequency.gain_search import Search
from symctl.tasks.frequency.open_loop import OpenLoop, split_gain
from symctl.tasks.frequency.targets import Aim, Target
from symctl.tasks.performance.measuring import Behaviour, behaviour


def transfer(network: Network) -> TransferFunction:
    if network.a == 1:
        return TransferFunction(network.static)
    zero, pole = network.times
    return TransferFunction(network.static) * TransferFunction(1 + zero * s, 1 + pole * s)


def is_stable(found: Margins) -> bool:
    """A loop that is ill-posed, or too near its limit to tell, is no design."""
    try:
        return found.stable
    except (UndecidedError, UnsolvableError):
        return False


@dataclass(frozen=True)
class Specification:
    margin: sp.Expr | None
    crossover: sp.Expr | None = None
    accuracy: Accuracy | None = None
    overshoot: sp.Expr | None = None
    rise_time: sp.Expr | None = None

    @property
    def is_in_time(self) -> bool:
        return self.overshoot is not None or self.rise_time is not None

    @property
    def on_sheet(self) -> str:
        margin = self.margin and f"a phase margin of ${measured(self.margin, DEGREES)}$"
        crossover = self.crossover and f"a gain crossover of ${measured(self.crossover, RAD_PER_S)}$"
        wishes = [
            margin if self.overshoot is None else f"an overshoot of at most ${measured(self.overshoot, PERCENT)}$",
            f"a rise time of at most ${measured(self.rise_time, SECONDS)}$" if self.rise_time else crossover,
            self.accuracy and self.accuracy.on_sheet,
        ]
        return " and ".join(x for x in wishes if x) or "this peak of phase"

    def _figures(self, found: Margins) -> list[sp.Expr | None]:
        crossover = Target(Aim.CROSSOVER, self.crossover).achieved(found) if self.crossover else found.gain_crossover
        error = self.accuracy.achieved(found.loop) if self.accuracy and is_stable(found) else None
        return [found.phase_margin, crossover, found.gain_margin_db, error]

    def goals(self, after: Margins, before: Margins | None = None) -> list[Goal]:
        """The rows that are read in frequency."""
        rows = [
            ("phase margin", self.margin, Sense.AT_LEAST, DEGREES),
            ("gain crossover", self.crossover, Sense.EQUAL, RAD_PER_S),
            ("gain margin", None, Sense.AT_LEAST, Aim.GAIN_MARGIN.value[1]),
            *([(self.accuracy.name, self.accuracy.bound, Sense.AT_MOST, PERCENT)] if self.accuracy else []),
        ]
        values = zip(rows, self._figures(after), self._figures(before or after), strict=False)
        return [Goal(name, new, asked, sense, unit, old) for (name, asked, sense, unit), new, old in values]

    def goals_in_time(self, after: Behaviour, before: Behaviour) -> list[Goal]:
        return [
            Goal("overshoot", after.overshoot, self.overshoot, unit=PERCENT, before=before.overshoot),
            Goal("rise time", after.rise_time, self.rise_time, unit=SECONDS, before=before.rise_time),
        ]

    def is_met(self, found: Margins) -> bool:
        """In frequency."""
        return is_stable(found) and all(goal.is_met for goal in self.goals(found))


@dataclass(frozen=True)
class Setting:
    """The loop to compensate. Its sign is moved into `unit`, so that every network here has a positive gain."""

    search: Search
    parts: Loop
    letter: str

    @classmethod
    def begin(cls, work: Work, parts: Loop) -> "Setting":
        own = parameters(*parts.open_loop.parts)
        if (split := split_gain(parts)) is None or split[0].name in ("a", "T"):
            raise InputError(
                f"a compensator is designed on numbers, but the loop holds {' and '.join(map(str, own))}. Only a gain "
                "K on the whole loop may stay: it becomes the compensator's"
            )
        symbol, letter = split[0], "C" if parts.controller == UNITY else "C_{2}"
        sign = "-" * (1 not in work.assumptions.signs(symbol))
        opening = f"With the compensator ${letter}(s)$, the open loop is $L(s) = {sign}{letter}(s) L_{{0}}(s)$. "
        opening += f"The gain ${tex(symbol)}$ is the compensator's. " * bool(own)
        blocks = (parts.plant, parts.controller, parts.sensor)
        unit = Loop(*(TransferFunction(*(x.xreplace({symbol: sp.S.One}) for x in tf.parts)) for tf in blocks))
        return cls(Search.begin(work, *split, opening), unit, letter)

    @property
    def unit(self) -> OpenLoop:
        return self.search.unit

    def compensated(self, controller: TransferFunction) -> OpenLoop:
        return OpenLoop.of(controller * self.unit.given)

    def margins(self, network: Network) -> Margins:
        return Margins(self.compensated(transfer(network)).response)

    def behaviour(self, controller: TransferFunction) -> Behaviour:
        signed = controller if self.search.side > 0 else -controller
        return behaviour(Loop(self.parts.plant, signed * self.parts.controller, self.parts.sensor))

    @property
    def sign_hint(self) -> str:
        """For a refusal, where the gain may have the wrong sign."""
        gains = self.search.gains
        if has_endless_chain(gains.loop) or number(gains.loop.form.gain) > 0 or number(gains.loop.gain) > 0:
            return ""
        relation = "<" if self.search.side > 0 else ">"
        return f'. The loop\'s gain is negative: try assume = "{self.search.symbol} {relation} 0"'

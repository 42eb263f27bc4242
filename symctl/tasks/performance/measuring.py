"""What a loop with no parameter does after a step, for the table and the figure that end a design."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symctl.algebra import simulation
from symctl.algebra.closed_forms import rationalised
from symctl.algebra.fields import coefficients_of, tidy
from symctl.algebra.margins import margins
from symctl.algebra.root_count import count_roots_of
from symctl.algebra.static_errors import LowFrequency
from symctl.algebra.step_metrics import BAND, RISE_LEVELS, StepResponse
from symctl.derivation.figures import Curve, Guide, Mark, Panel, Pen, Point
from symctl.derivation.work import Work
from symctl.models.transfer import Loop, TransferFunction
from symctl.tasks.achieved import PERCENT, measured

SIMULATED_DIGITS = 3
SIMULATED_NOTE = (
    "With the delay inside the loop, the figures of the step response come from a simulation, to about three digits."
)


def closed(loop: Loop) -> TransferFunction:
    """From the reference to the output, with nothing cancelled. The loop must have no delay."""
    forward = loop.controller * loop.plant * TransferFunction(loop.sensor.denominator)
    return TransferFunction(forward.numerator, loop.characteristic_polynomial())


def relative_degree(tf: TransferFunction) -> int:
    return len(coefficients_of(tf.denominator)) - len(coefficients_of(tf.numerator))


@dataclass(frozen=True)
class Behaviour:
    """A figure is None where there is none: the system is unstable, or its final value is zero."""

    system: TransferFunction | Loop
    """A loop only where it has a delay."""
    stable: bool
    final_value: sp.Expr | None = None
    overshoot: sp.Expr | None = None
    peak_time: sp.Expr | None = None
    rise_time: sp.Expr | None = None
    settling_time: sp.Expr | None = None

    @property
    def position_error(self) -> sp.Expr | None:
        """Under unity feedback."""
        return None if self.final_value is None else tidy(1 - self.final_value)


def behaviour(system: TransferFunction | Loop) -> Behaviour:
    if isinstance(system, Loop) and system.open_loop.delay:
        return _simulated(system)
    tf = closed(system) if isinstance(system, Loop) else system
    if tf.denominator == 0 or relative_degree(tf) < 0:
        return Behaviour(TransferFunction(sp.S.Zero), False)
    final = LowFrequency.of(tf.numerator, tf.denominator).constant(0)
    if len(coefficients_of(tf.denominator)) > 3:
        tf = TransferFunction(*map(rationalised, tf.parts))
    if not count_roots_of(tf.denominator).stable:
        return Behaviour(tf, False)
    if final == 0:
        return Behaviour(tf, True, final)
    y = StepResponse(tf.numerator, tf.denominator)
    peak_time = None if y.peak_time is None else y.peak_time + tf.delay
    return Behaviour(tf, True, final, y.overshoot, peak_time, y.rise_time, y.settling_time() + tf.delay)


def _simulated(loop: Loop) -> Behaviour:
    import numpy as np

    if relative_degree(loop.open_loop) < 0 or not margins(*loop.open_loop.parts).stable:
        return Behaviour(loop, False)
    rational = closed(loop)
    final = LowFrequency.of(rational.numerator, rational.denominator).constant(0)
    end = 16 * float(loop.open_loop.delay)
    for _ in range(12 if final else 0):
        times, y = _response(loop, end)
        share = y / float(final)
        if abs(share[len(share) // 2 :] - 1).max() < float(BAND) / 20:
            top, (early, late) = share.argmax(), (times[np.argmax(share >= float(x))] for x in RISE_LEVELS)
            settling = times[np.flatnonzero(abs(share - 1) > float(BAND))].max(initial=0)
            figures = [share[top] - 1, times[top], late - early, settling]
            overshoot, peak_time, *others = (sp.Float(f"{x:.{SIMULATED_DIGITS}g}") for x in figures)
            has_peak = figures[0] > 10.0**-SIMULATED_DIGITS
            return Behaviour(loop, True, final, *((overshoot, peak_time) if has_peak else (sp.S.Zero, None)), *others)
        end *= 3
    return Behaviour(loop, True, final)


def _response(system: TransferFunction | Loop, end: float) -> tuple[Any, Any]:
    """The times and the output, from rest at t = 0."""
    import numpy as np

    if isinstance(system, Loop):
        around, delay = system.open_loop, (system.controller * system.plant).delay
        times, y = simulation.loop_response(
            closed(system).numerator, around.numerator, around.denominator, float(around.delay), end
        )
    else:
        (times, y), delay = simulation.step_response(system.numerator, system.denominator, end), system.delay
    return np.r_[0, float(delay), times + float(delay)], np.r_[0, 0, y]


def draw_steps(work: Work, caption: str, curves: Mapping[str, Behaviour]) -> None:
    """Step responses by their labels. The first is the design: it sets the time scale, and its figures are marked."""
    work.figure(caption, lambda: [_panel(curves)])


def _panel(curves: Mapping[str, Behaviour]) -> Panel:
    import numpy as np

    first, *_ = curves.values()
    end, marks, heights = _duration(first), list[Mark](), [0.0, 1.0]
    for (label, own), pen in zip(curves.items(), Pen, strict=False):
        if isinstance(own.system, Loop) and relative_degree(own.system.open_loop) < 0:
            continue
        times, y = _response(own.system, end)
        every = max(len(times) // 600, 1)
        chosen = np.r_[0, 1, 2 : len(times) : every]
        marks.append(Curve(times[chosen], np.clip(y[chosen], -1e6, 1e6), label, pen))
        shown = y[(times <= end) & np.isfinite(y)]
        heights += list(np.clip([shown.min(), shown.max()], *((-np.inf, np.inf) if own.stable else (-1, 3))))
        if own is first and first.settling_time is not None:
            marks += _marked(first, float(np.interp(float(first.settling_time), times, y)))
    room = 0.08 * (max(heights) - min(heights))
    return Panel(marks, "time $t$ (s)", "output $y$", (0, end), (min(heights) - room, max(heights) + room))


def _marked(own: Behaviour, settled_at: float) -> list[Mark]:
    assert own.final_value is not None and own.settling_time is not None and own.overshoot is not None
    marks: list[Mark] = [Guide(y=float(own.final_value * (1 + side * BAND))) for side in (1, -1)]
    marks.append(Point(float(own.settling_time), settled_at, f"$t_{{s}} = {measured(own.settling_time)}$ s"))
    if own.peak_time is not None:
        height = float(own.final_value * (1 + own.overshoot))
        marks.append(Point(float(own.peak_time), height, f"$D = {measured(own.overshoot, PERCENT)}$"))
    return marks


def _duration(own: Behaviour) -> float:
    if own.settling_time:
        settling = float(own.settling_time)
        return max(1.8 * settling, min(1.4 * float(own.peak_time or 0), 5 * settling))
    if isinstance(own.system, Loop):
        around = own.system.open_loop
        return 20 * float(around.delay) + sum(2 / abs(p) for p in simulation.poles_of(around.denominator) if p)
    return simulation.duration(simulation.poles_of(own.system.denominator)) + float(own.system.delay)

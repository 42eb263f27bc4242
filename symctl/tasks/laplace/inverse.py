"""The inverse Laplace transform of a rational function, with delays and a polynomial part."""

from itertools import islice

import mpmath
import sympy as sp

from symctl.algebra.assumptions import defined_when
from symctl.algebra.fields import Field, coefficients, degree
from symctl.algebra.numeric import PRECISIONS, Evaluator, Point, close
from symctl.algebra.partial_fractions import Expansion, expand
from symctl.algebra.signals import impulses, markov_parameters, split_delays
from symctl.algebra.symbols import parameters, s, t
from symctl.derivation.work import Work, stated
from symctl.errors import InputError, UndecidedError, UnsolvableError
from symctl.notation.expressions import join_terms
from symctl.notation.formulas import over, plus, times
from symctl.notation.roots import factored_tex, root_lines
from symctl.notation.values import COMMA, tex
from symctl.tasks.laplace.fractions import Fractions, sum_tex, write_fractions
from symctl.tasks.laplace.pairs import Inverted, invert

SHOWN_DERIVATIVES = 3


def derive(work: Work, F: sp.Expr) -> None:
    work.statement = "Find the inverse Laplace transform $f(t)$."
    pieces = _pieces(work, F)
    is_plain = list(pieces) == [0]
    if not is_plain:
        work.step("Delays", r"A factor $e^{-\tau s}$ delays a function by $\tau$, so each delay is treated apart.")
        work.show(("F(s)", " + ".join(times(f"F_{{{k}}}(s)", sp.exp(-delay * s)) for k, delay in enumerate(pieces, 1))))
    indices = [""] if is_plain else [f"_{{{k}}}" for k in range(1, len(pieces) + 1)]
    expansions = {
        delay: _expand(work, piece, f"F{k}(s)") for k, (delay, piece) in zip(indices, pieces.items(), strict=True)
    }

    total = sp.Add(*(x * sp.exp(-delay * s) for delay, own in expansions.items() for x in own.summands(0)))
    written = join_terms([times(sum_tex(own), sp.exp(-delay * s)) for delay, own in expansions.items()])
    work.say("Hence")
    work.show(("F(s)", written))
    fractions = work.value("partial_fractions", total, written)
    if work.is_replaced("partial_fractions"):
        expansions = {delay: expand([x], work.assumptions) for delay, x in _pieces(work, fractions).items()}
        indices = [""] if list(expansions) == [0] else [f"_{{{k}}}" for k in range(1, len(expansions) + 1)]

    inverted = {}
    for k, (delay, own) in zip(indices, expansions.items(), strict=True):
        is_improper = bool(own.quotients[0])
        inverted[delay] = invert(
            work, Fractions(own, 1, f"{'R' if is_improper else 'F'}{k}(s)"), f"{'r' if is_improper else 'f'}{k}(t)"
        )
        if is_improper:
            quotient = own.field.polynomial_expr(own.quotients[0])
            work.step("Impulses", r"The polynomial part gives the impulse $\delta(t)$ and its derivatives.")
            work.show(rf"{tex(quotient)} \quad \to \quad {tex(impulses(quotient))}")
            work.provided(defined_when([quotient], work.assumptions))
    exact, real_form = (
        sp.Add(*(_delayed(expansions[delay], getattr(own, form)[0], delay) for delay, own in inverted.items()))
        for form in ("exact", "real_form")
    )
    why = (
        "This is the sum of the terms, for $t > 0$."
        if is_plain
        else r"Each part starts at its delay; $\mathbf{1}(t)$ is the unit step."
    )
    if real_form != exact:
        why += " The residues above are exact; here they and the poles are rounded."
    work.answer(why, stated(("f(t)", real_form)))
    f = work.value("f", exact)
    _verify(work, F, fractions, expansions, inverted, f)


def _pieces(work: Work, F: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    pieces = split_delays(F)
    if pieces is None:
        raise UndecidedError("F must be a sum of rational functions of s, each times a delay exp(-Ts) at most")
    for delay in pieces:
        condition = work.assumptions.require(delay, ">=")
        if condition == sp.false:
            raise UnsolvableError(
                f"exp({-delay * s}) looks ahead in time, so F is not the transform of a function that starts at t = 0"
            )
        work.provided(condition)
    if not F.has(s) and F.free_symbols:
        raise InputError("F does not depend on s. The Laplace variable is s, or p where there is no s")
    return dict(
        sorted(pieces.items(), key=lambda item: (not item[0].is_number, item[0] if item[0].is_number else str(item[0])))
    )


def _expand(work: Work, function: sp.Expr, symbol: str) -> Expansion:
    expansion = expand([function], work.assumptions)
    expr = expansion.field.polynomial_expr
    quotient, remainder = expr(expansion.quotients[0]), expr(expansion.remainders[0])
    work.step("Poles", "The factors of the denominator decide the form of the answer.")
    if degree(expansion.cancelled) > 0 and function != 0:
        work.say(f"The common factor ${tex(expr(expansion.cancelled))}$ cancels.")
    proper = over(remainder, factored_tex(expansion.factors))
    if not expansion.factors:
        work.say("There is no pole: the function is a polynomial.")
        work.show((symbol, quotient))
    elif quotient != 0:
        work.say("The numerator's degree is not below the denominator's, so divide first.")
        whole, symbol = symbol, symbol.replace("F", "R")
        work.show(rf"{whole} = {plus(quotient, symbol)}, \qquad {symbol} = {proper}")
    else:
        work.show((symbol, proper))
    work.show(*root_lines(expansion.factors, "p"))
    write_fractions(work, Fractions(expansion, 1, symbol))
    return expansion


def _delayed(expansion: Expansion, signal: sp.Expr, delay: sp.Expr) -> sp.Expr:
    kicks = impulses(expansion.field.polynomial_expr(expansion.quotients[0]))
    if delay == 0:
        return kicks + signal
    return _shift(kicks, delay) + _shift(signal, delay) * sp.Heaviside(t - delay)


def _shift(signal: sp.Expr, delay: sp.Expr) -> sp.Expr:
    sums = {
        x: sp.RootSum.new(x.poly, sp.Lambda(x.fun.variables, x.fun.expr.xreplace({t: t - delay})))
        for x in signal.atoms(sp.RootSum)
    }
    return signal.xreplace({**sums, t: t - delay})


def _verify(
    work: Work,
    F: sp.Expr,
    fractions: sp.Expr,
    expansions: dict[sp.Expr, Expansion],
    inverted: dict[sp.Expr, Inverted],
    f: sp.Expr,
) -> None:
    difference = split_delays(sp.Add(fractions, -F, evaluate=False)) or {}
    work.verify(
        "Over a common denominator, the partial fractions add up to $F(s)$.",
        not any(Field([x]).fraction(x)[0] for x in difference.values()),
    )
    starts = {delay: _initial_derivatives(expansions[delay], own) for delay, own in inverted.items()}
    points = work.assumptions.points(parameters(F, f), 2)
    work.verify(
        "Long division expands the transform in powers of $1/s$ without using any pole. The coefficients must be the "
        "function's derivatives at its start, and they are, exactly. Summed as a Taylor series, they also give the "
        "values of the answer to 30 digits.",
        all(own == series for own, series in starts.values()) and all(_matches_series(F, f, x) for x in points),
    )
    if list(starts) == [0] and expansions[sp.S.Zero].factors:
        own, series = starts[sp.S.Zero]
        orders = [k for k, c in enumerate(series) if c != 0][:SHOWN_DERIVATIVES]
        quotient = expansions[sp.S.Zero].field.polynomial_expr(expansions[sp.S.Zero].quotients[0])
        terms = [tex(quotient)] * (quotient != 0) + [tex(series[k] / s ** (k + 1)) for k in orders]
        names = ["f" + ("'" * k if k < 3 else f"^{{({k})}}") for k in range(len(own))]
        work.show(
            ("F(s)", join_terms([*terms, r"\cdots"])),
            COMMA.join(f"{names[k]}(0^{{+}}) = {tex(own[k])}" for k in sorted({0, *orders})),
        )


def _initial_derivatives(expansion: Expansion, inverted: Inverted) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """f(0), f'(0), ... from the signal, and the same from the transform."""
    n, field, modes, own = degree(expansion.denominator), expansion.field, inverted.modes, []
    for _ in range(n + 1):
        own.append(field.expr(sum((x.initial_value(0) for x in modes), field.domain.zero)))
        modes = [x.differentiated() for x in modes]
    if not n:
        return [], []
    series = markov_parameters(coefficients(expansion.remainders[0], n), coefficients(expansion.denominator))
    return own, [field.expr(c) for c in islice(series, n + 1)]


def _matches_series(F: sp.Expr, f: sp.Expr, point: Point) -> bool:
    """Compare f with the Taylor series of each delayed part of F, shortly after each delay."""
    pieces = []
    for delay, piece in (split_delays(F) or {}).items():
        field = Field([piece])
        top, bottom = field.fraction(piece)
        lists = coefficients(top.rem(bottom).quo_ground(bottom.LC), degree(bottom)), coefficients(bottom.monic())
        pieces.append((delay, *([field.expr(c) for c in own] for own in lists)))
    for digits in PRECISIONS:
        with mpmath.workdps(digits):
            number = Evaluator(point)
            parts = [
                (number(delay), [*map(number, top)], [*map(number, bottom)]) for delay, top, bottom in pieces if top
            ]
            radius = max(
                [2 * abs(c) ** (mpmath.mpf(1) / (len(b) - 1 - k)) for _, _, b in parts for k, c in enumerate(b[:-1])]
                + [1e-3]
            )
            times = [delay + step / radius for delay, _, _ in parts for step in (0.7, 4.3)] or [mpmath.mpf(1)]
            times = [x for x in times if all((x - delay) * radius < 10_000 for delay, _, _ in parts)]
            expected = [
                sum(_taylor(top, bottom, x - delay, radius) for delay, top, bottom in parts if x > delay) for x in times
            ]
            if close([Evaluator({**point, t: x})(f) for x in times], expected):
                return True
    return False


def _taylor(top: list[mpmath.mpf], bottom: list[mpmath.mpf], time: mpmath.mpf, radius: mpmath.mpf) -> mpmath.mpf:
    """Σ mₖ·t^k/k!, where the radius bounds the poles."""
    reach = int(time * radius) + 1
    with mpmath.extradps(reach):
        total, weight = mpmath.mpf(0), mpmath.mpf(1)
        for k, c in enumerate(islice(markov_parameters(top, bottom), 6 * reach + len(bottom) + 80), 1):
            total, weight = total + c * weight, weight * time / k
    return total

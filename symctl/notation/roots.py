"""Roots and sets of real numbers as LaTeX. A root with no short closed form is named, with polynomial and decimals."""

from collections.abc import Callable, Iterable

import sympy as sp

from symctl.algebra.real_roots import RealRoot
from symctl.algebra.real_sets import Interval, RealSet
from symctl.algebra.roots import Factor
from symctl.algebra.symbols import s
from symctl.notation.expressions import imaginary_tex, name_tex
from symctl.notation.formulas import in_decimals, is_exact, is_short_decimal, length, operand, power
from symctl.notation.values import AND, COMMA, OR, paired, plus_minus, roots_tex, tex

LONGEST_CLOSED_FORM = 30


def factored_tex(factors: list[Factor], lead: sp.Expr = sp.S.One) -> str:
    if lead == 1 and len(factors) == 1 and factors[0].multiplicity == 1:
        return tex(factors[0].expr)
    product = "".join(power(x.expr, x.multiplicity) for x in sorted(factors, key=lambda factor: factor.expr != s))
    sign, lead = ("-", -lead) if lead.is_Number and lead < 0 else ("", lead)
    return sign + (product if lead == 1 and product else operand(lead) + " " * product.startswith("s") + product)


def pair_tex(factor: Factor) -> str:
    pair = factor.pair
    return plus_minus(pair.centre, imaginary_tex(pair.offset) if pair.oscillates else tex(pair.offset))


def root_lines(factors: list[Factor], letter: str) -> list[str]:
    """A line for each real root or pair, numbered with multiplicity."""
    lines, count = [], 0

    def names(number: int) -> str:
        nonlocal count
        count += number
        indices = range(count - number + 1, count + 1)
        return rf"{letter}_{{{','.join(map(str, indices)) if number < 5 else f'{indices[0]},...,{count}'}}}"

    for factor in factors:
        times = factor.multiplicity
        repeated = rf" \quad \text{{(multiplicity {times})}}" * (times > 1)
        if factor.degree > 2 and not factor.is_numeric:
            lines.append(rf"{names(factor.degree * times)}: \quad \text{{the roots of }} {tex(factor.expr)}{repeated}")
        elif factor.degree > 2:
            lines.append(rf"\text{{from }} {tex(factor.expr)}\text{{:}}" if len(factors) > 1 else "")
            for decimal in roots_tex(factor.approximate_roots).split(COMMA):
                lines.append(rf"{names(times * (2 if 'pm' in decimal else 1))} \approx {decimal}{repeated}")
        else:
            roots = factor.roots() or []
            exact = tex(roots[0]) if factor.degree == 1 else pair_tex(factor)
            decimal = roots_tex(in_decimals(roots)) if factor.is_numeric else exact
            relation = " = " if is_short_decimal(roots) else r" \approx "
            lines.append(
                f"{names(factor.degree * times)} = {exact}{(relation + decimal) * (decimal != exact)}{repeated}"
            )
    return [line for line in lines if line]


def numbered_roots(roots: list[sp.Expr], letter: str, *, decimals: bool = True) -> list[str]:
    """λ₁ = ... and λ₂,₃ = ..., for roots that are given as a list."""
    lines, count = [], 0
    for written, members in paired(roots):
        name = f"{letter}_{{{','.join(str(count + k + 1) for k in range(len(members)))}}}"
        count += len(members)
        decimal = roots_tex(in_decimals(members)) if decimals and all(x.is_number for x in members) else written
        tail = (" = " if is_short_decimal(members) else r" \approx ") + decimal if decimal != written else ""
        lines.append(f"{name} = {written}{tail}" if is_exact(members) else rf"{name} \approx {written}")
    return lines


def root_list(factors: list[Factor]) -> str:
    """All the roots of numeric factors on one line, as decimals where they have no closed form."""
    written = []
    for factor in factors:
        if factor.degree > 2:
            own = (
                roots_tex(factor.approximate_roots) if factor.is_numeric else rf"\text{{roots of }} {tex(factor.expr)}"
            )
        else:
            own = tex(factor.roots()) if factor.degree == 1 else pair_tex(factor)
        written += [own] * factor.multiplicity
    return COMMA.join(written)


class EndPoints:
    """Writes sets of one parameter, and names their long end points K₁, K₂, ... as they first appear."""

    def __init__(self, parameter: sp.Symbol) -> None:
        self.parameter = parameter
        self._named: list[RealRoot] = []

    def name(self, root: RealRoot) -> str:
        exact = root.expr()
        if not exact.has(sp.CRootOf, sp.Float) and length(written := tex(exact)) <= LONGEST_CLOSED_FORM:
            return written
        known = (k for k, other in enumerate(self._named) if other.identity == root.identity)
        if (index := next(known, None)) is None:
            index = len(self._named)
            self._named.append(root)
        stem = name_tex(self.parameter.name)
        return f"{stem[:-1]},{index + 1}}}" if "_" in stem else f"{stem}_{{{index + 1}}}"

    def known(self, root: RealRoot) -> str:
        """The root's closed form or its name if it has one already, and else its decimal."""
        count = len(self._named)
        written = self.name(root)
        if len(self._named) == count:
            return written
        self._named.pop()
        return tex(root.decimal())

    def exact(self, found: RealSet) -> str:
        return self._set(found, self.name)

    def decimal(self, found: RealSet) -> str:
        return self._set(found, lambda root: tex(root.decimal()))

    def interval(self, interval: Interval, end: Callable[[RealRoot], str] | None = None) -> str:
        end, x = end or self.name, tex(self.parameter)
        low, high = interval.low, interval.high
        below, above = (r"\le" if closed else "<" for closed in (interval.low_closed, interval.high_closed))
        if low and high:
            bounds = [f"{x} = {end(low)}" if low is high else f"{end(low)} {below} {x} {above} {end(high)}"]
        elif low:
            bounds = [rf"{x} \ge {end(low)}" if interval.low_closed else f"{x} > {end(low)}"]
        else:
            bounds = [f"{x} {above} {end(high)}"] if high else []
        return AND.join(bounds + [rf"{x} \ne {end(hole)}" for hole in interval.holes]) or rf"\text{{every }} {x}"

    def _set(self, found: RealSet, end: Callable[[RealRoot], str]) -> str:
        branches = [self.interval(interval, end) for interval in found.intervals()]
        if len(branches) > 1:
            branches = [f"({branch})" if AND in branch else branch for branch in branches]
        return OR.join(branches) or rf"\text{{no }} {tex(self.parameter)}"

    def definitions(self, roots: Iterable[RealRoot]) -> list[tuple[sp.Expr, str]]:
        """For the named ones among the roots: each polynomial, and the decimals of its roots."""
        groups: dict[sp.Expr, dict[str, RealRoot]] = {}
        for root in roots:
            if self.name(root) != tex(root.expr()) or root.expr().has(sp.Float):
                polynomial = root.field.polynomial_expr(root.factor).as_content_primitive()[1]
                groups.setdefault(polynomial, {})[self.name(root)] = root
        return [
            (polynomial, COMMA.join(rf"{name} \approx {tex(root.decimal())}" for name, root in own.items()))
            for polynomial, own in groups.items()
        ]


def descending_tex(polynomial: sp.Expr, variable: sp.Symbol) -> str:
    """A polynomial in a parameter, from its highest power down."""
    terms = [tex(c * variable**k) for (k,), c in sp.Poly(polynomial, variable).terms()]
    return terms[0] + "".join(f" - {x[1:]}" if x.startswith("-") else f" + {operand(x)}" for x in terms[1:])

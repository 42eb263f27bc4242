"""Whether the roots of a quadratic with parameters are written as real or as complex."""

import random
from functools import cached_property

import mpmath
import sympy as sp

from symctl.algebra.assumptions import holds
from symctl.algebra.numeric import Evaluator
from symctl.algebra.roots import Factor, Pair, either_square_root
from symctl.algebra.symbols import parameters

TRIALS = 120


class _RealPair(Factor):
    @cached_property
    def pair(self) -> Pair:
        return Pair(-self.coefficients[1] / 2, either_square_root(-self.squared_frequency), oscillates=False)


def with_likely_pairs(factors: list[Factor]) -> list[Factor]:
    """Roots that no positive parameters make complex, as those of two tanks, are taken as real.

    Trial values choose only the form; the condition under which it holds is found exactly.
    """
    return [_RealPair(x.field, x.polynomial, x.multiplicity, x.assumptions) if _is_real(x) else x for x in factors]


def _is_real(factor: Factor) -> bool:
    if factor.degree != 2 or factor.is_numeric:
        return False
    condition, rng, is_met = factor.assumptions.condition, random.Random(0), False
    sides = {x: max(factor.assumptions.signs(x), default=1) or -1 for x in parameters(factor.expr, condition)}
    for trial in range(TRIALS):
        spread = 1 + trial % 3
        point = {
            x: side * sp.Rational(round(10 ** (6 + rng.uniform(-spread, spread))), 10**6) for x, side in sides.items()
        }
        with mpmath.workdps(50):
            try:
                value = Evaluator(point)(factor.squared_frequency)
            except ZeroDivisionError:
                continue
        if not value.imag and (value.real > 0 or not is_met) and holds(condition, point):
            if value.real > 0:
                return False
            is_met = True
    return is_met

"""Partial fractions of several rational functions at once, over the irreducible factors of their denominator."""

from dataclasses import dataclass
from functools import reduce

import sympy as sp

from symctl.algebra.assumptions import Assumptions
from symctl.algebra.fields import Field, Polynomial, gcd, lcm
from symctl.algebra.roots import Factor, factorise, splitting_field


@dataclass(frozen=True)
class Term:
    """numerators/factor^power, with one numerator of lower degree than the factor for each function."""

    factor: Factor
    power: int
    numerators: list[Polynomial]
    remaining: list[Polynomial]
    """Over `cofactor`: factor^power times what is left of each function once the higher powers are taken off."""
    cofactor: Polynomial


@dataclass(frozen=True)
class Expansion:
    """Each function as its quotient plus remainder/denominator, and that fraction as a sum of terms."""

    field: Field
    cancelled: Polynomial
    quotients: list[Polynomial]
    remainders: list[Polynomial]
    denominator: Polynomial
    factors: list[Factor]
    terms: list[Term]

    def summands(self, index: int) -> list[sp.Expr]:
        expr = self.field.polynomial_expr
        fractions = [expr(term.numerators[index]) / term.factor.expr**term.power for term in self.terms]
        return [x for x in (expr(self.quotients[index]), *fractions) if x != 0]


def expand(functions: list[sp.Expr], assumptions: Assumptions) -> Expansion:
    field = Field(functions)
    bottom = reduce(lcm, dict.fromkeys(field.fraction(f)[1] for f in functions)).monic()
    denominator = field.polynomial_expr(bottom)
    field = splitting_field([*functions, denominator], denominator)
    bottom = field.polynomial(denominator)
    tops = [top * bottom.quo(own) for top, own in map(field.fraction, functions)]
    cancelled = reduce(gcd, tops, bottom)
    bottom = bottom.quo(cancelled)
    divisions = [top.quo(cancelled).div(bottom) for top in tops]
    remainders = [remainder for _, remainder in divisions]
    factors = factorise(field, bottom, assumptions)
    terms = [term for factor in factors for term in _terms(factor, factors, remainders, bottom)]
    return Expansion(field, cancelled, [quotient for quotient, _ in divisions], remainders, bottom, factors, terms)


def _terms(factor: Factor, factors: list[Factor], tops: list[Polynomial], bottom: Polynomial) -> list[Term]:
    """The cover-up rule modulo the factor, from its highest power down; listed from the lowest up."""
    f = factor.polynomial
    cofactor = bottom.quo(f**factor.multiplicity)
    reciprocal = _reciprocal(factor, factors) if factor.degree > 2 else inverse_modulo(cofactor, f)
    terms = []
    for power in range(factor.multiplicity, 0, -1):
        numerators = [(top.rem(f) * reciprocal).rem(f) for top in tops]
        terms.append(Term(factor, power, numerators, tops, cofactor))
        tops = [(top - numerator * cofactor).quo(f) for top, numerator in zip(tops, numerators, strict=True)]
    return terms[::-1]


def _reciprocal(factor: Factor, factors: list[Factor]) -> Polynomial:
    """The inverse of all other factors modulo one. Taken one by one, they keep symbolic coefficients small."""
    f, product = factor.polynomial, factor.field.ring.one
    for other in (x for x in factors if x is not factor):
        own = (1 - f * inverse_modulo(f, other.polynomial)).quo(other.polynomial)
        for _ in range(other.multiplicity):
            product = (product * own).rem(f)
    return product


def inverse_modulo(value: Polynomial, factor: Polynomial) -> Polynomial:
    if (value := value.rem(factor)).is_ground:
        return factor.ring.one.quo_ground(value.LC)
    reciprocal, common = value.half_gcdex(factor)
    return reciprocal.quo_ground(common.LC)

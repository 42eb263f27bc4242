"""A claim, from what was typed to the values that it may mean."""

import copy
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symctl.algebra.matrices import Matrix
from symctl.algebra.symbols import s, t
from symctl.checking import spellings
from symctl.checking.building import ClaimBuilder, Style, padded
from symctl.checking.intervals import as_comparisons
from symctl.checking.rounding import Literal, exact, literal
from symctl.declaration import Kind
from symctl.errors import InputError
from symctl.reading.limits import LARGEST_ORDER
from symctl.reading.names import key
from symctl.reading.objects import exact_number
from symctl.reading.parser import Parser
from symctl.reading.reader import Reader, as_lists, parts
from symctl.reading.units import without_unit
from symctl.reading.values import Builder, from_coefficients

T = TypeVar("T")

FLOAT_DIGITS = 12
"""The digits of a computed float that are taken as claimed; the rest is the machine's own rounding."""

LISTS = (Kind.LIST, Kind.SET, Kind.ROOTS)
_MATRICES = (Kind.MATRIX, Kind.COLUMNS, Kind.TRANSFORM_MATRIX, Kind.SIGNAL_MATRIX)
_SIGNALS = (Kind.SIGNAL, Kind.SIGNAL_MATRIX)
_RATIOS = ("gain_margin", "K", "critical_gain")


@dataclass(frozen=True)
class Claim:
    value: Any
    typed: Any
    """The same with a `Literal` for each number."""


def symbols_of(value: Any) -> set[sp.Symbol]:
    return {x for part in parts(value) for x in part.free_symbols}


class ClaimReader(Reader):
    """Reads one claim with the names of its problem, and in the shape of the right value."""

    def __init__(self, reader: Reader, name: str, kind: Kind, right: Any, parameters: set[sp.Symbol]) -> None:
        vars(self).update(vars(reader), names=copy.deepcopy(reader.names))
        self.name, self.kind, self.right, self.style = name, kind, right, Style()
        self.allowed = parameters | symbols_of(right) | {s, t}
        own = {key(x.name): x for x in self.allowed - {s, t}}
        for symbol in own.values():
            self.names.declare(symbol.name)
        others = {"I": sp.I, "i": sp.I, "E": sp.E, "e": sp.E, "p": s, "w": own.get("omega"), "eps": own.get("epsilon")}
        self._references = {name: x for name, x in others.items() if x is not None} | own
        self._references |= {spellings.INFINITY: sp.oo, spellings.DEGREE: sp.pi / 180}

    def readings(self, raw: Any) -> list[list[Claim]]:
        """Each way to read the claim, the likeliest first; each has a value for every side of a chain."""
        raw = as_lists(sorted(raw, key=str) if isinstance(raw, set | frozenset) else raw)
        if isinstance(raw, str):
            raw = spellings.cleaned(raw)
        found, errors = [], []
        for variant, style in self._variants(raw):
            self.style = style
            try:
                found.append([self._claim(side) for side in self._sides(variant)])
            except InputError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        value = found[0][-1].value
        if self.kind is Kind.SHARE and "%" not in str(raw) and value.is_real and value >= 1:
            found.insert(0, [Claim(x.value / 100, x.typed / 100) for x in found[0]])
        return found

    def _variants(self, raw: Any) -> Iterator[tuple[Any, Style]]:
        text = str(raw) if isinstance(raw, str | list) else ""
        logarithms = ["log10", "ln"] if re.search("log(?!10)", text) else ["ln"]
        is_angle = (self.kind is Kind.ANGLE or self.name == "phase") and re.search("a(?:rc)?(?:tan|sin|cos)", text)
        for logarithm in logarithms if self.kind is Kind.DECIBELS or self.name == "magnitude" else logarithms[::-1]:
            for is_in_degrees in (True, False) if is_angle else (False,):
                yield raw, (style := Style(logarithm, is_in_degrees, self.name == "routh_table"))
        if isinstance(raw, str) and self.kind in LISTS + _MATRICES and spellings.with_decimal_points(raw) != raw:
            yield spellings.with_decimal_points(raw), style

    def _sides(self, raw: Any) -> list[Any]:
        """The values of `K = 2√2 ≈ 2.83`, without the name."""
        if not isinstance(raw, str) or self.kind in (Kind.CONDITION, Kind.VALUES):
            return [raw]
        if self.kind in LISTS:
            return spellings.sides(spellings.as_list(raw))
        sides = spellings.sides(spellings.as_signal(raw) if self.kind in _SIGNALS else raw)
        if self.kind is Kind.POLYNOMIAL and len(sides) > 1 and sides[-1] == "0":
            sides.pop()
        while len(sides) > 1 and self._is_label(sides[0]):
            sides.pop(0)
        return sides

    def _is_label(self, text: str) -> bool:
        """Whether a side is a name, such as Φ(t) or det(sI - A), and not a value."""
        if re.fullmatch(rf"{spellings.NAME}(?:\((?:[stpz]|j?\s*(?:ω|\\?omega|w))\))?", text):
            return text not in ("s", "pi", spellings.INFINITY)
        with suppress(InputError):
            self._claim(text)
            return False
        return bool(re.match(r"[^\W\d]|\\|\||\(s\s*I|1\s*\+|20\s*\\?log", text))

    def _claim(self, raw: Any) -> Claim:
        self.style = replace(self.style, keeps_digits=False)
        value = self._value(raw)
        if foreign := sorted(x.name for x in symbols_of(value) - self.allowed):
            own = ", ".join(sorted(x.name for x in self.allowed - {s, t})) or "none"
            raise InputError(f"it holds the name {foreign[0]}, which this problem does not have (its names: {own})")
        if any(x.has(sp.nan, sp.zoo) for x in parts(value)):
            raise InputError("it has no value")
        self.style = replace(self.style, keeps_digits=True)
        try:
            return Claim(value, self._value(raw))
        except InputError:
            return Claim(value, value)

    # Shapes

    def _value(self, raw: Any) -> Any:
        if isinstance(raw, str):
            raw = self._without_sympy_calls(raw)
        if self.kind is Kind.CONDITION:
            return self._condition(raw)
        if self.kind is Kind.VALUES:
            return self._values(raw)
        if self.kind is Kind.NAMES:
            self.allowed |= symbols_of(names := self.read(self.kind, raw))
            return names
        if self.kind in LISTS:
            is_empty = isinstance(raw, str) and spellings.is_nothing(raw)
            return [] if is_empty else self._members(raw)
        if isinstance(self.right, sp.MatrixBase) or (self.kind in _MATRICES and not isinstance(raw, str)):
            return self._shaped(raw)
        if self.kind is Kind.POLYNOMIAL and (isinstance(raw, list) or re.fullmatch(r"\[[^\[\]]*\]", str(raw))):
            return from_coefficients(self._list(raw, Kind.LIST))
        return self._measure(raw, self.kind)

    def _members(self, raw: Any) -> list[sp.Expr]:
        if isinstance(raw, list | sp.FiniteSet):
            return [x for item in raw for x in self._members(item)]
        if isinstance(raw, str):
            text = spellings.as_list(spellings.cleaned(raw))
            return self._list(re.sub(r"^\\?\{(.*?)\\?\}$", r"\1", text), self.kind)
        return [self._scalar(x, self.kind) for x in (raw if isinstance(raw, sp.MatrixBase) else [raw])]

    def _shaped(self, raw: Any) -> Any:
        if isinstance(raw, list) and raw and all(isinstance(row, list) for row in raw) and self.style.is_ragged:
            return padded([[self._scalar(x, self.kind) for x in row] for row in raw])
        if isinstance(raw, sp.MatrixBase):
            return Matrix(self._adopted(raw))
        matrix = self._matrix(spellings.degrees_as_factor(raw) if isinstance(raw, str) else raw, self.kind)
        if not isinstance(self.right, sp.MatrixBase):
            return matrix[0, 0] if len(matrix) == 1 else matrix
        if matrix == Matrix([0]):
            return Matrix.zeros(*self.right.shape)
        is_flat = isinstance(raw, list) and not any(isinstance(x, list) for x in raw)
        fits = is_flat and 1 in self.right.shape and len(matrix) == len(self.right)
        return matrix.reshape(*self.right.shape) if fits else matrix

    def _measure(self, raw: Any, kind: Kind) -> sp.Expr:
        if not isinstance(raw, str):
            return self._scalar(raw[0] if isinstance(raw, list) and len(raw) == 1 else raw, kind)
        bare, factor = without_unit(raw, {"magnitude": Kind.DECIBELS, "phase": Kind.ANGLE}.get(self.name, kind))
        if kind is Kind.SCALAR and self.name in _RATIOS and (decibels := without_unit(raw, Kind.DECIBELS)[0]) != raw:
            return 10 ** (self._scalar(decibels, kind) / 20)
        is_angle = kind is Kind.ANGLE or self.name == "phase"
        bare = spellings.without_degrees(bare) if is_angle else spellings.degrees_as_factor(bare)
        if kind in _MATRICES and re.search(r"\[|\\begin", bare):
            with suppress(InputError):
                return self._shaped(bare)
        return self._scalar(bare, kind) * factor

    def _condition(self, raw: Any) -> Boolean:
        names = sorted(x.name for x in self.right.free_symbols or self.allowed - {s, t})
        if isinstance(raw, str):
            shown = [f"\\mathit{{{name}}}" if "\\" in raw and name.isalnum() else name for name in names]
            return super()._condition(as_comparisons(spellings.cleaned(raw), self.name, shown))
        if isinstance(raw, sp.Set) and len(names) == 1:
            raw = raw.as_relational(sp.Symbol(names[0], real=True))
        if isinstance(raw, Boolean) and not isinstance(raw, sp.Symbol):
            return sp.to_nnf(self._adopted(raw), simplify=False)
        return super()._condition(bool(raw) if type(raw).__name__ in ("bool", "bool_") else raw)

    def _values(self, raw: Any) -> list[sp.Eq]:
        if isinstance(raw, dict):
            raw = [f"{name} = {value}" for name, value in raw.items()]
        if isinstance(raw, str):
            raw = re.sub(r"^[\[{](.*)[\]}]$", r"\1", raw)
        found = sp.And.make_args(self._assignments(raw))
        if not all(isinstance(x, sp.Eq) and any(side in self.allowed for side in x.args) for x in found):
            raise InputError("a value for each parameter is expected, as in a = 1, b = 2")
        return sorted((x if x.lhs in self.allowed else x.reversed for x in found), key=lambda x: str(x.lhs))

    def _assignments(self, raw: Any) -> Boolean:
        if isinstance(raw, list):
            return sp.And(*map(self._assignments, raw))
        return super()._condition(as_comparisons(raw, self.name, []) if isinstance(raw, str) else raw)

    # Single values

    def _parse(self, text: str, kind: Kind, rule: Callable[[Parser, Builder], T], **options: Any) -> T:
        def with_own_builder(parser: Parser, builder: Builder) -> T:
            own = ClaimBuilder(**{x.name: getattr(builder, x.name) for x in fields(builder)}, style=self.style)
            return rule(parser, own)

        return super()._parse(text, kind, with_own_builder, **options)

    def _scalar(self, raw: Any, kind: Kind) -> sp.Expr:
        if isinstance(raw, str):
            return super()._scalar(self._without_sympy_calls(spellings.cleaned(raw)), kind)
        if isinstance(raw, sp.Expr | sp.Poly) and not raw.is_Matrix:
            return self._adopted(raw.as_expr())
        if isinstance(raw, complex):
            return self._scalar(raw.real, kind) + sp.I * self._scalar(raw.imag, kind)
        if isinstance(raw, float | Decimal) and abs(raw) == float("inf"):
            return sp.oo if raw > 0 else -sp.oo
        if isinstance(raw, int | float | Decimal) and not isinstance(raw, bool):
            digits = str(abs(raw))
            if isinstance(raw, float) and len(Decimal(digits).as_tuple().digits) > FLOAT_DIGITS:
                digits = f"{abs(raw):#.{FLOAT_DIGITS}g}"
            value = exact_number(Decimal(digits))
            return (-1 if raw < 0 else 1) * (literal(digits) if self.style.keeps_digits else value)
        return super()._scalar(raw, kind)

    def _adopted(self, value: Any) -> Any:
        """A SymPy object over the problem's own symbols, with its floats as decimals that were typed."""
        own = {key(x.name): x for x in self.allowed} | {self.names.laplace: s}
        symbols = {x: own.get(key(x.name), x) for x in value.free_symbols}
        decimals = {
            x: self._scalar(float(x) if x._prec <= 53 else Decimal(str(x)), self.kind) for x in value.atoms(sp.Float)
        }
        return value.xreplace({x: y for x, y in (symbols | decimals).items() if x is not y})

    # SymPy's spelling of an answer

    def _without_sympy_calls(self, text: str) -> str:
        text = spellings.calls(text, "Matrix", ", ".join)
        for name, build in (("CRootOf", self._root), ("RootSum", self._root_sum), ("atan2", self._angle)):
            text = spellings.calls(text, name, partial(self._named, build))
        return text

    def _named(self, build: Callable[[list[str]], sp.Expr], arguments: list[str]) -> str:
        value = build(arguments)
        self._references[name := f"x.value{len(self._references)}"] = value
        return f"({name})"

    def _angle(self, arguments: list[str]) -> sp.Expr:
        if len(arguments) != 2:
            raise InputError("atan2 takes 2 arguments")
        angle = sp.atan2(*(self._scalar(x, self.kind) for x in arguments))
        return angle * 180 / sp.pi if self.style.is_in_degrees else angle

    def _in_one_variable(self, text: str, variable: sp.Symbol | None = None) -> sp.PurePoly:
        value = exact(self._scalar(text, self.kind))
        unknowns = [variable] if variable else list(value.free_symbols - self.allowed or value.free_symbols)
        if (
            len(unknowns) != 1
            or not value.is_polynomial(*unknowns)
            or not 0 < sp.degree(value, *unknowns) <= 2 * LARGEST_ORDER
        ):
            raise InputError(f"{text} is not a polynomial in one variable of degree 1 to {2 * LARGEST_ORDER}")
        return sp.PurePoly(value, *unknowns)

    def _root(self, arguments: list[str]) -> sp.Expr:
        polynomial = self._in_one_variable(arguments[0])
        is_rational = all(c.is_Rational for c in polynomial.coeffs())
        if not (is_rational and arguments[1:] in ([str(k)] for k in range(polynomial.degree()))):
            raise InputError("CRootOf takes a polynomial with rational coefficients and the number of a root, from 0")
        return sp.CRootOf(polynomial, int(arguments[1]))

    def _root_sum(self, arguments: list[str]) -> sp.Expr:
        if len(arguments) < 2 or not (term := re.fullmatch(r"Lambda\((\w+),(.*)\)", arguments[1], re.DOTALL)):
            raise InputError(
                "RootSum takes a polynomial and a function, as in RootSum(x^3 + x + 1, Lambda(x, exp(x*t)))"
            )
        variable = self._scalar(term[1], self.kind)
        if not variable.is_Symbol or isinstance(variable, Literal):
            raise InputError(f"{term[1]} cannot be the variable of a RootSum")
        body = exact(self._scalar(term[2], self.kind))
        return sp.RootSum.new(self._in_one_variable(arguments[0], variable), sp.Lambda(variable, body))

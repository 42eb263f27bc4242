"""The inputs of one problem, each read as its kind asks. They share their names."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symctl.algebra.fields import tidy
from symctl.algebra.matrices import Matrix
from symctl.algebra.symbols import s, t
from symctl.declaration import Kind
from symctl.exceptions import InputError
from symctl.models.equations import Equation, SignalList
from symctl.models.transfer import TransferFunction
from symctl.reading.commas import tight_commas, with_decimal_commas
from symctl.reading.conjugates import with_pairs_joined
from symctl.reading.equations import System, statements_of
from symctl.reading.foreign_functions import refuse_foreign_functions
from symctl.reading.limits import LARGEST_ORDER, LONGEST_LIST, too_many
from symctl.reading.names import Names, key
from symctl.reading.objects import adopt, declared_facts, describe, exact_number, is_system, system_transfer
from symctl.reading.parser import Parser
from symctl.reading.source import ReadError, Source, reading
from symctl.reading.standard_signals import resolve_in_time
from symctl.reading.statements import Statement
from symctl.reading.syntax import Node, Op
from symctl.reading.tokens import Token, Type, tokenize
from symctl.reading.typography import as_typed
from symctl.reading.units import without_unit
from symctl.reading.values import Builder, as_transfer, from_coefficients

__all__ = ["Reader", "parts", "reading"]

T = TypeVar("T")

_IN_S = (Kind.POLYNOMIAL, Kind.TRANSFER, Kind.TRANSFORM, Kind.TRANSFORM_MATRIX)
_IN_T = (Kind.SIGNAL, Kind.SIGNAL_MATRIX)
_INFINITE = re.compile(r"\s*(-)?\s*(?:oo|∞|\\infty|[iI]nf(?:inity)?)\s*")
_OF_SIGNALS = (Kind.EQUATIONS, Kind.NAMES)
_LISTS = (Kind.LIST, Kind.SET, Kind.ROOTS)
_COLUMNS = (Kind.COLUMNS, Kind.SIGNAL_MATRIX)
_MATRICES = (Kind.MATRIX, Kind.COLUMNS, Kind.TRANSFORM_MATRIX, Kind.SIGNAL_MATRIX)


class Reader:
    def __init__(self, inputs: Mapping[str, tuple[Kind, Any]], defined: Collection[str] = ()) -> None:
        """Look over all the inputs for their names. The `defined` ones stand for values, and are never split."""
        self.names = Names(defined)
        self._references: dict[str, Any] = {}
        self._given = [raw for _, raw in inputs.values()]
        self._symbols: set[sp.Symbol] = set()
        self._parameters: set[sp.Symbol] = set()
        texts: list[tuple[str, Source, list[Token]]] = []
        words: list[str] = []
        statements: dict[str, tuple[Kind, list[Statement]]] = {}
        for name, (kind, raw) in inputs.items():
            with reading(name):
                if kind in _OF_SIGNALS:
                    statements[name] = kind, statements_of(kind, as_lists(raw))
                    texts += [(name, x.source, x.tokens) for x in statements[name][1]]
                for leaf in _leaves(without_unit(raw, kind)[0] if isinstance(raw, str) else raw):
                    if not (kind in _OF_SIGNALS and isinstance(leaf, str)):
                        found = self._look_over(name, leaf, texts)
                        words += found if kind in _IN_S else []
        every = [x for _, own in statements.values() for x in own]
        self.names.splits_variable = not any(x.is_in_time for x in every)
        words += [word for x in every if self.names.splits_variable for word in _words(x.tokens)]
        self.names.laplace = _variable(words)
        self.is_discrete = self.names.laplace == "z"
        for name, source, tokens in texts:
            with reading(name):
                refuse_foreign_functions(source, tokens, in_equation=name in statements)
                self.names.learn(source, tokens)
        self._system = System(self.names, statements) if statements else None

    def _look_over(self, name: str, leaf: Any, texts: list[tuple[str, Source, list[Token]]]) -> list[str]:
        """The words of a text or the symbols of an object."""
        if isinstance(leaf, str):
            source = Source(leaf)
            tokens = tokenize(source)
            texts.append((name, source, tokens))
            return _words(tokens)
        symbols: set[sp.Symbol] = getattr(leaf, "free_symbols", set()) - {getattr(leaf, "var", None)}
        self._symbols |= symbols
        for symbol in symbols:
            self.names.declare(symbol.name)
        if is_system(leaf):
            return ["z" if getattr(leaf, "dt", None) or str(getattr(leaf, "var", "")) == "z" else "s"]
        return [symbol.name for symbol in symbols if len(symbol.name) == 1]

    def facts(self) -> Boolean:
        """The signs that the inputs' own SymPy symbols were declared with."""
        return sp.And(*(fact for x in self._symbols for fact in declared_facts(x, self.names)))

    def read(self, kind: Kind, raw: Any, references: Mapping[str, Any] | None = None) -> Any:
        """The exact value. `references` are values that names stand for; an error among them is raised on use."""
        self._references = {key(name): value for name, value in (references or {}).items()}
        raw = as_lists(raw)
        if kind in _OF_SIGNALS:
            return self._counted(self._of_signals(raw, kind))
        if kind is Kind.CONDITION:
            value = self._condition(raw)
        elif kind in _LISTS:
            value = self._list(raw, kind)
        elif kind in _MATRICES:
            value = self._matrix(raw, kind)
        elif kind is Kind.TRANSFER:
            value = self._transfer(raw)
        elif kind is Kind.POLYNOMIAL:
            value = self._polynomial(raw)
        else:
            value = self._measure(raw, kind)
        value = with_pairs_joined(value) if kind in _IN_S else value
        for part in parts(value):
            _check_variables(part, kind)
        return self._counted(value)

    def _counted(self, value: T) -> T:
        symbols = self._parameters.union(*(part.free_symbols for part in parts(value)))
        if cause := too_many(symbols):
            raise InputError(cause)
        self._parameters = symbols
        return value

    # Text

    def _parse(self, text: str, kind: Kind, rule: Callable[[Parser, Builder], T], *, matrices: bool = False) -> T:
        """Apply a rule; if commas cannot be separators, apply it again with them as decimal commas."""
        source = Source(text)
        letters = {Kind.ROOTS: "ij"}.get(kind, self.names.laplace * (kind in _IN_S))
        tokens = tokenize(source)
        tokens = (
            resolve_in_time(source, tokens, self.names)
            if kind in _IN_T
            else self.names.resolve(source, tokens, letters)
        )
        builder = Builder(source, self.names, self._references, "ij" if kind is Kind.ROOTS else "j")

        def attempt(tokens: list[Token]) -> T:
            parser = Parser(source, tokens, matrices=matrices)
            if kind is not Kind.CONDITION:
                parser.skip_name()
            return rule(parser, builder)

        commas = tight_commas(tokens)
        if not commas:
            return attempt(tokens)
        if matrices and any(Parser.is_mark(token, "[") for token in tokens):
            return attempt(tokens)
        if kind in _LISTS:
            if any(Parser.is_mark(token, ";") for token in tokens):
                return attempt(with_decimal_commas(source, tokens, commas))
            if any(Parser.is_mark(x, ",") and tokens[k + 1].spaced for k, x in enumerate(tokens)):
                a, _, b = tokens[commas[0] - 1 : commas[0] + 2]
                raise source.ambiguous(a.start, b.end, f"{a.text}.{b.text}", f"{a.text}, {b.text}", a.end)
        try:
            return attempt(tokens)
        except ReadError as first:
            try:
                return attempt(with_decimal_commas(source, tokens, commas))
            except ReadError as second:
                raise (first if first.position > second.position + 2 else second) from None

    # Kinds

    def _scalar(self, raw: Any, kind: Kind) -> sp.Expr:
        if isinstance(raw, str):
            return self._parse(raw, kind, lambda parser, builder: builder.scalar(parser.whole(parser.sum)))
        if is_system(raw):
            return system_transfer(raw, self.names).expr
        if not isinstance(raw, sp.Basic | sp.MatrixBase):
            return exact_number(raw)
        value = adopt(raw, self.names)
        if not isinstance(value, sp.Expr) or (value.is_Matrix and value.shape != (1, 1)):
            raise InputError(f"expected a single expression, but got {describe(value)}")
        return value[0, 0] if value.is_Matrix else value

    def _measure(self, raw: Any, kind: Kind) -> sp.Expr:
        """A scalar, which may carry the unit of its kind. A step's value may be infinite, though no input may."""
        bare, factor = without_unit(raw, kind) if isinstance(raw, str) else (raw, 1)
        is_step = not any(raw is given for given in self._given)
        if is_step and kind not in (*_IN_S, *_IN_T) and (infinite := _INFINITE.fullmatch(str(bare))):
            return -sp.oo if infinite[1] else sp.oo
        value = self._scalar(bare, kind)
        is_computed = (is_step and isinstance(raw, sp.Basic)) or str(raw).strip().replace("_", "") in self._references
        if kind is Kind.SHARE and value.is_Rational and value >= 1 and "%" not in str(raw) and not is_computed:
            return value / 100
        return value if factor == 1 else value * factor

    def _polynomial(self, raw: Any) -> sp.Expr:
        def equation(parser: Parser) -> Node:
            left = parser.sum()
            if not parser.accept("="):
                return left
            right = parser.sum()
            return Node.over(Op.SUM, left, Node.over(Op.SIGN, right, text="-")) if right.text != "0" else left

        if isinstance(raw, list):
            value = from_coefficients(self._list(raw, Kind.LIST))
        elif isinstance(raw, str):
            is_row = bool(re.fullmatch(r"\s*\[[^\[\]]*\]\s*;?\s*", as_typed(raw)))
            value = self._parse(
                raw, Kind.POLYNOMIAL, lambda p, b: b.polynomial(p.whole(lambda: equation(p))), matrices=is_row
            )
        else:
            value = self._scalar(raw.lhs - raw.rhs if isinstance(raw, sp.Eq) else raw, Kind.POLYNOMIAL)
        if not value.is_polynomial(s):
            reason = "a delay makes it transcendental" if value.has(sp.exp) else "for a fraction, use tf or plant"
            raise InputError(f"this is not a polynomial in s: {reason}")
        _check_variables(value := self._counted(with_pairs_joined(value)), Kind.POLYNOMIAL)
        return value if not value.is_Add or value != sp.expand(value) else tidy(value)

    def _transfer(self, raw: Any) -> TransferFunction:
        if isinstance(raw, str):
            value = self._parse(raw, Kind.TRANSFER, lambda parser, builder: builder.transfer(parser.whole(parser.sum)))
        elif is_system(raw):
            value = system_transfer(raw, self.names)
        elif (found := as_transfer(self._scalar(raw, Kind.TRANSFER))) is None:
            raise InputError("a transfer function is a ratio of polynomials in s, times a delay exp(-Ts) at most")
        else:
            value = found
        if value.delay.is_negative:
            raise InputError("the exponential looks ahead in time; a delay is exp(-Ts) with T > 0")
        return value

    def _matrix(self, raw: Any, kind: Kind) -> Matrix:
        if isinstance(raw, str):
            value = self._parse(raw, kind, _column if kind in _COLUMNS else _whole_value, matrices=True)
        elif isinstance(raw, list):
            value = self._array(raw, kind)
        else:
            value = adopt(raw, self.names) if isinstance(raw, sp.MatrixBase) else self._scalar(raw, kind)
        matrix = value if value.is_Matrix else Matrix([value])
        if not 0 < min(matrix.shape) <= max(matrix.shape) <= LARGEST_ORDER:
            raise InputError(f"a matrix has from 1 to {LARGEST_ORDER} rows and columns")
        return matrix

    def _array(self, raw: list[Any], kind: Kind) -> Matrix:
        is_flat = not any(isinstance(row, list) for row in raw)
        rows = [raw] if is_flat else raw
        if len(rows) > LARGEST_ORDER:
            raise InputError(f"a matrix has from 1 to {LARGEST_ORDER} rows and columns")
        for number, row in enumerate(rows, 1):
            if not isinstance(row, list):
                raise InputError(f"row {number} is not a list, as other rows are")
            if len(row) != len(rows[0]):
                raise InputError(f"row {number} has {len(row)} entries and row 1 has {len(rows[0])}")
        entries = []
        for i, row in enumerate(rows, 1):
            for j, entry in enumerate(row, 1):
                with reading(f"row {i}, entry {j}"):
                    entries.append(self._scalar(entry, kind))
        matrix = Matrix(len(rows), len(rows[0]), entries)
        return matrix.T if is_flat and kind in _COLUMNS else matrix

    def _list(self, raw: Any, kind: Kind) -> list[sp.Expr]:
        if isinstance(raw, list):
            items = []
            for number, item in enumerate(raw, 1):
                with reading(f"entry {number}"):
                    items += self._list(item, kind)
            return items
        if isinstance(raw, sp.MatrixBase):
            return list(adopt(raw, self.names))
        if not isinstance(raw, str):
            return [self._scalar(raw, kind)]
        braced = re.fullmatch(r"(\s*)\\?[{(]([^(){}]*?)\\?[})]\s*", raw)
        text = f"{braced[1]} {braced[2]}" if braced else raw
        return self._parse(text, kind, _members, matrices=True)

    def _of_signals(self, raw: Any, kind: Kind) -> list[Equation] | SignalList:
        statements = statements_of(kind, raw)
        system = self._system or System(self.names, {"signals": (kind, statements)})
        if kind is Kind.NAMES:
            signals = system.signals(statements, self._references)
            _check_variables(sp.Tuple(*signals), Kind.LIST)
            return signals
        equations = system.equations(statements, self._references)
        _check_variables(sp.Tuple(*(x.difference for x in equations)), Kind.TRANSFORM)
        return equations

    def _condition(self, raw: Any) -> Boolean:
        if isinstance(raw, list):
            return sp.And(*map(self._condition, raw))
        if isinstance(raw, str):
            return self._parse(
                raw, Kind.CONDITION, lambda parser, builder: builder.condition(parser.whole(parser.condition))
            )
        if isinstance(raw, bool):
            return sp.S(raw)
        if not isinstance(raw, Boolean) or isinstance(raw, sp.Symbol):
            raise InputError(f"expected a condition such as K > 0, but got {describe(raw)}")
        return sp.to_nnf(adopt(raw, self.names), simplify=False)


def _words(tokens: list[Token]) -> list[str]:
    words = [token.text for token in tokens if token.type in (Type.WORD, Type.NAME)]
    return ["s" if word == "tf" else word for word in words if not re.fullmatch("cos|abs|zeros|exp", word)]


def _variable(words: list[str]) -> str:
    """The letter that stands for the variable of the transforms."""
    if any(re.fullmatch(r"s|.*[^_]s|s[A-Z].*", word) for word in words):
        return "s"
    has_p = any(re.fullmatch("p|[^K].*(?<!_)p", word) for word in words)
    has_z = any(re.fullmatch("z|.*[^_]z", word) for word in words)
    if has_p and has_z:
        raise InputError("p and z could each be the variable: use s for p, or give the parameter another name")
    return "p" if has_p else "z" if has_z else "s"


def _whole_value(parser: Parser, builder: Builder) -> Any:
    return builder.value(parser.whole(parser.sum))


def _column(parser: Parser, builder: Builder) -> Any:
    """A matrix, or the entries of a column with no brackets around them."""
    if tight_commas(parser.tokens):
        return _whole_value(parser, builder)
    nodes = parser.whole(parser.items)
    return Matrix([builder.scalar(node) for node in nodes]) if len(nodes) > 1 else builder.value(nodes[0])


def _members(parser: Parser, builder: Builder) -> list[sp.Expr]:
    nodes = parser.whole(parser.items)
    if len(nodes) == 1 and nodes[0].op is Op.MATRIX:
        rows = nodes[0].children
        if len(rows) > 1 and any(len(row.children) > 1 for row in rows):
            raise builder.fail(nodes[0], "a list is one row or one column")
        nodes = [cell for row in rows for cell in row.children]
    if len(nodes) > LONGEST_LIST:
        raise builder.fail(nodes[LONGEST_LIST], f"a list has at most {LONGEST_LIST} entries")
    members = []
    for node in nodes:
        for side in (1, -1) if node.mentions(Op.SIGN, "±", "∓") else (0,):
            value = replace(builder, side=side).value(node)
            members += list(value) if value.is_Matrix else [value]
    return members


def as_lists(raw: Any, depth: int = 0) -> Any:
    """Arrays and tuples as nested lists."""
    if depth > 3:
        raise InputError("lists are nested too deep")
    if isinstance(raw, sp.Basic | sp.MatrixBase | str):
        return raw
    if max(getattr(raw, "shape", ()) or [len(raw) if isinstance(raw, list | tuple) else 0]) > LONGEST_LIST:
        raise InputError(f"a list has at most {LONGEST_LIST} entries")
    # Not tolist(), which would widen the float32 0.1 into 0.10000000149.
    if hasattr(raw, "tolist") and getattr(raw, "ndim", 0) > 0:
        raw = list(getattr(raw, "A", raw))
    elif type(raw).__name__ == "ndarray":
        raw = raw[()]
    return [as_lists(item, depth + 1) for item in raw] if isinstance(raw, list | tuple) else raw


def _leaves(raw: Any) -> Iterator[Any]:
    raw = as_lists(raw)
    if isinstance(raw, list):
        for item in raw:
            yield from _leaves(item)
    else:
        yield raw


def parts(value: Any) -> list[sp.Basic]:
    """The SymPy objects that a value of any kind consists of. Signals are left out: they are no parameters."""
    if isinstance(value, SignalList):
        return value.parameters
    if isinstance(value, list) and any(isinstance(x, Equation) for x in value):
        return [x for equation in value for x in equation.parameters]
    if isinstance(value, TransferFunction):
        return list(value.parts)
    return list(value) if isinstance(value, list | sp.MatrixBase) else [value]


def _check_variables(value: sp.Basic, kind: Kind) -> None:
    if value.has(s) and kind in _IN_T:
        raise InputError("this is a function of t, not a transform in s: for 1/s write step")
    if value.has(s) and kind not in _IN_S:
        raise InputError("s is the Laplace variable and cannot stand here; a name that ends in s is written as in T_s")
    if value.has(t) and kind not in _IN_T:
        raise InputError("t is time and cannot stand here: the system is time-invariant. Call a parameter T or tau")
    is_complex = value.has(sp.I) or any(x.is_number and x.is_real is False for x in value.atoms(sp.Pow, sp.Function))
    if is_complex and kind not in (Kind.ROOTS, Kind.SIGNAL, Kind.SIGNAL_MATRIX):
        raise InputError("the values must be real here; j is the imaginary unit, so call a parameter J or j_m")

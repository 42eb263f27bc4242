"""Exact values from Python numbers and from the objects of SymPy, NumPy, SciPy and python-control."""

import numbers
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symctl.algebra.matrices import Matrix, characteristic_polynomial
from symctl.algebra.symbols import s, t
from symctl.declaration import Task
from symctl.errors import InputError
from symctl.models.state_space import StateSpace
from symctl.models.transfer import TransferFunction
from symctl.reading.limits import MOST_DIGITS, too_large
from symctl.reading.names import Names
from symctl.reading.values import from_coefficients

_FACTS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="}


def exact_number(value: Any) -> sp.Expr:
    """A float counts as the decimal that it prints as: 0.1 is 1/10."""
    if isinstance(value, bool) or not isinstance(value, numbers.Complex | Decimal):
        raise InputError(f"expected maths, but got {describe(value)}")
    if isinstance(value, numbers.Rational):
        return _bounded(sp.Rational(int(value.numerator), int(value.denominator)))
    if not isinstance(value, numbers.Real | Decimal):
        return exact_number(value.real) + sp.I * exact_number(value.imag)
    decimal = Decimal(str(value))
    if not decimal.is_finite():
        raise InputError(f"{value} is not a finite number")
    if abs(decimal.adjusted()) > MOST_DIGITS:
        raise InputError(f"a number has at most {MOST_DIGITS} digits")
    return _bounded(sp.Rational(*decimal.as_integer_ratio()))


def describe(value: Any) -> str:
    words = {bool: "true or false", dict: "a table", list: "a list", tuple: "a list", type(None): "nothing"}
    return words.get(type(value), f"a value of type {type(value).__name__}")


def _bounded(value: Any) -> Any:
    if cause := too_large(value):
        raise InputError(cause)
    return value


def adopt(value: Any, names: Names) -> Any:
    """A SymPy expression, matrix or condition, over this problem's symbols and with exact decimals."""
    if isinstance(value, sp.Poly):
        value = value.as_expr()
    value = Matrix(value) if isinstance(value, sp.MatrixBase) else value
    if value.has(sp.oo, -sp.oo, sp.zoo, sp.nan, AppliedUndef, sp.Derivative, sp.Integral, sp.MatrixSymbol):
        raise InputError("the expression holds an infinity, or something that has no value yet")
    fixed = {names.laplace: s, "s": s, "t": t}
    symbols = {x: fixed.get(x.name) or names.symbol(x.name) for x in sorted(value.free_symbols, key=str)}
    decimals = {x: exact_number(float(x) if x._prec <= 53 else Decimal(str(x))) for x in value.atoms(sp.Float)}
    value = value.xreplace({x: y for x, y in (symbols | decimals).items() if x is not y})
    return _bounded(value) if isinstance(value, sp.Expr | sp.MatrixBase) else value


def as_text(value: Any, is_equation: bool) -> str:
    """A signal or an equation as it would be typed. An expression stands for the equation that makes it zero."""
    if isinstance(value, str):
        return value
    if not isinstance(value, sp.Expr | sp.Eq):
        raise InputError(f"expected {'an equation' if is_equation else 'a signal'}, but got {describe(value)}")
    derivatives = [
        x for x in value.atoms(sp.Derivative) if isinstance(x.expr, AppliedUndef) and x.expr.args == x.variables[:1]
    ]
    named = {x: sp.Symbol(x.expr.name + "'" * int(x.derivative_count) + f"({x.variables[0]})") for x in derivatives}
    sides = value.args if isinstance(value, sp.Eq) else (value, sp.S.Zero)[: 1 + is_equation]
    return " = ".join(str(side.xreplace(named)) for side in sides)


def declared_facts(symbol: sp.Symbol, names: Names) -> Iterator[Boolean]:
    """What `Symbol("K", positive=True)` says, as a condition."""
    if symbol.name not in ("s", "t", names.laplace):
        relation = next((relation for fact, relation in _FACTS.items() if symbol.assumptions0.get(fact)), None)
        if relation:
            yield sp.Rel(names.symbol(symbol.name), 0, relation)


def unpacked(task: Task, raw: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs, with the matrices of a state-space system that was given as A."""
    if not hasattr(system := raw.get("A", 0), "D"):
        return dict(raw)
    return {name: getattr(system, name) for name in "BCD" if name in task.inputs} | dict(raw) | {"A": system.A}


def is_system(value: Any) -> bool:
    return hasattr(value, "dt") or all(hasattr(value, name) for name in ("num", "den", "var"))


def system_transfer(system: Any, names: Names) -> TransferFunction:
    """The transfer function of another library's system, with nothing cancelled."""
    if isinstance(system, sp.Basic):
        return TransferFunction(*(adopt(part.subs(system.var, s), names) for part in (system.num, system.den)))
    if system.dt and names.laplace != "z":
        raise InputError("the system is discrete, but another input is continuous")
    if hasattr(system, "A"):
        model = StateSpace.of(*(_array(getattr(system, name)) for name in "ABCD"))
        tops, bottom = list(model.numerators()), characteristic_polynomial(model.A)
    else:
        system = system.to_tf() if hasattr(system, "to_tf") else system
        if not hasattr(system, "num"):
            raise InputError(f"expected a transfer function or a state-space model, but got {describe(system)}")
        tops, (bottom, *_) = (list(_polynomials(x)) for x in (system.num, system.den))
    if len(tops) != 1:
        raise InputError("the system has several inputs or outputs, but one transfer function is expected")
    return TransferFunction(tops[0], bottom)


def _array(array: Any) -> Matrix:
    return Matrix(*array.shape, [exact_number(x) for x in array.flat])


def _polynomials(nested: Any) -> Iterator[sp.Expr]:
    if isinstance(nested[0], numbers.Number):
        yield from_coefficients([exact_number(x) for x in nested])
    else:
        for inner in nested:
            yield from _polynomials(inner)

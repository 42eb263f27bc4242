"""Values in SymPy's own spelling, such that `sympify` gives them back."""

import builtins
import keyword
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from symctl.algebra.numeric import DIGITS


class _Printer(StrPrinter):
    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        name = symbol.name
        is_taken = hasattr(sp, name) or hasattr(builtins, name) or keyword.iskeyword(name)
        return f"Symbol({name!r})" if is_taken or not name.isidentifier() else name

    def _print_Float(self, number: sp.Float) -> str:
        return str(sp.Float(number, DIGITS))

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        return f"Matrix({self._print(matrix.tolist())})"

    def _print_ComplexRootOf(self, root: sp.CRootOf) -> str:
        return f"CRootOf({self._print(root.poly.as_expr())}, {root.index})"

    def _print_RootSum(self, total: sp.RootSum) -> str:
        x = total.poly.gen
        named = f", {x}" if len(total.poly.as_expr().free_symbols) > 1 else ""
        body = self._print(total.fun.expr.xreplace({total.fun.variables[0]: x}))
        return f"RootSum({self._print(total.poly.as_expr())}, Lambda({x}, {body}){named})"


def sympy_text(value: Any) -> str:
    return _Printer().doprint(value)

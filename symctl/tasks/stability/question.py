"""What a stability problem asks, in the words that its steps share."""

from dataclasses import dataclass

import sympy as sp

from symctl.notation.values import tex


@dataclass(frozen=True)
class Question:
    subject: str
    original: sp.Expr
    tested: sp.Expr
    """The polynomial that the table is made of: the original, shifted by the decay."""
    decay: sp.Expr

    @property
    def symbol(self) -> str:
        return r"D_{\sigma}(s)" if self.decay else "D(s)"

    @property
    def line(self) -> str:
        return rf"the line $\operatorname{{Re}} s = {tex(-self.decay)}$" if self.decay else "the imaginary axis"

    @property
    def goal(self) -> str:
        return f"has every pole left of {self.line}" if self.decay else "is stable"

    def verdict(self, holds: bool) -> str:
        denied = f"does not have every pole left of {self.line}" if self.decay else "is not stable"
        return f"The {self.subject} {self.goal if holds else denied}"

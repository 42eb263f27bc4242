"""What a table demands, in one form for Routh's and for Jury's."""

from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Requirement:
    """A value that must be positive; where it comes from; and how the inequality is written."""

    value: sp.Expr
    label: str
    written: str


@dataclass(frozen=True)
class Criterion:
    title: str
    why: str
    cases: dict[int, list[Requirement]]
    """For each sign that the leading coefficient can have; none if the table rules stability out."""
    is_short: bool
    """Whether the requirements can be solved one by one on the sheet."""
    is_given: bool
    """Whether they come from a person's table."""

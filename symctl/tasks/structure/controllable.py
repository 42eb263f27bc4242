"""Controllability and stabilisability."""

from symctl.algebra.matrices import Matrix
from symctl.derivation.work import Work
from symctl.models.state_space import StateSpace
from symctl.tasks.structure.rank_test import decide
from symctl.tasks.structure.sides import INPUT


def derive(work: Work, A: Matrix, B: Matrix, C: Matrix | None, D: Matrix | None) -> None:
    StateSpace.of(A, B, C, D)
    decide(work, INPUT, A, B)

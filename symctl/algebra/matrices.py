"""Exact linear algebra for state-space models."""

from typing import TypeAlias

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symctl.algebra.fields import Element, Field, Polynomial
from symctl.algebra.symbols import s

Matrix: TypeAlias = sp.ImmutableMatrix


def identity(n: int) -> Matrix:
    return Matrix(sp.eye(n))


def product(*matrices: Matrix) -> Matrix:
    field = Field(x for matrix in matrices for x in matrix)
    result = field.matrix(matrices[0])
    for matrix in matrices[1:]:
        result *= field.matrix(matrix)
    return field.matrix_expr(result)


def determinant(matrix: Matrix) -> sp.Expr:
    field = Field(matrix)
    return field.expr(field.matrix(matrix).det())


def rank(matrix: Matrix) -> int:
    """The rank for all but exceptional values of the parameters."""
    return Field(matrix).matrix(matrix).rank()


def inverse(matrix: Matrix) -> Matrix | None:
    field = Field(matrix)
    exact = field.matrix(matrix)
    return field.matrix_expr(exact.inv()) if exact.rank() == matrix.rows else None


def _charpoly(field: Field, matrix: DomainMatrix) -> Polynomial:
    return field.ring.from_list(matrix.charpoly())


def characteristic_polynomial(A: Matrix) -> sp.Expr:
    """det(sI - A)."""
    field = Field(A)
    return field.polynomial_expr(_charpoly(field, field.matrix(A)))


def adjugate_terms(A: Matrix) -> list[Matrix]:
    """The coefficients of adj(sI - A), from s^(n-1) down: N₀ = I and Nₖ = A·Nₖ₋₁ + aₙ₋ₖ·I (Faddeev)."""
    field = Field(A)
    exact = field.matrix(A)
    terms = [eye := DomainMatrix.eye(A.rows, field.domain).to_dense()]
    for c in exact.charpoly()[1:-1]:
        terms.append(exact * terms[-1] + eye * c)
    return [field.matrix_expr(term) for term in terms]


def polynomial_matrix(descending: list[Matrix]) -> Matrix:
    powers = [s**k for k in reversed(range(len(descending)))]
    rows, columns = descending[0].shape
    return Matrix(rows, columns, lambda i, j: sp.Add(*(m[i, j] * p for m, p in zip(descending, powers, strict=True))))


def evaluate_at(descending: list[Element], matrix: DomainMatrix) -> DomainMatrix:
    """A polynomial of a square matrix (Horner)."""
    eye = DomainMatrix.eye(matrix.shape[0], matrix.domain).to_dense()
    result = eye * descending[0]
    for c in descending[1:]:
        result = result * matrix + eye * c
    return result


def krylov(A: Matrix, B: Matrix) -> list[Matrix]:
    """B, AB, ..., A^(n-1)B."""
    blocks = [B]
    while len(blocks) < A.rows:
        blocks.append(product(A, blocks[-1]))
    return blocks


def unreachable_modes(A: Matrix, B: Matrix) -> sp.Expr:
    """The factor of det(sI - A) whose roots no input through B can move; 1 for a controllable pair."""
    reachable = Matrix.hstack(*krylov(A, B))
    field = Field([*A, *reachable])
    exact, span = field.matrix(A), field.matrix(reachable)
    whole = _charpoly(field, exact)
    echelon, pivots = span.transpose().rref()
    if not pivots:
        return field.polynomial_expr(whole)
    basis = echelon[: len(pivots), :].transpose().to_dense()
    restricted = (exact * basis).extract(list(pivots), list(range(len(pivots))))
    return field.polynomial_expr(whole.quo(_charpoly(field, restricted)))


def semidefinite_tests(matrix: Matrix) -> list[sp.Expr]:
    """Values that are all ≥ 0 exactly when a symmetric matrix is positive semidefinite, and all > 0 for definite."""
    if matrix.is_diagonal():
        return list(matrix.diagonal())
    field = Field(matrix)
    return [field.expr(c) for c in (-field.matrix(matrix)).charpoly()[1:]]

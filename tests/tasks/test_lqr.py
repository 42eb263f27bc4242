import random

import control
import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from oracles import assert_same_roots, holds, numeric, random_matrix, same_matrix

import symctl


def random_problem(seed, n, inputs):
    rng = random.Random(seed)
    while True:
        A, B, G = random_matrix(rng, n, n), random_matrix(rng, n, inputs), random_matrix(rng, 2, n)
        if np.linalg.matrix_rank(control.ctrb(A, B)) == np.linalg.matrix_rank(control.obsv(A, G)) == n:
            return A, B, G.T @ G, np.eye(inputs, dtype=int) + 1


@pytest.mark.parametrize(("seed", "n"), list(enumerate([1, 1, 2, 2, 2, 2, 3, 3, 4, 5, 10])))
def test_random_regulators_agree_with_python_control(seed, n):
    A, B, Q, R = random_problem(seed, n, seed % 3 + 1)
    answers, (K, P, poles) = symctl.lqr(A=A, B=B, Q=Q, R=R).answers, control.lqr(A, B, Q, R)
    np.testing.assert_allclose(numeric(answers["K"]), K, rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(numeric(answers["P"]), P, rtol=1e-6, atol=1e-9)
    assert_same_roots(numeric(answers["closed_loop_poles"]), poles)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_a_change_of_units_by_a_million_changes_only_the_units(n):
    A, B, Q, R = random_problem(n, n, 1)
    T = sp.diag(*[10**6, sp.Rational(1, 10**6), 1, 10**3][:n])
    found = symctl.lqr(A=T.inv() * A * T, B=T.inv() * B, Q=T * Q * T, R=R).answers["K"]
    np.testing.assert_allclose(numeric(found * T.inv()), control.lqr(A, B, Q, R)[0], rtol=1e-7)


@pytest.mark.parametrize(
    ("A", "B", "Q"),
    [
        ([[1, 1], [0, -2]], [[1], [0]], np.eye(2)),
        ([[0, 1], [-1, 0]], [[0], [1]], np.diag([0, 1])),
        ([[0, 1], [0, 0]], [[0], [1]], np.diag([1, -1])),
        ([[1, 1], [0, -2]], [[0], [1]], np.zeros((2, 2))),
    ],
    ids=["stabilisable", "axis modes", "indefinite", "least effort"],
)
def test_edge_cases_agree_with_scipy(A, B, Q):
    found = symctl.lqr(A=A, B=B, Q=Q, R=1).answers["P"]
    np.testing.assert_allclose(numeric(found), scipy.linalg.solve_continuous_are(A, B, Q, 1), atol=1e-9)


def test_the_double_integrator_in_closed_form():
    answers, q = symctl.lqr(A="[0 1; 0 0]", B="[0; 1]", Q="diag(q, 0)", R=1).answers, sp.Symbol("q")
    assert same_matrix(answers["K"], [[sp.sqrt(q), sp.sqrt(2) * sp.root(q, 4)]])
    assert answers["valid_when"] == (q > 0)


@pytest.mark.parametrize(
    ("B", "controllable_at"), [("[[1, 0], [0, 1]]", [-1, 0, 2]), ("[[1, a], [0, a]]", [-1, 2]), ("[[a], [1]]", [-1, 0])]
)
def test_parameters_with_their_conditions(B, controllable_at):
    A = [[0, 1], [0, 2]]
    answers = symctl.lqr(A=A, B=B, Q="diag(q, 1)", R=np.eye(B.count(",") // 2 + 1)).answers
    for a in controllable_at:
        entry = numeric(sp.Matrix(sp.sympify(B)), {"a": a})
        assert holds(answers["valid_when"], a=a, q=3) and not holds(answers["valid_when"], a=a, q=0)
        expected = scipy.linalg.solve_continuous_are(A, entry, np.diag([3, 1]), np.eye(entry.shape[1]))
        np.testing.assert_allclose(numeric(answers["P"], {"a": a, "q": 3}), expected)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"A": "diag(-1, 2)", "B": "[1; 0]"}, "not stabilisable.*the mode at s = 2,"),
        ({"Q": "diag(0, 1)"}, "does not weigh the mode at s = 0 "),
        ({"Q": "diag(1, -3)"}, "eigenvalues on the imaginary axis"),
        ({"Q": "[1 1; 0 1]"}, "Q is not symmetric"),
        ({"R": 0}, "R is not positive"),
        ({"B": "eye(2)", "R": "[1 1; 1 1]"}, "R is not positive definite"),
        ({"Q": 1}, "Q must be 2×2"),
        ({"A": "[0 1 0; 0 0 1; 0 0 -1]", "B": "[0; 0; 1]", "Q": "diag(q, 0, 0)"}, "no readable closed form"),
    ],
    ids=str,
)
def test_refusals_name_their_cause(inputs, words):
    with pytest.raises(symctl.SymctlError, match=words):
        symctl.lqr(**{"A": "[0 1; 0 0]", "B": "[0; 1]", "Q": "eye(2)", "R": 1} | inputs)

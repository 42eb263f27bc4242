import itertools
import random

import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from oracles import holds, numeric, random_matrix, rightmost

import symctl


@pytest.mark.parametrize("seed", range(24))
def test_random_equations_agree_with_scipy(seed):
    rng, n = random.Random(seed), [1, 2, 2, 3, 3, 4, 5, 10][seed % 8]
    while True:
        A, G = random_matrix(rng, n, n) - rng.choice([0, 2 + n]) * np.eye(n, dtype=int), random_matrix(rng, 1, n)
        eigenvalues = np.linalg.eigvals(A)
        if np.abs(np.add.outer(eigenvalues, eigenvalues)).min() > 1e-3:
            break
    Q = [np.eye(n), G.T @ G, G.T @ G - np.eye(n)][seed // 8]
    answers = symctl.lyapunov(A=A, Q=Q).answers
    np.testing.assert_allclose(numeric(answers["P"]), scipy.linalg.solve_continuous_lyapunov(A.T, -Q), atol=1e-8)
    assert bool(answers["stable"]) == all(eigenvalues.real < 0)


def test_parameters_give_the_stable_set_and_where_the_solution_holds():
    answers = symctl.lyapunov(A="[0 1 0; 0 0 1; -a -2 -b]").answers
    for a, b in itertools.product(range(-1, 5), range(-1, 3)):
        assert holds(answers["stable_when"], a=a, b=b) == (rightmost([1, b, 2, a]) < -1e-6)
        assert holds(answers["valid_when"], a=a, b=b) == (a not in (0, 2 * b))
    expected = scipy.linalg.solve_continuous_lyapunov(np.transpose([[0, 1, 0], [0, 0, 1], [-1, -2, -3]]), -np.eye(3))
    np.testing.assert_allclose(numeric(answers["P"], {"a": 1, "b": 3}), expected)


def test_a_badly_scaled_system_is_exact():
    A = sp.Matrix([[-sp.Rational(1, 10**6), 10**6], [0, -(10**6)]])
    answers = symctl.lyapunov(A="[-1e-6 1e6; 0 -1e6]").answers
    assert A.T * answers["P"] + answers["P"] * A == -sp.eye(2) and answers["stable"]


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"A": "[0 1; 0 0]"}, "the mode at s = 0\\. So A is not asymptotically stable"),
        ({"A": "diag(1, -1, -2)"}, "the modes at s = 1 and s = -1\\."),
        ({"A": "[0 1; -4 0]"}, "s = 2j and s = -2j"),
        ({"A": "-eye(2)", "Q": "[1 2; 0 1]"}, "Q is not symmetric"),
        ({"A": "[1 2]"}, "A must be square"),
    ],
    ids=str,
)
def test_refusals_name_their_cause(inputs, words):
    with pytest.raises(symctl.SymctlError, match=words):
        symctl.lyapunov(**inputs)

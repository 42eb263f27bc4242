"""realize and transfer-function, each the other's way back."""

import random

import control
import numpy as np
import pytest
import sympy as sp
from oracles import assert_same_roots, gain_at, holds, numeric, random_matrix, s, same, text_of

import symctl

FACTORS = [s, s + 1, s + 1, 2 * s - 3, s**2 + 1, s**2 + 2 * s + 5, s**2 + 2 * s + 5, s**2 - 2, s**3 + s + 1]


def matrices(**inputs):
    answers = symctl.realize(**inputs).answers
    return [answers[name].tolist() for name in "ABCD"]


@pytest.mark.parametrize("seed", range(15))
def test_random_realisations_give_their_transfer_function_back(seed):
    rng, form = random.Random(seed), ("controller", "observer", "modal")[seed % 3]
    bottom = sp.Poly(rng.randint(1, 3) * sp.Mul(*rng.choices(FACTORS, k=rng.randint(1, 3))), s)
    top = sp.Poly([rng.randint(1, 9) for _ in range(rng.randint(1, bottom.degree()))], s) + seed % 2 * bottom
    answers = symctl.realize(tf=f"({top.as_expr()})/({bottom.as_expr()})", form=form).answers
    assert gain_at(answers, 0.3 + 2.1j).item() == pytest.approx(complex(top.eval(0.3 + 2.1j) / bottom.eval(0.3 + 2.1j)))
    assert not any(answers[name].has(sp.I) for name in "ABCD")
    if form != "modal":
        back = symctl.transfer_function(**{name: answers[name] for name in "ABCD"}).answers["tf"]
        assert answers["A"].rows == bottom.degree() and sp.cancel(back - top.as_expr() / bottom.as_expr()) == 0


def test_the_canonical_forms():
    G = "(4s^2 + 2s + 14)/(2s^2 + 6s + 4)"
    assert matrices(tf=G) == [[[0, 1], [-2, -3]], [[0], [1]], [[3, -5]], [[2]]]
    assert matrices(tf=G, form="observer") == [[[-3, 1], [-2, 0]], [[-5], [3]], [[1, 0]], [[2]]]
    assert matrices(tf=G, form="modal") == [[[-1, 0], [0, -2]], [[8], [-13]], [[1, 1]], [[2]]]


def test_jordan_blocks_and_real_blocks():
    assert matrices(tf="1/(s+2)^3", form="modal")[0] == [[-2, 1, 0], [0, -2, 1], [0, 0, -2]]
    chain = [[-1, 2, 1, 0], [-2, -1, 0, 1], [0, 0, -1, 2], [0, 0, -2, -1]]
    assert matrices(tf="1/(s^2+2s+5)^2", form="modal")[0] == chain


@pytest.mark.parametrize(
    ("form", "outside"), [("controller", {"m": 0, "b": 1, "k": 1}), ("modal", {"m": 1, "b": 2, "k": 1})]
)
def test_symbolic_realisations_say_where_they_hold(form, outside):
    answers, inside = symctl.realize(tf="(s+1)/(m s^2 + b s + k)", form=form).answers, {"m": 2, "b": 1, "k": 3}
    assert holds(answers["valid_when"], **inside) and not holds(answers["valid_when"], **outside)
    assert gain_at(answers, 2, inside).item() == pytest.approx(3 / 13)


@pytest.mark.parametrize(("tf", "words"), [("s^2/(s+1)", "not proper"), ("exp(-s)/s", "delay"), ("5", "constant gain")])
def test_what_has_no_model(tf, words):
    with pytest.raises(symctl.UnsolvableError, match=words):
        symctl.realize(tf=tf)


@pytest.mark.parametrize("seed", range(12))
def test_random_models_agree_with_python_control(seed):
    rng = random.Random(seed)
    n, inputs, outputs = rng.randint(1, 4), rng.randint(1, 2), rng.randint(1, 2)
    shapes = (n, n), (n, inputs), (outputs, n), (outputs, inputs)
    A, B, C, D = (random_matrix(rng, *shape, size=1 + seed % 2) for shape in shapes)
    answers = symctl.transfer_function(A=A, B=B, C=C, D=D).answers
    expected = np.ravel(control.ss(A, B, C, D)(7.5))
    np.testing.assert_allclose(np.ravel(numeric(answers["tf"], {"s": 7.5})), expected, atol=1e-10)
    Qc, Qo = control.ctrb(A, B), control.obsv(A, C)
    assert len(answers["poles"]) == np.linalg.matrix_rank(Qo @ Qc)
    assert len(answers["uncontrollable_modes"]) == n - np.linalg.matrix_rank(Qc)
    assert len(answers["unobservable_modes"]) == n - np.linalg.matrix_rank(Qo)
    if len(answers["poles"]) == n and inputs == outputs and np.linalg.matrix_rank(D) == inputs:
        assert_same_roots(numeric(answers["zeros"]), np.linalg.eigvals(A - B @ np.linalg.solve(D, C)))


def test_each_cancelled_mode_is_named_by_its_cause():
    solution = symctl.transfer_function(A="diag(-1, -2, -3, -4)", B="[1; 1; 0; 0]", C="[1 0 1 0]")
    assert same(solution.answers["tf"], 1 / (s + 1))
    for sentence in ("−3 is uncontrollable", "−2 is unobservable", "−4 is both uncontrollable and unobservable"):
        assert sentence in text_of(solution)


def test_a_symbolic_zero_may_cancel_a_pole():
    answers = symctl.transfer_function(A="[0 1; -2 -3]", B="[0; 1]", C="[a 1]").answers
    assert [holds(answers["valid_when"], a=a) for a in (1, 2, 3)] == [False, False, True]


def test_a_long_determinant_is_named_once():
    A = "[-R/L -K/L 0; K/J -b/J -k/J; 0 d/M -c/M]"
    solution = symctl.transfer_function(A=A, B="[1/L; 0; 0]", C="[0 0 1]")
    point = {"R": 2, "L": 1, "K": 3, "J": 1, "b": 1, "k": 4, "c": 5, "d": 1, "M": 1, "s": 1}
    expected = np.linalg.solve(np.eye(3) - [[-2, -3, 0], [3, -1, -4], [0, 1, -5]], [1, 0, 0])[2]
    assert numeric(solution.answers["tf"], point) == pytest.approx(expected)
    assert "roots of q(s)" in text_of(solution)


@pytest.mark.parametrize(("name", "A"), [("Controllable", [[0, 1], [-2, -3]]), ("diagonal", [[-1, 0], [0, -2]])])
def test_a_form_goes_by_its_other_names(name, A):
    assert symctl.realize(tf="1/(s^2+3s+2)", form=name).answers["A"].tolist() == A


def test_a_time_constant_typed_as_a_decimal_stays_one():
    assert "0.5" in symctl.realize(tf="1/(0.5s+1)").steps[0].text

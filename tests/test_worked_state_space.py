"""The state-space chapters of the worked course, and the homework on them."""

from functools import cache
from pathlib import Path

import pytest
import sympy as sp
from oracles import s, same, same_matrix, t

import symctl

WORKED = Path(__file__).parent.parent / "worked"
R, L, c, J, K, f, r, k, b, alpha, W, V = sp.symbols("R L c J K f r k b alpha W V")
J_m, J_l, K_a, k_e, b_m, b_l = sp.symbols("J_m J_l K_a k_e b_m b_l")
F, exp, sqrt = sp.Rational, sp.exp, sp.sqrt

COS, SIN = exp(-t) * sp.cos(sqrt(5) * t), exp(-t) * sp.sin(sqrt(5) * t) / sqrt(5)
STEP = -F(2, 5) + 4 * exp(-t) / 9 - 2 * exp(-10 * t) / 45
P11, P12 = (sqrt(2) + sqrt(3) - 3) / 2, (7 + sqrt(6) - 3 * sqrt(2) - 3 * sqrt(3)) / 2
P22 = (12 * sqrt(2) + 11 * sqrt(3) - 6 * sqrt(6) - 21) / 2
GAMMA = sqrt(F(11, 10))
TANH = sp.tanh(GAMMA * t)

EXPECTED = {
    "example-14": {
        "A": [
            [-R / L, 0, -k_e / L, 0, 0],
            [0, 0, 1, 0, 0],
            [K_a / J_m, -k / J_m, -(b + b_m) / J_m, k / J_m, b / J_m],
            [0, 0, 0, 0, 1],
            [0, k / J_l, b / J_l, -k / J_l, -(b + b_l) / J_l],
        ],
        "B": [1 / L, 0, 0, 0, 0],
        "C": [[0, 1, 0, 0, 0], [0, 0, 0, 1, 0]],
    },
    "example-15.a": {"A": [[-R / L, 0], [-1 / c, 0]], "B": [[1 / L, 0], [0, 1 / c]], "C": [[R, 0]]},
    "example-15.b": {"observable_when": sp.false},
    "example-16": {"A": [[7, 0, 0], [0, 2, 0], [0, 0, -1]], "B": [4, -3, 5], "C": [[1, 1, 1]]},
    "example-17": {"A": [[-3, 1, 0], [0, -3, 1], [0, 0, -3]], "B": [0, 0, 1], "C": [[2, -3, 1]]},
    "example-18": {"A": [[0, 1, 0], [0, 0, 1], [-2, -6, -7]], "B": [0, 0, 1], "C": [[2, 5, 3]]},
    "example-19": {"A": [[-7, 1, 0], [-6, 0, 1], [-2, 0, 0]], "B": [3, 5, 2], "C": [[1, 0, 0]]},
    "example-20": {"tf": (2 * s - 3) / (s**2 + 2 * s + 6)},
    "exercise-3-1.a": {
        "A": [[-R / L, -K / L, 0], [K / J, -f / J, -r / J], [0, 1, 0]],
        "B": [[1 / L, 0], [0, -1 / J], [0, 0]],
        "C": [[0, 0, 1]],
    },
    "exercise-3-1.b": {"det": -K / J},
    "exercise-3-2.a": {"A": [[-3, F(1, 2)], [4, -4]], "B": [2, 2], "C": [[1, 1]]},
    "exercise-3-2.b": {"det": 10},
    "exercise-3-3": {
        "A": [[F("-0.65"), 0, F("-0.02"), 0], [1, 0, 0, 0], [F("-1.57"), F("9.8"), F("-0.03"), 0], [0, 0, 1, 0]],
        "B": [F("5.4"), 0, F("9.8"), 0],
    },
    "exercise-3-4.a": {"A": [[0, 1, 0], [0, 0, 1], [-6, -5, -7]], "C": [[1, 2, 0]]},
    "exercise-3-4.b": {"A": [[-7, 1, 0], [-5, 0, 1], [-6, 0, 0]], "B": [0, 2, 1]},
    "example-21": {"transition_matrix": [[COS + SIN, SIN], [-6 * SIN, COS - SIN]]},
    "example-22": {"y": F(1, 6) + 5 * COS / 6 + 11 * SIN / 6},
    "exercise-4-1.a": {"stable": sp.true},
    "exercise-4-1.b": {"transition_matrix": [[exp(-t), -2 * (exp(-t) - exp(-4 * t)) / 3], [0, exp(-4 * t)]]},
    "exercise-4-2.a": {"x": [1 - exp(-t), (exp(-t) - exp(-3 * t)) / 2], "y": (1 - exp(-t)) / 2},
    "exercise-4-2.b": {"unobservable_modes": [-3]},
    "exercise-4-3.a": {"tf": -4 / (s**2 + 11 * s + 10)},
    "exercise-4-3.b": {"y": STEP},
    "exercise-4-3.c": {"y": STEP},
    "example-23.a": {"M": [[F(11, 2), 1], [-1, F(1, 2)]], "K": [[F(4, 5), F(12, 5)]], "H": F(2, 11)},
    "example-23.b": {"tf": (2 * s / 11 + 1) / (s + 1) ** 2},
    "example-24.a": {"L_canonical": [-3, -F(11, 4)], "L": [-3, F(37, 12)]},
    "example-24.b": {"K": [[F(4, 5), F(12, 5)]], "L": [-3, F(37, 12)], "H": F(2, 11)},
    "exercise-5-1": {"controllable_when": sp.Ne(alpha, 2)},
    "exercise-5-2": {"M": [[F(5, 2), 1], [-3, F(1, 2)]], "K": [[-F(44, 17), F(20, 17)]], "H": -F(13, 3)},
    "exercise-5-3": {"L_canonical": [6, F(49, 4)], "L": [6, F(193, 4)]},
    "exercise-6-1.a": {"observable": sp.true},
    "exercise-6-1.b": {"stabilizable": sp.true},
    "exercise-6-1.c": {"Q": [[0, 0], [0, 1]]},
    "exercise-6-2.a": {"P": [[P11, P12], [P12, P22]], "Kf": [2 * P11, 2 * P12]},
    "exercise-6-2.b": {"characteristic_polynomial": (s + sqrt(2)) * (s + sqrt(3))},
    "exercise-6-3.a": {"P": [GAMMA - 1], "P_t": [GAMMA * (2 + GAMMA * TANH) / (GAMMA + 2 * TANH) - 1]},
    "exercise-6-3.b": {"Kf": [sqrt(1 + W / V) - 1]},
}


@cache
def solutions():
    return {x.id: x for x in symctl.solve(*sorted(WORKED.glob("[3-6]-*.toml"))).solutions}


def test_every_problem_has_an_expected_answer():
    assert list(solutions()) == list(EXPECTED)


@pytest.mark.parametrize("id", EXPECTED)
def test_the_answers_are_right(id):
    solution = solutions()[id]
    assert solution.error is None and solution.verified
    for name, expected in EXPECTED[id].items():
        found = solution.answers[name]
        if isinstance(expected, list):
            assert same_matrix(sp.Matrix(found), expected), name
        else:
            assert found == expected or (isinstance(found, sp.Expr) and same(found, expected)), name


VERDICTS = {
    "responses": {
        "realisation": {"A": "wrong"},
        "transition": {
            "characteristic_polynomial": "correct",
            "eigenvalues": "wrong",
            "resolvent": "follows",
            "transition_matrix": "follows",
        },
        "step": {1: "correct", 2: "correct", 3: "correct", 4: "wrong", 5: "follows"},
    },
    "state-feedback": {
        "design.a": {"Qc": "correct", "K_canonical": "correct", "M": "wrong", "K": "follows", "H": "follows"},
        "design.b": {"L_canonical": "wrong", "N": "correct", "L": "follows"},
        "parameter": {"det": "correct", "controllable_when": "incomplete"},
        "filter": {"P": "rounded", "Kf": "wrong", "filter_poles": "follows"},
    },
}


@pytest.mark.parametrize("name", VERDICTS)
def test_the_homework_gets_its_verdicts(name):
    report = symctl.check(WORKED / "homework" / f"{name}.toml")
    found = {(x.problem, x.place): x.verdict for x in report.marks}
    expected = {(id, place): verdict for id, own in VERDICTS[name].items() for place, verdict in own.items()}
    assert not report.errors and not report.passed
    assert {key: found.get(key) for key in expected} == expected

"""The public API is promised for good. These lists may grow, and never shrink."""

import inspect
import typing

import pytest

import symctl
from symctl.tasks import TASKS

PROMISED = {
    "stability": (
        "polynomial tf A plant controller sensor decay assume",
        "characteristic_polynomial routh_table first_column stable_when stable rhp_roots axis_roots poles",
    ),
    "inverse_laplace": ("F assume", "partial_fractions f valid_when"),
    "transition_matrix": ("A assume", "characteristic_polynomial eigenvalues resolvent transition_matrix valid_when"),
    "place": (
        "A B C D poles convention assume",
        "Qc det characteristic_polynomial desired_polynomial K_canonical M M_inverse K H valid_when",
    ),
    "observer": (
        "A B C D poles assume",
        "Qo det characteristic_polynomial desired_polynomial L_canonical N L valid_when",
    ),
    "kalman": ("A B C D M W V P0 assume", "Q P_dot P Kf filter_poles P_t Kf_t error_bound valid_when"),
}
CLASSES = {
    "Solution": "answers error id rerun save steps verified",
    "Sheet": "save solutions",
    "Step": "latex text title",
}
OTHERS = "solve SymctlError InputError UnsolvableError UndecidedError __version__"


def test_the_public_names_are_the_promised_ones():
    assert set(symctl.__all__) == {*PROMISED, *CLASSES, *OTHERS.split()}
    for name, members in CLASSES.items():
        own = getattr(symctl, name)
        assert {x for x in (*dir(own), *inspect.get_annotations(own)) if x[0] != "_"} == set(members.split())


@pytest.mark.parametrize("name", PROMISED)
def test_each_task_keeps_its_inputs_and_answers(name):
    inputs, answers = (set(x.split()) for x in PROMISED[name])
    function = getattr(symctl, name)
    assert set(inspect.signature(function).parameters) == inputs
    assert set(TASKS[name.replace("_", "-")].answers) == answers
    assert typing.get_type_hints(function)["return"] is symctl.Solution


def test_a_misspelt_keyword_is_refused_with_the_nearest():
    with pytest.raises(symctl.InputError, match="did you mean 'plant'"):
        symctl.stability(plnt="1/s")

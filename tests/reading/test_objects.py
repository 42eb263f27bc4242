from fractions import Fraction

import control
import numpy as np
import pytest
import scipy.signal
import sympy as sp
from oracles import K, read, s, same
from sympy.physics.control import TransferFunction

import symctl
from symctl.declaration import Kind


@pytest.mark.parametrize("raw", [0.1, Fraction(1, 10), np.float64(0.1), np.float32(0.1), sp.Float(0.1), np.array(0.1)])
def test_a_float_is_the_decimal_that_it_prints_as(raw):
    assert read(Kind.SCALAR, raw) == sp.Rational(1, 10)


@pytest.mark.parametrize(
    "system",
    [
        control.tf([3], [2, 1]),
        control.ss(-0.5, 1, 1.5, 0),
        scipy.signal.lti([3], [2, 1]),
        scipy.signal.ZerosPolesGain([], [-0.5], 1.5),
        TransferFunction(3, 2 * sp.Symbol("p") + 1, sp.Symbol("p")),
        3 / (2 * sp.Symbol("s", complex=True) + 1),
    ],
    ids=lambda x: type(x).__name__,
)
def test_reads_other_libraries_systems(system):
    assert same(read(Kind.TRANSFER, system).expr, 3 / (2 * s + 1))


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (control.tf([[[1], [2]]], [[[1, 1], [1, 2]]]), "several inputs"),
        (float("nan"), "not a finite"),
        ({"a": 1}, "a table"),
        (sp.Function("g")(s), "no value"),
    ],
    ids=str,
)
def test_refuses_what_is_no_continuous_transfer_function(raw, cause):
    with pytest.raises(symctl.InputError, match=cause):
        symctl.stability(plant=raw)


def test_a_symbol_declared_positive_is_an_assumption():
    gain = sp.Symbol("K", positive=True)
    found = symctl.stability(plant=gain / (s + 1) ** 3).answers["stable_when"]
    assert found == (K > 0) & (K < 8)

"""What a wrong value would do: the poles that a gain gives, or the identity that a matrix breaks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy as sp

from symctl.algebra.assumptions import Assumptions
from symctl.algebra.fields import coefficients_of, tidy, tidy_matrix
from symctl.algebra.matrices import characteristic_polynomial, identity
from symctl.algebra.numeric import Point, to_sympy
from symctl.algebra.root_count import count_roots_of
from symctl.algebra.roots import all_roots, factors_of
from symctl.algebra.symbols import parameters, s, t
from symctl.checking.equality import compare, point_text
from symctl.checking.sampling import Sampler, with_fractions
from symctl.models.state_space import StateSpace
from symctl.models.transfer import Loop, TransferFunction
from symctl.notation.formulas import in_decimals, length
from symctl.notation.values import paired, tex
from symctl.reading.values import as_transfer

LONGEST = 120
MOST_POLES = 8


@dataclass(frozen=True)
class Case:
    """A claimed value in its problem."""

    value: Any
    inputs: Mapping[str, Any]
    right: Mapping[str, Any]
    known: Assumptions
    point: Point | None
    is_discrete: bool


def consequence(name: str, case: Case) -> str:
    """A sentence, or nothing."""
    return _RULES[name](name, case) if name in _RULES else ""


def _poles(polynomial: sp.Expr, subject: str, case: Case) -> str:
    """The clause that gives the roots, and says whether they are stable."""
    if parameters(polynomial) or not 1 < len(coefficients_of(polynomial)) <= MOST_POLES + 1:
        return ""
    polynomial = sp.Add(*(with_fractions(c) * s**k for k, c in enumerate(coefficients_of(polynomial))))
    roots = in_decimals(all_roots(factors_of(polynomial, Assumptions()), decimals=True))
    listed = ", ".join(f"${written}$" for written, _ in paired(roots))
    count = count_roots_of(polynomial)
    is_stable = all(abs(x) < 1 - 1e-15 for x in roots) if case.is_discrete else count.stable
    outcome = "stable" if is_stable else "unstable" if count.right and not case.is_discrete else "not stable"
    ending = f", and the {subject} is {outcome}" if subject else ""
    return f"the pole{'s are' if len(roots) > 1 else ' is'} {listed}{ending}"


def _gain(name: str, case: Case) -> str:
    A, B, C = (case.inputs.get(x, 0) for x in "ABC")
    if "A" not in case.inputs or not isinstance(case.value, sp.MatrixBase):
        return _loop_gain(name, case)
    if name == "K":
        closed, subject = A + (1 if case.inputs.get("convention") == "A+BK" else -1) * B * case.value, "loop"
    else:
        closed, subject = A - case.value * C, "observer" if name == "L" else "filter"
    poles = _poles(characteristic_polynomial(tidy_matrix(closed)), subject, case)
    return poles and f"With this ${tex(sp.Symbol(name))}$ {poles}."


def _loop_gain(name: str, case: Case) -> str:
    """The closed loop with a claimed controller, or with a claimed gain before the given one."""
    if "plant" not in case.inputs or (own := as_transfer(case.value)) is None:
        return ""
    loop = Loop.of(case.inputs["plant"], case.inputs.get("controller"), case.inputs.get("sensor"))
    free = parameters(*loop.open_loop.parts)
    if name == "K" and ("controller" in case.right or len(free) > 1):
        return ""
    whole = loop.open_loop if name == "K" and free else own * loop.open_loop
    if whole.delay:
        return ""
    polynomial = (whole.numerator + whole.denominator).xreplace({free[0]: case.value} if name == "K" and free else {})
    poles = _poles(tidy(polynomial), "loop", case)
    return poles and f"With this {'$K$' if name == 'K' else name} {poles}."


def _stable_when(name: str, case: Case) -> str:
    if not case.point or "characteristic_polynomial" not in case.right:
        return ""
    polynomial = case.right["characteristic_polynomial"].xreplace({x: with_fractions(y) for x, y in case.point.items()})
    if polynomial.has(sp.zoo, sp.nan):
        return ""
    is_exact = all(x.is_Rational for x in case.point.values()) and not case.inputs.get("decay")
    poles = _poles(tidy(polynomial), ("loop" if "plant" in case.inputs else "system") * is_exact, case)
    return poles and f"For {point_text(case.point)} {poles}."


def _stable(name: str, case: Case) -> str:
    if "characteristic_polynomial" not in case.right or case.inputs.get("decay"):
        return ""
    poles = _poles(case.right["characteristic_polynomial"], "loop" if "plant" in case.inputs else "system", case)
    return poles and f"T{poles[1:]}."


def _transition(name: str, case: Case) -> str:
    A = case.inputs["A"]
    if case.value.has(sp.RootSum, sp.Heaviside, sp.DiracDelta):
        return ""
    start = case.value.xreplace({t: sp.S.Zero})
    if start.has(sp.nan, sp.zoo):
        return ""
    if _is_far(start, identity(A.rows), case):
        return rf"This $\Phi(0)$ is {_short(start, '{}, ')}not $I$."
    return (
        r"This $\Phi$ does not obey $\dot{\Phi} = A\Phi$." if _is_far(case.value.diff(t), A * case.value, case) else ""
    )


def _is_far(a: Any, b: Any, case: Case) -> bool:
    """Whether two matrices differ by more than rounded entries could explain."""
    point = {**case.known.points(a.free_symbols | b.free_symbols, 1)[0], t: sp.S.Half}
    with mpmath.workdps(30):
        x, y = Sampler(point).matrix(a), Sampler(point).matrix(b)
        return mpmath.mnorm(x - y, 1) > mpmath.mnorm(y, 1) / 20


def _short(value: Any, form: str) -> str:
    """The value in a phrase, or nothing if it is too long for a sentence."""
    return form.format(f"${tex(value)}$") if length(tex(value)) < LONGEST and getattr(value, "rows", 1) < 4 else ""


def _inverse_of(other: str, written: str) -> Callable[[str, Case], str]:
    def rule(name: str, case: Case) -> str:
        matrix = s * identity(case.value.rows) - case.inputs["A"] if other == "A" else case.right[other]
        if not _is_far(matrix * case.value, identity(matrix.rows), case):
            return ""
        return f"Multiplied by ${written}$ it does not give $I$."

    return rule


def _signal(name: str, case: Case) -> str:
    """The first value of a signal, which the initial-value theorem gives at a glance."""
    pair = [x for x in (case.value, case.right[name]) if not x.is_Matrix and not x.has(sp.DiracDelta, sp.RootSum)]
    starts = [x.replace(sp.Heaviside, lambda y, *_: sp.Heaviside(y, 1)).xreplace({t: sp.S.Zero}) for x in pair]
    if len(starts) < 2 or case.is_discrete or not all(x.is_number and x.is_real for x in starts):
        return ""
    with mpmath.workdps(30):
        a, b = (Sampler()(x) for x in starts)
        if abs(a - b) <= max(abs(b) / 20, 0.01):
            return ""
        first, second = (
            tex(x if x.is_Rational and x.q < 100 else to_sympy(y)) for x, y in zip(starts, (a, b), strict=True)
        )
    return f"This ${name}$ starts from ${first}$, but it has to start from ${second}$."


def _precompensator(name: str, case: Case) -> str:
    ratio = case.value / case.right[name]
    if not isinstance(ratio, sp.Expr) or not ratio.is_number:
        return ""
    return f"With this $H$ and the right $K$, the static gain is ${tex(in_decimals(ratio))}$, not $1$."


def _covariance(name: str, case: Case) -> str:
    return "This $P$ is not symmetric." if compare(case.value, case.value.T, case.known).equal is False else ""


def realised(matrices: Mapping[str, Any], wanted: TransferFunction | None, known: Assumptions) -> str:
    """The transfer function that claimed matrices have."""
    if wanted is None or not set("ABC") <= set(matrices):
        return ""
    model = StateSpace.of(*(matrices.get(x) for x in "ABCD"))
    own = TransferFunction(model.numerators()[0], characteristic_polynomial(model.A))
    if compare(own.expr, wanted.expr, known).equal is not False:
        return "These matrices have the right transfer function, but not the form that is asked for."
    return _short(own, "These matrices have the transfer function {}.")


_RULES: dict[str, Callable[[str, Case], str]] = {
    **dict.fromkeys(("K", "L", "Kf"), _gain),
    **dict.fromkeys(("y", "f"), _signal),
    "controller": _loop_gain,
    "stable": _stable,
    "stable_when": _stable_when,
    "transition_matrix": _transition,
    "resolvent": _inverse_of("A", "sI - A"),
    "M_inverse": _inverse_of("M", "M"),
    "H": _precompensator,
    "P": _covariance,
}

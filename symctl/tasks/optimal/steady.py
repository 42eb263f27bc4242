"""The stabilising solution of the algebraic Riccati equation, by whichever route stays readable."""

import math
from dataclasses import dataclass

import mpmath
import sympy as sp

from symctl.algebra import riccati
from symctl.algebra.assumptions import defined_when
from symctl.algebra.fields import coefficients_of, tidy
from symctl.algebra.matrices import Matrix, characteristic_polynomial
from symctl.algebra.numeric import DIGITS, to_sympy
from symctl.algebra.riccati import StableFactor, flatten
from symctl.algebra.riccati_numeric import enclose
from symctl.algebra.symbols import fresh, parameters, s
from symctl.derivation.work import Line, Work
from symctl.errors import UndecidedError, UnsolvableError
from symctl.notation.formulas import TRANSPOSE, length, operand, over, plus, power, times
from symctl.notation.values import in_sentence, tex

# In visible characters, for an entry of P: beyond this, radicals say less than decimals do.
LONGEST_RADICALS = 120


@dataclass(frozen=True)
class Equation:
    """AP + PAᵀ - PSP + Q = 0 with S = CᵀV⁻¹C, and the symbols that stand for the entries of P."""

    A: Matrix
    C: Matrix
    V: Matrix
    S: Matrix
    Q: Matrix
    unknown: Matrix
    observable: bool

    def right_side(self, P: Matrix) -> Matrix:
        return self.A * P + P * self.A.T - P * self.S * P + self.Q

    @property
    def upper(self) -> list[tuple[int, int]]:
        return [(i, j) for i in range(self.A.rows) for j in range(i, self.A.rows)]


@dataclass(frozen=True)
class Steady:
    P: Matrix
    """Exact, or a rational matrix within `error` of the solution."""
    poles: list[sp.Expr]
    error: sp.Rational | None = None


def solve(work: Work, equation: Equation) -> Steady:
    A, S, Q = equation.A, equation.S, equation.Q
    H = riccati.hamiltonian(A, S, Q)
    even = characteristic_polynomial(H)
    factors = riccati.spectral_factors(even, work.assumptions)
    condition = sp.And(*(factor.condition for factor in factors or ()))
    if condition == sp.false:
        raise UnsolvableError("no stabilising solution exists: the Hamiltonian has an eigenvalue on the imaginary axis")
    work.provided(condition)
    if factors and A.rows == 1:
        return _one_state(work, equation, -factors[0].roots[0])

    work.step(
        "The stabilising solution",
        r"In steady state $\dot{P} = 0$. These quadratic equations have several solutions. For each, the poles of "
        r"$A - PS$ are half of the eigenvalues of the Hamiltonian matrix, which come in "
        r"pairs $\pm\lambda$. The filter is stable only if it takes the one with a negative real part from "
        "every pair, and only one $P$ does that.",
    )
    work.show(("H", rf"\begin{{bmatrix}} A{TRANSPOSE} & -S \\ -Q & -A \end{{bmatrix}}", H), (r"\det(sI - H)", even))
    has_parameters = bool(parameters(A, S, Q))
    if factors and (has_parameters or _is_promising(factors, A.rows)):
        route = _by_gain if equation.observable and equation.C.rows == 1 else _by_subspace
        draft = Work(work.assumptions)
        P = route(draft, equation, factors)
        if has_parameters or all(length(tex(x)) <= LONGEST_RADICALS for x in P):
            _write_factors(work, factors)
            work.extend(draft)
            work.provided(defined_when(P, work.assumptions))
            return Steady(P, [root for factor in factors for root in factor.roots * factor.multiplicity])
    if has_parameters:
        raise UndecidedError(
            "the solution of this Riccati equation has no readable closed form in the parameters. Give them values, "
            "and it is solved in high precision"
        )
    return _numerically(work, equation, even)


def _is_promising(factors: list[StableFactor], order: int) -> bool:
    radicals = {x for factor in factors for x in factor.stable.atoms(sp.Pow) if not x.exp.is_Integer}
    return order == 2 or len(radicals) <= 3


def _one_state(work: Work, equation: Equation, rate: sp.Expr) -> Steady:
    (a,), (sigma,), (q,) = equation.A, equation.S, equation.Q
    work.step("The stabilising solution", r"In steady state $\dot{P} = 0$.")
    if sigma == 0:
        P = tidy(-q / (2 * a))
        work.say("With no measurement the equation is linear.")
        work.show(("P", over(-q, times(2, a)), P))
        return Steady(Matrix([P]), [a])
    work.say(r"This is a quadratic. With $\gamma = \sqrt{A^{2} + SQ}$ its roots are $(A \pm \gamma)/S$.")
    work.show((r"\gamma", rf"\sqrt{{{plus(power(a, 2), times(sigma, q))}}}", rate))
    work.say(
        r"They put the filter's pole $A - SP$ at $-\gamma$ and at $\gamma$, so only the root with the plus "
        "sign is stable."
    )
    P = flatten(sp.radsimp((a + rate) / sigma) if sigma.is_number else (a + rate) / sigma)
    work.show(("P", over(plus(a, rate), sigma), P))
    work.provided(defined_when([P], work.assumptions))
    return Steady(Matrix([P]), [-rate])


def _write_factors(work: Work, factors: list[StableFactor]) -> None:
    work.say(
        r"Each factor splits into a stable part and its mirror image. The stable parts make up $\Delta(s)$, "
        "the filter's polynomial."
    )
    for factor in factors:
        mirror = sp.expand((-1) ** sp.degree(factor.stable, s) * factor.stable.xreplace({s: -s}))
        work.show((factor.even, operand(factor.stable) + operand(mirror)))
    if any(sp.degree(factor.stable, s) == 2 for factor in factors):
        work.say(
            "Here $s^{4} + c_{2} s^{2} + c_{0}$ has the stable part $s^{2} + d_{1} s + d_{0}$ with "
            r"$d_{0} = \sqrt{c_{0}}$ and $d_{1} = \sqrt{2d_{0} - c_{2}}$."
        )
    product = ["".join(power(x.stable, x.multiplicity) for x in factors)] * (
        len(factors) > 1 or factors[0].multiplicity > 1
    )
    work.show((r"\Delta(s)", *product, sp.Add(*(c * s**k for k, c in enumerate(riccati.spectral_polynomial(factors))))))


def _by_gain(work: Work, equation: Equation, factors: list[StableFactor]) -> Matrix:
    A, C, V, P = equation.A, equation.C, equation.V, equation.unknown
    wanted = riccati.spectral_polynomial(factors)
    stem = fresh("k g h", A, C, V, equation.Q).name[0]
    k = Matrix([fresh(f"{stem}_{i + 1} {stem}_f{i + 1}", A, C, V, equation.Q) for i in range(A.rows)])
    gain = dict(zip(k, riccati.gain_for(A, C, wanted), strict=True))
    work.step(
        "Gain from the poles",
        rf"With one output, the gain's entries {in_sentence(list(k))} follow from $\Delta(s)$ by comparing "
        "coefficients.",
    )
    general = characteristic_polynomial(A - k * C)
    work.show((r"\det(sI - A + K_{f} C)", general))
    matched = list(zip(coefficients_of(general), wanted, strict=True))[-2::-1]
    work.show(*matched)
    if matched != list(gain.items()):
        work.say("Hence")
        work.show(*gain.items())

    work.step(
        "Covariance",
        f"Since $PC{TRANSPOSE} = K_{{f}} V$, the quadratic term $PSP$ is $K_{{f}} V K_{{f}}{TRANSPOSE}$, "
        "which is now known. "
        "What is left is linear in the entries of $P$:",
    )
    linear = A * P + P * A.T - k * V * k.T + equation.Q
    unknowns = [P[ij] for ij in equation.upper]
    equations = [*(P * C.T - k * V), *(linear[ij] for ij in equation.upper)]
    used, values = riccati.solve_linear(equations, unknowns)
    sides = [sp.expand(equations[i]).as_independent(*unknowns, as_Add=True) for i in used]
    work.show(*((left, -rest) for rest, left in sides))
    solved = {x: flatten(value.xreplace(gain)) for x, value in zip(unknowns, values, strict=True)}
    work.say("Solve them and put the gain in:")
    lines: list[Line] = [(x, value, solved[x]) for x, value in zip(unknowns, values, strict=True)]
    work.show(*lines)
    return P.xreplace(solved)


def _by_subspace(work: Work, equation: Equation, factors: list[StableFactor]) -> Matrix:
    H = riccati.hamiltonian(equation.A, equation.S, equation.Q)
    point = work.assumptions.points(parameters(H), 1)[0]
    value, P = riccati.from_subspace(H, riccati.spectral_polynomial(factors), point)
    work.step("Covariance", _SUBSPACE)
    work.show((r"\Delta(H)", value), _ANNIHILATES, *((equation.unknown[ij], P[ij]) for ij in equation.upper))
    return P


_SUBSPACE = (
    "The columns of $I$ stacked on $P$ span the part of $H$ that belongs to the stable eigenvalues, which "
    r"$\Delta(H)$ sends to zero. That is linear in $P$."
)
_ANNIHILATES = r"\Delta(H) \begin{bmatrix} I \\ P \end{bmatrix} = 0"


def _numerically(work: Work, equation: Equation, even: sp.Expr) -> Steady:
    found = enclose(equation.A, equation.S, equation.Q, even)
    work.say(r"Its roots have no readable closed form, so the rest is numerical. The stable ones have the polynomial")
    with mpmath.workdps(2 * DIGITS):
        polynomial = sp.Add(*(to_sympy(c) * s**k for k, c in enumerate(reversed(found.polynomial))))
        poles = sorted(found.poles, key=lambda x: (bool(x.imag), -x.real, abs(x.imag), -x.imag))
        poles = [to_sympy(x) for x in poles]
    work.show(rf"\Delta(s) \approx {tex(polynomial)}")
    work.step("Covariance", _SUBSPACE)
    work.show(_ANNIHILATES, rf"P \approx {tex(found.P.evalf(DIGITS))}")
    largest = max(abs(x) for x in found.P)
    exponent = math.ceil(mpmath.log10(found.error + largest / 10 ** (DIGITS - 1) or 10**-DIGITS))
    work.say(
        f"The values are computed to {DIGITS} digits, and each is proved to lie within $10^{{{exponent}}}$ of "
        "the exact one. "
        "The proof bounds the error by the residual, in rational arithmetic."
    )
    return Steady(found.P, poles, sp.Integer(10) ** exponent)

"""The usual slips. Each is recognised by making it: the claim is then what comes out."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symctl.algebra.assumptions import Assumptions
from symctl.algebra.matrices import Matrix, inverse
from symctl.algebra.symbols import s, t
from symctl.checking.claims import Claim
from symctl.checking.conditions import compare_conditions
from symctl.checking.equality import compare
from symctl.checking.matching import Matcher
from symctl.checking.rounding import SHARE, Literal, unrounded
from symctl.declaration import Kind, Task
from symctl.models.transfer import UNITY
from symctl.notation.formulas import length
from symctl.notation.values import tex

LARGEST = 300
"""The operations in a right value beyond which no slip is looked for in its terms."""

_FROM_A = ("characteristic_polynomial", "eigenvalues", "adjugate", "resolvent", "tf", "Qc", "Qo", "P", "K", "L")
"""The steps that are near enough to A for a slip with A itself to be worth a new solution."""


@dataclass(frozen=True)
class Slip:
    sentence: str
    hint: str = ""
    """The sentence without its values, if it has any."""


def in_value(claim: Claim, right: Any, matcher: Matcher) -> Slip | None:
    """A slip that turns the right value into the claimed one."""
    if isinstance(right, Boolean) and not isinstance(right, sp.Expr):
        return _in_condition(claim, right, matcher.known)
    if matcher.kind in (Kind.VALUES, Kind.NAMES):
        return None
    for value, slip in _slipped(right, matcher):
        if value != right and matcher.as_it_is(claim, value).verdict.passes:
            return slip
    return None


def _slipped(right: Any, matcher: Matcher) -> Iterator[tuple[Any, Slip]]:
    if isinstance(right, list):
        yield [-x for x in right], Slip("Every sign is the opposite of the right one.")
        yield right[::-1], Slip("The order is reversed.")
        if matcher.name.endswith("angles"):
            yield [x * sp.pi / 180 for x in right], Slip("These are radians, and degrees are asked for.")
        if len(right) < 9:
            for k, x in enumerate(right):
                yield [*right[:k], -x, *right[k + 1 :]], Slip("One member has the wrong sign.")
        return
    yield -right, Slip("The sign is wrong.")
    if right.has(t) and right.is_Matrix and not right.has(sp.Heaviside, sp.DiracDelta):
        yield right.xreplace({t: -t}), Slip("The exponents have the wrong sign.")
    if isinstance(right, sp.MatrixBase) and len(right) > 1:
        yield from _slipped_matrix(right)
    else:
        yield from _slipped_scalar(right[0] if isinstance(right, sp.MatrixBase) else right, matcher)


def _slipped_matrix(right: Matrix) -> Iterator[tuple[Matrix, Slip]]:
    shapes, inverses = [(right.T, "It is transposed")], []
    if 1 in right.shape:
        shapes.append((right[::-1, ::-1], "The entries are in the reverse order"))
    elif max(right.shape) < 6:
        for line, matrix, back in (("Columns", right, Matrix), ("Rows", right.T, Matrix.transpose)):
            for i, j in itertools.combinations(range(matrix.cols), 2):
                order = [{i: j, j: i}.get(k, k) for k in range(matrix.cols)]
                shapes.append((back(matrix[:, order]), f"{line} {i + 1} and {j + 1} are swapped"))
        shapes.append((right[:, ::-1], "The columns are in the reverse order"))
        shapes.append((right[::-1, :], "The rows are in the reverse order"))
        shapes.append((right[::-1, ::-1], "The states are numbered in the reverse order"))
        if right.is_square and not right.has(t, sp.Float) and sp.count_ops(right) < LARGEST:
            inverses = [x for x in [inverse(right)] if x is not None]
    for matrix, words in shapes:
        yield matrix, Slip(f"{words}.")
        yield -matrix, Slip(f"{words}, and the sign is wrong.")
    yield from ((x, Slip("It is the inverse of the right matrix.")) for x in inverses)


def _slipped_scalar(right: sp.Expr, matcher: Matcher) -> Iterator[tuple[sp.Expr, Slip]]:
    if right == 0 or right.is_infinite:
        return
    if matcher.kind is Kind.DECIBELS:
        yield 10 ** (right / 20), Slip("This is the ratio, and decibels are asked for.")
        yield right / 2, Slip("A gain in decibels is 20 times the logarithm, not 10 times.")
        yield right * sp.log(10), Slip("Decibels take the logarithm to base 10, not the natural one.")
    elif matcher.kind is Kind.ANGLE:
        yield right * sp.pi / 180, Slip("This is in radians, and degrees are asked for.")
        yield from ((right + k, Slip("It is off by a whole turn.")) for k in (360, -360))
        for value in (right - 180, 180 - right, right + 180):
            yield value, Slip("It is measured from the wrong axis: half a turn is missing or too many.")
    elif matcher.kind is Kind.FREQUENCY:
        yield right / (2 * sp.pi), Slip("This is in hertz, and rad/s are asked for.")
        yield right**2, Slip("This is the square of the frequency.")
    elif right.is_number and right.is_positive and matcher.name in ("gain_margin", "K", "a", "critical_gain"):
        yield 20 * sp.log(right, 10), Slip("This is in decibels, and the ratio is asked for.")
    if right.is_number and matcher.name.endswith("_error"):
        yield 100 * right, Slip("This is a percentage, and lacks its % sign.")
    if not right.has(t) and matcher.kind is not Kind.POLYNOMIAL:
        yield 1 / right, Slip("It is the reciprocal of the right value.")
    if matcher.kind is Kind.POLYNOMIAL:
        yield right.xreplace({s: -s}), Slip("Its roots have the wrong sign: a root at $a$ gives the factor $s - a$.")
    if right.has(t) and not right.has(sp.Heaviside, sp.DiracDelta):
        yield right.xreplace({t: -t}), Slip("The exponents have the wrong sign.")
    if matcher.kind is Kind.SHARE:
        yield 1 + right, Slip("This is the peak, and only its excess over the final value is asked for.")


def in_detail(claim: Claim, right: Any, matcher: Matcher) -> Slip | None:
    """A factor, a sign or a term that makes the whole difference, or digits that are nearly right."""
    claimed, known = claim.value, matcher.known
    if isinstance(right, sp.MatrixBase) and claimed.shape == right.shape:
        off = [
            k
            for k in range(len(right))
            if not matcher.as_it_is(Claim(claimed[k], claim.typed[k]), right[k]).verdict.passes
        ]
        if len(off) == 1:
            one = Claim(claimed[off[0]], claim.typed[off[0]])
            is_negated = matcher.as_it_is(one, -right[off[0]]).verdict.passes
            return Slip("That entry has the wrong sign.") if is_negated else in_detail(one, right[off[0]], matcher)
        return _factor(claimed, right, claimed[off[0]], right[off[0]], known) if off else None
    if not isinstance(right, sp.Expr) or right.is_Matrix or claimed.is_Matrix:
        return None
    if any(x.has(sp.oo, -sp.oo) for x in (claimed, right)):
        return None
    if claimed.is_number and right.is_number and claim.typed.has(Literal):
        is_decimal = not all(x.is_whole for x in claim.typed.atoms(Literal))
        if is_decimal and abs((claimed - right).evalf(15)) < abs(right.evalf(15)) * SHARE:
            return Slip("It is near, but off by more than a unit of its last digit.")
    return _term(claimed, right, known) or _factor(claimed, right, claimed, right, known)


def _factor(claimed: Any, right: Any, a: sp.Expr, b: sp.Expr, known: Assumptions) -> Slip | None:
    """The ratio of two entries, if it is simple enough to have been dropped and accounts for the whole."""
    if a == 0 or b == 0 or any(x.has(sp.Float, sp.RootSum, sp.CRootOf) or sp.count_ops(x) > LARGEST for x in (a, b)):
        return None
    ratio = sp.factor(b / a)
    if ratio.is_Rational:
        is_count = right.is_Integer and claimed.is_Integer and max(abs(a), abs(b)) < 5
        is_simple = not is_count and ratio != -1 and min(abs(ratio.p), ratio.q) < (2 if right.is_number else 5)
    else:
        is_simple = not right.is_number and not ratio.has(sp.DiracDelta) and 1 in sp.fraction(ratio)
    if not is_simple or length(tex(ratio)) > 24 or not compare(claimed * ratio, right, known).equal:
        return None
    is_extra = sp.numer(ratio) in (1, -1)
    sentence = f"The factor ${tex(1 / ratio)}$ does not belong." if is_extra else f"A factor ${tex(ratio)}$ is missing."
    return Slip(sentence, "It is off by a factor.")


def _term(claimed: sp.Expr, right: sp.Expr, known: Assumptions) -> Slip | None:
    if right.is_number or right.has(sp.Float, sp.RootSum) or max(map(sp.count_ops, (claimed, right))) > LARGEST:
        return None
    mine, theirs = (set(sp.Add.make_args(sp.expand(x))) for x in (claimed, right))
    extra, lacking = mine - theirs, theirs - mine
    if any(length(tex(x)) > 40 for x in extra | lacking):
        return None
    if len(extra) == len(lacking) == 1 and sp.cancel(sum(extra | lacking)) == 0:
        return Slip(f"The term ${tex(*extra)}$ has the wrong sign.", "One term has the wrong sign.")
    if len(lacking) == 1 and not extra:
        return Slip(f"The term ${tex(*lacking)}$ is missing.", "A term is missing.")
    if len(extra) == 1 and not lacking:
        return Slip(f"The term ${tex(*extra)}$ does not belong.", "One term does not belong.")
    return None


def _in_condition(claim: Claim, right: Boolean, known: Assumptions) -> Slip | None:
    symbols = sorted(right.free_symbols | claim.value.free_symbols, key=str)
    if not claim.value.free_symbols:
        return None
    claimed = unrounded(claim.typed, right, known)
    if compare_conditions(_strict(claimed), _strict(right), known).equal:
        return Slip("Only the boundary is off: look at whether it belongs.")
    positive = known.also(*(x > 0 for x in symbols))
    if not positive.is_contradictory and compare_conditions(claimed, right, positive).equal:
        sentence = f"It is right only for ${', '.join(map(tex, symbols))} > 0$, which the problem does not assume."
        return Slip(sentence, "It is right only for positive values, which the problem does not assume.")
    if compare_conditions(_strict(sp.to_nnf(~claimed, simplify=False)), _strict(right), known).equal:
        is_inequality = not right.has(sp.Eq, sp.Ne)
        return Slip("The inequality is the wrong way round." if is_inequality else "It says the very opposite.")
    return None


def _strict(condition: Boolean) -> Boolean:
    return condition.replace(sp.Ge, sp.Gt).replace(sp.Le, sp.Lt)


def other_problems(step: str, task: Task, inputs: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], Slip]]:
    """The inputs of the problems that a person may have solved in the place of this one."""
    for name, spec in task.inputs.items():
        current = inputs.get(name, task.defaults.get(name))
        # For a state-space model, every method has the same answers.
        if current is None or name == "circuit" or (name == "method" and "A" in task.inputs):
            continue
        for choice in (x for x in spec.choices if x != current):
            if name == "convention":
                sentence = f"This is the answer for the other feedback convention, ${choice}$."
                yield {name: choice}, Slip(sentence)
            else:
                yield {name: choice}, Slip(f"This is the answer for the {name} {choice}, but {current} is asked for.")
    if "plant" in inputs and "sensor" in task.inputs:
        yield {"sensor": -inputs.get("sensor", UNITY)}, Slip("This is the answer for positive feedback.")
    for name in ("sensor", "controller", "decay", "x0", "D"):
        if name in inputs and name not in task.required and not any(group[0] == name for group in task.one_of):
            yield {name: task.defaults[name]}, Slip(f"This is the answer without the input {name}.")
    for name in ("poles", "observer_poles"):
        if name in inputs:
            yield {name: [-x for x in inputs[name]]}, Slip("This is the answer for poles of the opposite sign.")
    if isinstance(inputs.get("A"), sp.MatrixBase) and step in _FROM_A:
        yield {"A": inputs["A"].T}, Slip("This is the answer for the transpose of $A$.")
        yield {"A": -inputs["A"]}, Slip("This is the answer for $-A$, as from $sI + A$ in the place of $sI - A$.")

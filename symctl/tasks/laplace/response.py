"""The response of a transfer function or of a state-space model to an input and an initial state."""

from dataclasses import replace

import sympy as sp

from symctl.algebra.assumptions import defined_when
from symctl.algebra.delays import Copies, Signals, added, inverse_transform, transform_of, undelayed
from symctl.algebra.differential import primed
from symctl.algebra.fields import coefficients_of, tidy
from symctl.algebra.matrices import Matrix
from symctl.algebra.symbols import s
from symctl.algebra.transforms import laplace
from symctl.derivation.work import LONGEST_WORKING, Work
from symctl.errors import InputError
from symctl.models.state_space import StateSpace, require_shape
from symctl.models.transfer import TransferFunction
from symctl.notation.formulas import length, over, plus, times
from symctl.notation.values import tex
from symctl.tasks.columns import record
from symctl.tasks.laplace.convolution import write_convolution
from symctl.tasks.laplace.drive import Drive, groups_of, read_input, write_input
from symctl.tasks.laplace.inversion import parts_of, require_causal, write_expansions, write_signals
from symctl.tasks.laplace.outcome import Response, verify_model, verify_transfer, write_behaviour
from symctl.tasks.laplace.resolvent import RESOLVENT, Resolvent, write_resolvent, write_transition
from symctl.tasks.laplace.unsolved import is_unreadable, require_defined, write_answer
from symctl.tasks.modelling.signals import listed

MOST_TERMS = 64
"""Of a transition matrix that is shown on the way to a response."""

FREE, FORCED = r"_{\text{free}}", r"_{\text{forced}}"


def derive(
    work: Work,
    tf: TransferFunction | None,
    A: Matrix | None,
    B: Matrix | None,
    C: Matrix | None,
    D: Matrix | None,
    input: Matrix | None,
    x0: Matrix | None,
    y0: list[sp.Expr] | None,
    method: str,
) -> None:
    if tf is None:
        model = StateSpace.of(A, B, C, D)
        _of_model(work, model, read_input(work, input, model.B.cols), _initial_state(x0, model.order), method)
    elif x0 is not None and not x0.is_zero_matrix:
        raise InputError("a transfer function has no state of its own. Give y0, the list y(0), y'(0), ..., or a model")
    else:
        _of_transfer(work, tf, read_input(work, input, 1), y0 or [], method)


def _initial_state(x0: Matrix | None, order: int) -> Matrix:
    if x0 is None or x0 == Matrix([0]):
        return Matrix.zeros(order, 1)
    x0 = x0.T if x0.rows == 1 else x0
    require_shape("x0", x0, order, 1, f"A has {order} state{'s' * (order > 1)}")
    return x0


def _invert(work: Work, groups: list[Copies], transform: str, signal: str, count: int, subject: str) -> Signals:
    parts = parts_of(work, groups, transform, signal, subject)
    write_expansions(work, parts, transform)
    return write_signals(work, parts, signal, count)[0]


def _of_transfer(work: Work, tf: TransferFunction, drive: Drive, y0: list[sp.Expr], method: str) -> None:
    start = listed(f"${tex(primed(sp.Symbol('y'), k))}(0) = {tex(x)}$" for k, x in enumerate(y0)) if any(y0) else "rest"
    work.statement = f"Find the output $y(t)$ from {start}, {drive.words}."
    require_causal(work, [tf.delay])
    work.provided(defined_when([*coefficients_of(tf.numerator), *coefficients_of(tf.denominator)], work.assumptions))
    work.provided(work.assumptions.require(coefficients_of(tf.denominator)[-1], "!="))
    G = Matrix([tf.numerator / tf.denominator])
    free = undelayed(Matrix([_initial_terms(tf, y0) / tf.denominator]))
    forced = added([copies.through(G, tf.delay) for copies in drive.groups])
    is_split = bool(free and forced)
    if method == "laplace":
        write_input(work, drive)
    if method == "laplace" or free:
        _write_output_transform(work, tf, drive, free, forced)
    Y = transform_of(added(free, forced), 1)
    given = record(work, "Y", Y)

    y_free = _invert(work, free, "Y" + FREE * is_split, "y" + FREE * is_split, 1, " of the free part" * is_split)
    names = "Y" + FORCED * is_split, "y" + FORCED * is_split
    if method == "convolution" and forced:
        own = inverse_transform(undelayed(G), 1, work.assumptions)
        work.step(
            "Impulse response",
            f"The convolution needs the inverse transform $g(t)$ of $G{'$ without its delay' if tf.delay else '(s)$'}.",
        )
        work.show(("g(t)", own.real_form))
        y_forced = write_convolution(work, own.exact, drive, forced, (names[1], "g(t - {tau})"), tf.delay)
    else:
        y_forced = _invert(work, forced, *names, 1, " of the forced part" * is_split)
    y = inverse_transform(added(free, forced), 1, work.assumptions) if is_split else y_free + y_forced
    if is_split:
        work.step("Sum", "The system is linear, so the free and the forced part add.")
        work.show(("y(t)", f"y{FREE}(t) + y{FORCED}(t)", *_readable(y)))
    y = _recorded(work, "y", y, y_free, y_forced)
    if given != Y:
        y = inverse_transform(groups_of(work, given), 1, work.assumptions)

    response = Response(drive, given, y, (y_free, y_forced) if is_split else None)
    _close(work, response)
    verify_transfer(work, tf, y0, response, record(work, "y", y.exact))


def _initial_terms(tf: TransferFunction, y0: list[sp.Expr]) -> sp.Expr:
    """What y(0), y'(0), ... add to the numerator when the differential equation is transformed."""
    a = coefficients_of(tf.denominator)
    if y0 not in ([], [0]) and len(y0) != len(a) - 1:
        raise InputError(f"y0 must list {len(a) - 1} values from y(0) up, one for each pole, but it has {len(y0)}")
    return tidy(sp.Add(*(c * x * s ** (k - 1 - j) for k, c in enumerate(a) for j, x in enumerate(y0[:k]))))


def _write_output_transform(
    work: Work, tf: TransferFunction, drive: Drive, free: list[Copies], forced: list[Copies]
) -> None:
    if not free:
        work.step("Transform of the output", "From rest, it is the transfer function times the input's transform.")
        work.show(("Y(s)", "G(s) U(s)", times(tf, drive.transform), transform_of(forced, 1)))
        return
    work.step(
        "Transform of the output",
        r"In the differential equation of $G$, the transform of $\dot{y}$ is $sY - y(0)$, and so on. The initial "
        "values, taken just before the input starts, give the free part.",
    )
    work.show((f"Y{FREE}(s)", transform_of(free, 1)))
    work.show(*[(f"Y{FORCED}(s)", "G(s) U(s)", transform_of(forced, 1))] * bool(forced))


def _of_model(work: Work, model: StateSpace, drive: Drive, x0: Matrix, method: str) -> None:
    n, has_output, is_at_rest = model.order, bool(model.C.rows), x0.is_zero_matrix is True
    asked = "the state $x(t)$" + " and the output $y(t)$" * has_output
    work.statement = f"Find {asked} from {'rest' if is_at_rest else 'the initial state $x(0)$'}, {drive.words}."
    work.provided(defined_when([x for matrix in (*model.parts, x0) for x in matrix], work.assumptions))
    if method == "laplace":
        write_input(work, drive)
        why = f"The transformed state equation $sX - x(0) = AX + BU$ gives $X = {RESOLVENT}(x(0) + BU)$."
    else:
        why = rf"The solution is built from $\Phi(t) = e^{{At}}$, the inverse Laplace transform of ${RESOLVENT}$."
    resolvent = write_resolvent(work, model.A, why + " An inverse needs the determinant first.")
    Phi, inverse = _transition(work, resolvent, is_worked=method != "laplace" or not is_at_rest)

    free, forced = undelayed(inverse * x0), added([copies.through(inverse * model.B) for copies in drive.groups])
    is_split = bool(free and forced)
    x_free = inverse_transform(free, n, work.assumptions)
    if free:
        work.step("Free response", "This is the motion from the initial state, with no input.")
        working = [times(Phi.real_form, x0)] if _is_small(Phi) else []
        work.show((f"x{FREE * is_split}(t)", r"\Phi(t) x(0)", *working, *_readable(x_free)))
    names = "X" + FORCED * is_split, "x" + FORCED * is_split
    if method == "convolution" and forced:
        x_forced = write_convolution(work, Phi.exact * model.B, drive, forced, (names[1], r"\Phi(t - {tau}) B"))
    elif forced:
        work.step("Forced response", "This is the motion from rest under the input.")
        product = times(over(1, resolvent.denominator), (resolvent.adjugate * model.B).applyfunc(tidy), drive.transform)
        work.show((f"{names[0]}(s)", f"{RESOLVENT} B U(s)", product))
        x_forced = _invert(work, forced, *names, n, " of the forced part" * is_split)
    else:
        x_forced = inverse_transform([], n, work.assumptions)
    x = inverse_transform(added(free, forced), n, work.assumptions) if is_split else x_free + x_forced
    if is_split:
        work.step("Sum", "The system is linear, so the free and the forced part add.")
        work.show(("x(t)", f"x{FREE}(t) + x{FORCED}(t)", *_readable(x)))
    own, x = x, _recorded(work, "x", x, x_free, x_forced)
    if (given := work.value("x", x.exact)) != x.exact:
        x = Signals(given, given)

    response = _output(work, model, drive, (free, forced), x, x != own) if has_output else Response(drive)
    response = replace(response, x=x, X=transform_of(added(free, forced), n))
    _close(work, response)
    y = record(work, "y", response.y.exact) if response.y else None
    verify_model(work, model, x0, Phi.exact, response, y)


def _readable(signals: Signals) -> list[Matrix]:
    """The last side of a chain of equalities: none, if it is a sum over roots that would fill pages."""
    return [] if is_unreadable(signals.real_form) else [signals.real_form]


def _is_small(Phi: Signals) -> bool:
    return sum(len(sp.Add.make_args(x)) for x in Phi.real_form if x != 0) <= MOST_TERMS and bool(_readable(Phi))


def _transition(work: Work, resolvent: Resolvent, *, is_worked: bool) -> tuple[Signals, Matrix]:
    """Φ(t), and the resolvent to go on with."""
    shape = resolvent.matrix.shape
    if is_worked:
        inverted = write_transition(work, resolvent, " of the resolvent")[1]
        Phi = Signals(inverted.exact, inverted.real_form)
        lead = "Entry by entry,"
    else:
        found = inverse_transform(
            undelayed(resolvent.matrix.reshape(shape[0] ** 2, 1)), shape[0] ** 2, work.assumptions
        )
        Phi = Signals(found.exact.reshape(*shape), found.real_form.reshape(*shape))
        lead = "Its inverse transform is the transition matrix, which is not needed from rest:"
    if _is_small(Phi) and (is_worked or length(tex(Phi.real_form)) < LONGEST_WORKING):
        work.say(lead)
        work.show((r"\Phi(t)", Phi.real_form))
    elif is_worked:
        work.summarised()
    if (given := work.value("transition_matrix", Phi.exact)) == Phi.exact:
        return Phi, resolvent.matrix
    return Signals(given, given), given.applyfunc(lambda x: laplace(x, work.assumptions).get(sp.S.Zero, 0))


def _output(
    work: Work,
    model: StateSpace,
    drive: Drive,
    transforms: tuple[list[Copies], list[Copies]],
    x: Signals,
    is_given: bool,
) -> Response:
    count = model.C.rows
    free, forced = ([copies.through(model.C) for copies in groups] for groups in transforms)
    free, forced = added(free), added(forced, [copies.through(model.D) for copies in drive.groups])
    y_free, y_forced = (inverse_transform(groups, count, work.assumptions) for groups in (free, forced))
    is_split = bool(free and forced)
    y = inverse_transform(added(free, forced), count, work.assumptions) if is_split else y_free + y_forced
    Y = transform_of(added(free, forced), count)

    work.step("Output", "The output equation holds at every instant, and for the transforms too.")
    is_direct = not model.D.is_zero_matrix and bool(drive.groups)
    terms = [f"{tex(model.C)} x(t)", *[f"{tex(model.D)} u(t)"] * is_direct]
    work.show(("y(t)", "C x(t)" + " + D u(t)" * is_direct, *[plus(*terms)] * (model.order > 1), *_readable(y)))
    work.show(("Y(s)", Y if length(tex(Y)) < LONGEST_WORKING else "C X(s)" + " + D U(s)" * is_direct))
    if is_split and _readable(y):
        work.say("Its two parts are")
        work.show((f"y{FREE}(t)", y_free.real_form), (f"y{FORCED}(t)", y_forced.real_form))
    given = record(work, "Y", Y)
    y = _recorded(work, "y", y, y_free, y_forced)
    if is_given:
        y = Signals(*[model.C * x.exact + model.D * drive.signal] * 2)
    elif given != Y:
        y = inverse_transform(groups_of(work, given), count, work.assumptions)
    return Response(drive, given, y, (y_free, y_forced) if is_split else None)


def _recorded(work: Work, letter: str, total: Signals, free: Signals, forced: Signals) -> Signals:
    """Record the two parts. Returns their sum."""
    parts = {f"{letter}_free": free.exact, f"{letter}_forced": forced.exact}
    first, second = (
        work.value(name, part) if letter == "x" else record(work, name, part) for name, part in parts.items()
    )
    return total if [first, second] == [*parts.values()] else Signals(first + second, first + second)


def _close(work: Work, response: Response) -> None:
    named = [(name, x) for name, x in (("x(t)", response.x), ("y(t)", response.y)) if x]
    require_defined(work, (entry for _, x in named for entry in x.exact))
    write_behaviour(work, response)
    is_rounded = any(x.exact != x.real_form for _, x in named)
    write_answer(
        work,
        "This holds for $t > 0$." + " Poles that have no closed form are rounded, with their residues." * is_rounded,
        *((name, x.real_form, f"{name[0].upper()}(s)") for name, x in named),
    )

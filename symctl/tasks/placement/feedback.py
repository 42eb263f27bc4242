"""State feedback by pole placement."""

import sympy as sp

from symctl.algebra.matrices import Matrix
from symctl.derivation.work import Work, stated
from symctl.models.state_space import StateSpace
from symctl.tasks.placement import figures, precompensator
from symctl.tasks.placement.design import Design
from symctl.tasks.placement.gain import find_gain, places
from symctl.tasks.placement.polynomials import check_poles, verify_poles
from symctl.tasks.placement.precompensator import control_law, has_reference, has_unit_gain
from symctl.tasks.structure.sides import INPUT


def derive(
    work: Work,
    A: Matrix,
    B: Matrix,
    C: Matrix | None,
    D: Matrix | None,
    poles: list[sp.Expr],
    convention: str,
    method: str,
) -> None:
    system = StateSpace.of(A, B, C, D)
    check_poles(poles, system.order)
    design = Design(work, INPUT, method, sign=convention[1])
    work.statement = (
        f"Find the state feedback ${control_law(design.sign, 'x', with_reference=has_reference(system))}$ that gives "
        "the closed loop the poles below"
    ) + (", and a static gain of 1 from the reference $y_{c}$ to the output." if has_reference(system) else ".")

    K, H = find_feedback(design, system, poles)
    feedback = design.direction * K
    figures.state_feedback(work, system, feedback, H, poles)

    law = control_law(design.sign, "x", with_reference=H is not None)
    work.answer(
        "The gain belongs to this sign of the control law." + " It is one of many." * bool(work.alternatives),
        f"The control law is ${law}$, with",
        stated(("K", K), *[("H", H)] * (H is not None)),
    )
    verify_poles(work, design.closed, A + B * feedback, poles)
    if H is not None:
        precompensator.verify(work, system, feedback, H)


def find_feedback(design: Design, system: StateSpace, poles: list[sp.Expr]) -> tuple[Matrix, Matrix | None]:
    """The gain K, and the precompensator H if there is one."""
    work, A, B = design.work, system.A, system.B
    K = find_gain(design, A, B, poles)
    H = precompensator.derive(work, system, design.direction * K, design.sign) if system.C.rows else None
    if H is not None and B.cols > 1:
        work.not_unique(
            ["K", "H"], lambda k, h: places(design, A, B, k, poles) and has_unit_gain(system, design.direction * k, h)
        )
    return K, H

"""Stability by Routh's criterion."""

import sympy as sp

from symctl.algebra.fields import coefficients_of
from symctl.algebra.matrices import Matrix
from symctl.algebra.real_sets import is_rational_in
from symctl.algebra.symbols import parameters
from symctl.derivation.work import Work
from symctl.errors import InputError
from symctl.models.transfer import Loop, TransferFunction
from symctl.notation.values import in_sentence
from symctl.tasks.stability import characteristic, counting, one_parameter, several_parameters
from symctl.tasks.stability.question import Question
from symctl.tasks.stability.table import coefficient_test, write_table


def derive(
    work: Work,
    polynomial: sp.Expr | None,
    tf: TransferFunction | None,
    A: Matrix | None,
    plant: TransferFunction | None,
    controller: TransferFunction | None,
    sensor: TransferFunction | None,
    decay: sp.Expr | None,
) -> None:
    if plant is not None:
        subject, original = "loop", characteristic.of_loop(work, Loop.of(plant, controller, sensor))
    elif tf is not None:
        subject, original = "system", characteristic.of_transfer(work, tf)
    elif A is not None:
        subject, original = "system", characteristic.of_matrix(work, A)
    else:
        subject, original = "system", characteristic.as_given(work, polynomial)
    if len(coefficients_of(original)) < 2:
        raise InputError(
            f"the characteristic polynomial is the constant {original}: it has no roots. The variable is s"
        )

    tested = characteristic.shifted(work, original, decay) if decay else original
    question = Question(subject, original, tested, decay or sp.S.Zero)
    unknowns = parameters(tested)
    described = {"loop": "the loop under negative feedback", "system": "the system"}[subject]
    if polynomial is not None:
        described = "the system with this characteristic polynomial"
    asked = f"Find the values of {in_sentence(unknowns)} for which" if unknowns else "Decide whether"
    work.statement = f"{asked} {described} {question.goal}."

    coefficient_test(work, question)
    table, column = write_table(work, tested, "Routh table")
    if not unknowns:
        counting.conclude(work, question, table, column)
    elif len(unknowns) == 1 and is_rational_in(unknowns[0], coefficients_of(tested)):
        one_parameter.conclude(work, question, table, column)
    else:
        several_parameters.conclude(work, question, table, column)

"""Whether a response settles at all, which every statement about its end supposes."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symctl.algebra.root_count import count_roots_of
from symctl.algebra.symbols import parameters, s
from symctl.derivation.work import Work
from symctl.errors import UnsolvableError
from symctl.notation.values import tex
from symctl.tasks.modes import named_modes, plain
from symctl.tasks.stability import stability


def stable_when(work: Work, polynomial: sp.Expr) -> Boolean:
    """The condition for every root to lie on the left, less what is assumed already."""
    if not polynomial.has(s):
        return work.assumptions.require(polynomial, "!=")
    if not parameters(polynomial):
        return sp.S(count_roots_of(polynomial).stable)
    assumed = [x for x in sp.And.make_args(work.assumptions.condition) if x.free_symbols & polynomial.free_symbols]
    condition = stability(polynomial=polynomial, assume=sp.And(*assumed) if assumed else None).answers["stable_when"]
    return sp.And(*(part for part in sp.And.make_args(condition) if not _follows(work, part)))


def _follows(work: Work, part: Boolean) -> bool:
    if getattr(part, "rel_op", "") in (">", "<") and not part.has(sp.CRootOf):
        return work.assumptions.require(part.gts - part.lts, ">") == sp.true
    return part in sp.And.make_args(work.assumptions.condition)


def require_stable(work: Work, polynomial: sp.Expr, subject: str, lacks: str) -> None:
    """Say that the subject is stable, or under which condition; or refuse, since it `lacks` something."""
    condition = stable_when(work, polynomial)
    if condition == sp.false and parameters(polynomial):
        allowed = " that is assumed" * (work.assumptions.condition != sp.true)
        raise UnsolvableError(
            f"the {subject} is not stable for any value of {', '.join(map(str, parameters(polynomial)))}{allowed}, so "
            f"{lacks}. Its characteristic polynomial is {plain(polynomial)}"
        )
    if condition == sp.false:
        raise UnsolvableError(
            f"the {subject} is not stable, so {lacks}. Nothing damps "
            f"{named_modes(polynomial, work.assumptions, (0, 1))}, and the final value theorem does not apply"
        )
    if condition == sp.true:
        assumed = " under the assumptions" * bool(parameters(polynomial) and work.assumptions.condition != sp.true)
        work.say(f"The {subject} is stable{assumed}.")
    else:
        work.say(f"The {subject} is stable exactly when")
        work.show(tex(condition))
        work.provided(condition)

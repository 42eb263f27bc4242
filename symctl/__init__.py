"""symctl solves linear-control problems exactly and shows its work.

    >>> import symctl
    >>> symctl.stability(plant="K/(s(s+2)(s+3))").answers["stable_when"]
    (K > 0) & (K < 30)

The names in `__all__` are the public API. The submodules are not.
"""

from symctl.derivation.record import Step
from symctl.exceptions import InputError, SymctlError, UndecidedError, UnsolvableError
from symctl.report import Mark, Report, check
from symctl.sheet import Sheet, solve
from symctl.solution import Solution
from symctl.tasks.compensation import lag, lead
from symctl.tasks.frequency import bode, gain, margins, nichols, nyquist
from symctl.tasks.laplace import inverse_laplace, response, transition_matrix
from symctl.tasks.locus import root_locus
from symctl.tasks.modelling import block_diagram, realize, state_space, transfer_function
from symctl.tasks.optimal import kalman, lqr, lyapunov
from symctl.tasks.performance import closed_loop, errors, specs, step_info
from symctl.tasks.pid import model_matching, op_amp, pi, pid_forms, ziegler_nichols
from symctl.tasks.placement import observer, output_feedback, place
from symctl.tasks.robust import robust_stability
from symctl.tasks.stability import stability
from symctl.tasks.structure import controllability, observability
from symctl.version import VERSION as __version__

__all__ = [
    "InputError",
    "Mark",
    "Report",
    "Sheet",
    "Solution",
    "Step",
    "SymctlError",
    "UndecidedError",
    "UnsolvableError",
    "__version__",
    "block_diagram",
    "bode",
    "check",
    "closed_loop",
    "controllability",
    "errors",
    "gain",
    "inverse_laplace",
    "kalman",
    "lag",
    "lead",
    "lqr",
    "lyapunov",
    "margins",
    "model_matching",
    "nichols",
    "nyquist",
    "observability",
    "observer",
    "op_amp",
    "output_feedback",
    "pi",
    "pid_forms",
    "place",
    "realize",
    "response",
    "robust_stability",
    "root_locus",
    "solve",
    "specs",
    "stability",
    "state_space",
    "step_info",
    "transfer_function",
    "transition_matrix",
    "ziegler_nichols",
]

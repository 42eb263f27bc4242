"""symctl solves linear-control problems exactly and shows its work.

    >>> import symctl
    >>> symctl.stability(plant="K/(s(s+2)(s+3))").answers["stable_when"]
    (K > 0) & (K < 30)

The names in `__all__` are the public API. The submodules are not.
"""

from symctl.derivation.record import Step
from symctl.errors import InputError, SymctlError, UndecidedError, UnsolvableError
from symctl.sheet import Sheet, solve
from symctl.solution import Solution
from symctl.tasks.laplace import inverse_laplace, transition_matrix
from symctl.tasks.optimal import kalman
from symctl.tasks.placement import observer, place
from symctl.tasks.stability import stability
from symctl.version import VERSION as __version__

__all__ = [
    "InputError",
    "Sheet",
    "Solution",
    "Step",
    "SymctlError",
    "UndecidedError",
    "UnsolvableError",
    "__version__",
    "inverse_laplace",
    "kalman",
    "observer",
    "place",
    "solve",
    "stability",
    "transition_matrix",
]


# Until every topic is declared, the remaining tasks are exported from the registry.
import sys as _sys

for _task in _sys.modules["symctl.tasks"].TASKS.values():
    _name = _task.name.replace("-", "_")
    globals()[_name] = getattr(_sys.modules[_task.derivation.rpartition(".")[0]], _name)

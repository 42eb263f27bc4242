"""One solver on one input, in a process of its own: `python -m benchmarks.trial JOB SOLVER INPUTS CAP`."""

import importlib
import json
import os
import signal
import sys
import time
from typing import Any

import sympy as sp

from benchmarks.solvers import SOLVERS

# Imports are left out on both sides. SymPy makes the second of these at its first sum.
_COMMON = ("numpy", "sympy.tensor.tensor")
_TIMES = (sp.Rational(3, 10), sp.Rational(11, 10))


def numbers(answer: Any) -> list[complex]:
    """What two answers are compared by: the ends of a range, a matrix at two times, or the values themselves."""
    if isinstance(answer, list):
        return [complex(x.evalf(30)) for x in answer]
    if isinstance(answer, sp.MatrixBase):
        return numbers([x.subs(dict.fromkeys(x.free_symbols, time)) for time in _TIMES for x in answer])
    ends = sorted({x.evalf(30) for part in answer.atoms(sp.Rel) for x in part.args if x.is_number and x.is_finite})
    (gain,) = answer.free_symbols
    rounded = answer.xreplace({x: x.evalf(30) for x in answer.atoms(sp.CRootOf)})
    changes = [(x, [bool(rounded.subs(gain, x + side * (1 + abs(x)) / 10**12)) for side in (-1, 1)]) for x in ends]
    return [complex(y) for x, (below, above) in changes if below != above for y in (x, above)]


def main(job: str, name: str, inputs: str, cap: str) -> None:
    solver = SOLVERS[job][name]
    for module in (*_COMMON, *solver.modules):
        importlib.import_module(module)
    # The signal's default action ends the process, which no handler of the solver's can put off.
    signal.setitimer(signal.ITIMER_PROF, float(cap))
    start = time.thread_time()
    answer = solver.solve(**json.loads(inputs))
    seconds = time.thread_time() - start
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(json.dumps({"seconds": seconds, "numbers": [(x.real, x.imag) for x in numbers(answer)]}), flush=True)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])

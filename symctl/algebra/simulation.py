"""Floating-point responses of linear systems, for figures. No answer is computed here."""

from collections.abc import Sequence
from typing import Any

import mpmath
import sympy as sp

from symctl.algebra.fields import coefficients_of

SAMPLES = 400


def floats(values: Any) -> Any:
    """A matrix or a list of exact real numbers as an array."""
    import numpy as np

    return np.array(values.tolist() if isinstance(values, sp.MatrixBase) else list(values), dtype=float)


def duration(poles: Sequence[complex]) -> float:
    """A time in which the slowest mode dies out, or a few periods pass, or the fastest unstable one shows."""
    size = max((abs(p) for p in poles), default=0)
    if growth := [p.real for p in poles if p.real > 1e-7 * size]:
        return 3.5 / max(growth)
    times = [min(6 / max(-p.real, 1e-300), 50 / abs(p)) for p in poles if abs(p) > 1e-7 * size]
    return max(times, default=10)


def free_motion(A: Any, start: Any, end: float) -> tuple[Any, Any]:
    """The times from 0 to `end`, and at each a row with the state of x' = Ax."""
    import numpy as np

    times, states = np.linspace(0, end, SAMPLES + 1), [np.asarray(start, dtype=float).ravel()]
    with mpmath.workdps(30):
        step = np.array(mpmath.expm(mpmath.matrix((A * times[1]).tolist())).tolist(), dtype=float)
    for _ in range(SAMPLES):
        states.append(step @ states[-1])
    return times, np.array(states)


def step_response(numerator: sp.Expr, denominator: sp.Expr, end: float | None = None) -> tuple[Any, Any]:
    """The times and the output of a proper transfer function."""
    import numpy as np

    bottom = floats(coefficients_of(denominator))
    top, bottom = floats(coefficients_of(numerator, len(bottom))) / bottom[-1], bottom / bottom[-1]
    n = len(bottom) - 1
    # Controller form, with the constant input as one more state.
    A = np.eye(n + 1, k=1)
    if n:
        A[n - 1, :n] = -bottom[:-1]
    times, states = free_motion(A, np.eye(n + 1)[n], end or duration(list(np.roots(bottom[::-1]))))
    return times, states @ np.append(top[:-1] - top[-1] * bottom[:-1], top[-1])

"""Step responses by SciPy and python-control, and random systems to try them on."""

import control
import numpy as np
import sympy as sp
from oracles import s
from scipy import optimize, signal


def as_control(value, **point):
    top, bottom = sp.fraction(sp.together(sp.sympify(value).subs(point)))
    return control.tf(*([float(c) for c in sp.Poly(x, s).all_coeffs()] for x in (top, bottom)))


def random_lags(rng, order):
    """A polynomial with its roots on the left: real, complex and often repeated."""
    factors = []
    while (room := order - sum(int(sp.degree(x, s)) for x in factors)) > 0:
        a, b = (sp.Rational(rng.randint(1, 8), rng.choice([1, 2])) for _ in "ab")
        factors.append(rng.choice([s + a, s + 1, *[s**2 + a * s + a * b] * (room > 1)]))
    return sp.Mul(*factors)


def random_zeros(rng, count):
    """Of either sign, in either half-plane."""
    return rng.choice([1, 2, 10, -3]) * sp.Mul(*(s + rng.choice([1, 3, 7, -2, -5]) for _ in range(count)))


def figures_of(times, y, final, band=0.05):
    """The figures of a finely sampled response, by their names."""
    share = y / final
    early, late = (times[np.argmax(share >= level)] for level in (0.1, 0.9))
    return {
        "overshoot": max(share.max() - 1, 0),
        "undershoot": max(-share.min(), 0),
        "rise_time": late - early,
        "settling_time": times[abs(share - 1) > band].max(initial=0),
    }


def sampled_step(system, count=6000):
    system = control.minreal(system, verbose=False)
    end = 14 / min(-system.poles().real, default=1)
    return signal.step((system.num[0][0], system.den[0][0]), T=np.linspace(0, end, count))


def delayed_first_order(gain, lag, delay, Kp, Ki, end, steps=400):
    """The step response of PI control of gain·exp(-delay·s)/(1 + lag·s), by Heun's method."""
    h, count = delay / steps, int(end / delay * steps)
    y, u, area = np.zeros(count), np.zeros(count), 0
    for k in range(count - 1):
        u[k] = Kp * (1 - y[k]) + Ki * area
        drive = gain * (u[k - steps] + u[k - steps + 1]) / 2 if k >= steps else 0
        y[k + 1] = y[k] + h * (drive - y[k]) / (lag + h / 2)
        area += h * (1 - (y[k] + y[k + 1]) / 2)
    return h * np.arange(count), y


def phase_crossover(lag, delay):
    """Of exp(-delay·s)/(1 + lag·s)."""
    return optimize.brentq(lambda w: np.arctan(lag * w) + delay * w - np.pi, 0, np.pi / delay, xtol=1e-14)

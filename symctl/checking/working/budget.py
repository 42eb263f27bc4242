"""A bound on the work spent on one step. Sizes are refused beforehand, but not those of a limit or an integral."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

SECONDS = 8.0


class OverBudget(BaseException):
    """Not an Exception, since SymPy would catch that and try another method."""


@contextmanager
def budget() -> Iterator[None]:
    """Raise OverBudget once the processor has spent `SECONDS` on the block."""
    can_signal = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    with _by_signal() if can_signal else _by_tracing():
        yield


@contextmanager
def _by_signal() -> Iterator[None]:
    def stop(*_: Any) -> None:
        raise OverBudget

    handler = signal.signal(signal.SIGVTALRM, stop)
    timer = signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS, SECONDS / 8)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, *timer)
        signal.signal(signal.SIGVTALRM, handler)


@contextmanager
def _by_tracing() -> Iterator[None]:
    """Slower, but it works on every system and in every thread."""
    deadline, tracer = time.thread_time() + 2 * SECONDS, sys.gettrace()

    def look(*_: Any) -> None:
        if time.thread_time() > deadline:
            raise OverBudget

    sys.settrace(look)
    try:
        yield
    finally:
        sys.settrace(tracer)

"""The tasks, in a folder for each topic. A topic's `__init__` declares them; the files beside it derive them."""

from symctl.declaration import Task
from symctl.exceptions import unknown
from symctl.tasks import (
    compensation,
    frequency,
    laplace,
    locus,
    modelling,
    optimal,
    performance,
    pid,
    placement,
    robust,
    stability,
    structure,
)
from symctl.tasks.registry import TASKS

__all__ = [
    "TASKS",
    "compensation",
    "find_task",
    "frequency",
    "laplace",
    "locus",
    "modelling",
    "optimal",
    "performance",
    "pid",
    "placement",
    "robust",
    "stability",
    "structure",
]


def find_task(name: str) -> Task:
    if name not in TASKS:
        raise unknown("task", name, TASKS)
    return TASKS[name]

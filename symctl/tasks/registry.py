"""Turns a declaration into a task and its public function."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, ParamSpec, TypeAlias, get_type_hints

from symctl.declaration import Input, Kind, Maths, Task
from symctl.solution import Solution

P = ParamSpec("P")

TASKS: dict[str, Task] = {}

Assume: TypeAlias = Annotated[
    Maths | None, Input(Kind.CONDITION, "", 'What is known of the parameters, as in "K > 0, 0 < a < 1".')
]
StateMatrix: TypeAlias = Annotated[Maths, Input(Kind.MATRIX, "A", 'The state matrix, as in "[0 1; -2 -3]".')]
PLANT = Input(Kind.TRANSFER, "G(s)", "The plant of a negative-feedback loop.")
Controller: TypeAlias = Annotated[Maths | None, Input(Kind.TRANSFER, "C(s)", "The loop's controller; 1 if absent.")]
Sensor: TypeAlias = Annotated[Maths | None, Input(Kind.TRANSFER, "H(s)", "The loop's sensor; 1 if absent.")]
INPUT_MATRIX = Input(Kind.COLUMNS, "B", "The input matrix.")
OUTPUT_MATRIX = Input(Kind.MATRIX, "C", "The output matrix.")
Feedthrough: TypeAlias = Annotated[Maths | None, Input(Kind.MATRIX, "D", "The feedthrough; 0 if absent.")]


def task(
    derivation: str,
    *,
    answers: Mapping[str, Kind],
    example: Mapping[str, str],
    steps: Mapping[str, Kind] | None = None,
    one_of: tuple[tuple[str, ...], ...] = (),
    discrete: bool = False,
) -> Callable[[Callable[P, Solution]], Callable[P, Solution]]:
    """Declare a task by a signature and a docstring. `derivation` is the module beside it that does the work."""

    def declare(function: Callable[P, Solution]) -> Callable[P, Solution]:
        hints = get_type_hints(function, include_extras=True)
        keywords = inspect.signature(function).parameters.values()
        declared = Task(
            name=function.__name__.replace("_", "-"),
            summary=inspect.cleandoc(function.__doc__ or ""),
            inputs={x.name: hints[x.name].__metadata__[0] for x in keywords},
            required=tuple(x.name for x in keywords if x.default is x.empty),
            defaults={x.name: x.default for x in keywords if x.default is not x.empty and x.name != "assume"},
            one_of=one_of,
            discrete=discrete,
            answers=answers,
            steps=steps or {},
            example=example,
            derivation=f"{function.__module__}.{derivation}",
        )
        TASKS[declared.name] = declared

        @functools.wraps(function)
        def solve(*positional: Any, **inputs: Any) -> Solution:
            from symctl.solving import Problem

            if positional:
                raise TypeError(f"{function.__name__} takes its inputs by name: {', '.join(declared.inputs)}")
            return Problem(declared, {name: value for name, value in inputs.items() if value is not None}).solve()

        lines = [f"    {name}: {spec.help}" for name, spec in declared.inputs.items()]
        call = ", ".join(f"{name}={value!r}" for name, value in example.items())
        lines += ["", f"Answers: {', '.join(answers)}.", "", "Example:", f"    symctl.{function.__name__}({call})"]
        solve.__doc__ = "\n".join([declared.summary, "", "Inputs:", *lines])
        return solve

    return declare

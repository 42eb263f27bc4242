"""The `symctl` command and its subcommands."""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from symctl.cli.output import complain, deliver, prepare_streams
from symctl.declaration import Task
from symctl.errors import InputError, SymctlError, own_fault, unknown
from symctl.rendering.files import ENGINES, EXTENSIONS, check_target
from symctl.sheet import joined, solve_file, solve_tables
from symctl.tasks import TASKS
from symctl.version import VERSION

FAILED = 2


class _Commands(click.Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in self.commands and not ctx.resilient_parsing:
            if args[0].endswith(".toml"):
                raise click.UsageError(f"a problem file is solved by: symctl solve {shlex.quote(args[0])}", ctx)
            raise click.UsageError(str(unknown("task", args[0], self.commands)), ctx)
        return super().resolve_command(ctx, args)


def _output_options() -> list[click.Parameter]:
    formats = ", ".join(EXTENSIONS)
    return [
        click.Option(
            ["-o", "--output"], type=click.Path(path_type=Path), metavar="FILE", help=f"Write a file: {formats}."
        ),
        click.Option(["--json", "as_json"], is_flag=True, help="Print JSON instead of the steps."),
        click.Option(
            ["--engine"],
            type=click.Choice(ENGINES),
            default=ENGINES[0],
            help="What makes a PDF: the embedded Typst (default), or an installed pdflatex.",
        ),
    ]


def _exits(action: Callable[..., bool]) -> Callable[..., None]:
    """Run an action that says whether all went well, and give bad input its message and exit status."""

    def run(output: Path | None, engine: str, **options: Any) -> None:
        try:
            if output:
                check_target(output, engine)
            succeeded = action(output=output, engine=engine, **options)
        except SymctlError as error:
            complain(str(error))
            succeeded = False
        except BrokenPipeError:
            raise
        except Exception as error:
            complain(own_fault(error))
            succeeded = False
        sys.exit(0 if succeeded else FAILED)

    return run


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def example(task: Task) -> str:
    return " ".join(["symctl", task.name, *(f'{flag(name)} "{value}"' for name, value in task.example.items())])


def _task_command(task: Task) -> click.Command:
    def run(output: Path | None, as_json: bool, engine: str, **inputs: str | None) -> bool:
        given = {name: value for name, value in inputs.items() if value is not None}
        sheet = solve_tables({}, [{"task": task.name, **given}])
        if error := sheet.solutions[0].error:
            complain(error)
            if as_json:
                deliver(sheet, None, as_json, engine)
            return False
        deliver(sheet, output, as_json, engine)
        return True

    options: list[click.Parameter] = [
        click.Option(
            [flag(name), name],
            metavar="|".join(spec.choices) or spec.kind.value,
            help=spec.help + " Required." * (name in task.required),
        )
        for name, spec in task.inputs.items()
    ]
    return click.Command(
        task.name,
        callback=_exits(run),
        params=options + _output_options(),
        help=task.summary,
        short_help=task.summary.partition("\n")[0],
        epilog=f"Answers: {', '.join(task.answers)}.\n\n\b\nExample:\n  {example(task)}",
    )


def _solve(files: tuple[Path, ...], output: Path | None, as_json: bool, engine: str) -> bool:
    sheets, succeeded = [], True
    for path in files:
        try:
            sheets.append(solve_file(path))
        except InputError as error:
            complain(str(error))
            succeeded = False
            continue
        for solution in sheets[-1].solutions:
            if solution.error is not None:
                complain(f"{path}: problem {solution.id}: {solution.error}")
                succeeded = False
    sheet = joined(sheets)
    # An earlier output is worth more than one that holds nothing but messages.
    is_empty = all(solution.error is not None for solution in sheet.solutions)
    if as_json or not is_empty:
        deliver(sheet, None if is_empty else output, as_json, engine)
    return succeeded


_SOLVE_EXAMPLE = """\b
Example:
  printf '[[problem]]\\ntask = "stability"\\nplant = "K/(s(s+2)(s+3))"\\n' > sheet.toml
  symctl solve sheet.toml -o sheet.pdf"""

cli = _Commands(
    "symctl",
    help="Solve linear-control problems exactly, and show the work.",
    epilog=f"\b\nExample:\n  {example(TASKS['stability'])}",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    commands=[
        *map(_task_command, TASKS.values()),
        click.Command(
            "solve",
            callback=_exits(_solve),
            params=[
                click.Argument(["files"], nargs=-1, required=True, type=click.Path(path_type=Path)),
                *_output_options(),
            ],
            help="Solve every problem of one or more TOML problem files.",
            epilog=_SOLVE_EXAMPLE,
        ),
    ],
)
click.version_option(VERSION, prog_name="symctl", message="%(prog)s %(version)s")(cli)


def main() -> None:
    prepare_streams()
    cli(prog_name="symctl")

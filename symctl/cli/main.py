"""The `symctl` command and its subcommands."""

import shlex
import sys
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

import click

from symctl.check import Report, check_file, check_tables
from symctl.cli.output import complain, deliver, prepare_streams
from symctl.declaration import Task
from symctl.derivation.record import Chapter, records_of
from symctl.errors import InputError, SymctlError, own_fault, unknown
from symctl.rendering.files import ENGINES, EXTENSIONS, check_target
from symctl.sheet import chapters_of, solve_file, solve_tables
from symctl.tasks import TASKS
from symctl.version import VERSION

PASSED, FAULTY, FAILED = 0, 1, 2


class _Commands(click.Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in self.commands and not ctx.resilient_parsing:
            if args[0].endswith(".toml"):
                raise click.UsageError(f"a problem file is solved by: symctl solve {shlex.quote(args[0])}", ctx)
            raise click.UsageError(str(unknown("task", args[0], self.commands)), ctx)
        return super().resolve_command(ctx, args)


_FILES = click.Argument(["files"], nargs=-1, required=True, type=click.Path(path_type=Path))
_CLAIM = click.Option(
    ["--claim", "claims"],
    multiple=True,
    metavar="NAME=VALUE",
    help="Check your own value of an answer. May be repeated.",
)
_HINTS = click.Option(["--hints"], is_flag=True, help="Name the first mistake, and give no right value.")


def _output_options(inputs: Collection[str] = ()) -> list[click.Parameter]:
    formats = ", ".join(EXTENSIONS)
    return [
        click.Option(
            ["-o", *["--output"] * ("output" not in inputs), "target"],
            type=click.Path(path_type=Path),
            metavar="FILE",
            help=f"Write a file: {formats}.",
        ),
        click.Option(["--json", "as_json"], is_flag=True, help="Print JSON instead of the steps."),
        click.Option(
            ["--engine"],
            type=click.Choice(ENGINES),
            default=ENGINES[0],
            help="What makes a PDF: the embedded Typst (default), or an installed pdflatex.",
        ),
    ]


def _exits(action: Callable[..., int]) -> Callable[..., None]:
    """Run an action that gives the exit status, and give bad input its message and exit status."""

    def run(target: Path | None, engine: str, **options: Any) -> None:
        try:
            if target:
                check_target(target, engine)
            status = action(target=target, engine=engine, **options)
        except SymctlError as error:
            complain(str(error))
            status = FAILED
        except BrokenPipeError:
            raise
        except Exception as error:
            complain(own_fault(error))
            status = FAILED
        sys.exit(status)

    return run


def _status(chapters: Sequence[Chapter]) -> int:
    report = Report(chapters)
    return FAILED if report.errors else PASSED if report.passed else FAULTY


def _claims(task: Task, typed: Sequence[str]) -> dict[str, str]:
    claims, names = {}, [*task.answers, *task.steps]
    for claim in typed:
        name, equals, value = claim.partition("=")
        name = name.strip().replace("-", "_")
        if not equals:
            raise InputError(f'a claim is a name, an equals sign and a value, as in --claim "{names[0]}=..."')
        if name not in names:
            raise unknown(f"answer of {task.name}", name, names)
        if name in claims:
            raise InputError(f"{name} is claimed twice")
        claims[name] = value
    return claims


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def example(task: Task) -> str:
    return " ".join(["symctl", task.name, *(f'{flag(name)} "{value}"' for name, value in task.example.items())])


def _task_command(task: Task) -> click.Command:
    def run(
        target: Path | None, as_json: bool, engine: str, claims: tuple[str, ...], hints: bool, **inputs: str | None
    ) -> int:
        table = {"task": task.name, **{name: value for name, value in inputs.items() if value is not None}}
        if hints and not claims:
            raise InputError("--hints is about a claim, so it needs --claim NAME=VALUE")
        if claims:
            chapters = [check_tables({}, [{**table, "claims": _claims(task, claims)}], hints)]
        else:
            chapters = list(chapters_of(solve_tables({}, [table])))
        if error := records_of(chapters)[0].error:
            complain(error)
        if as_json or not error:
            deliver(chapters, None if error else target, as_json, engine)
        return _status(chapters)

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
        params=[*options, _CLAIM, _HINTS, *_output_options(task.inputs)],
        help=task.summary,
        short_help=task.summary.partition("\n")[0],
        epilog=f"Answers: {', '.join(task.answers)}.\n\n\b\nExample:\n  {example(task)}",
    )


def _solve(files: tuple[Path, ...], target: Path | None, as_json: bool, engine: str) -> int:
    return _each(files, lambda path: chapters_of(solve_file(path)), target, as_json, engine)


def _check(files: tuple[Path, ...], hints: bool, target: Path | None, as_json: bool, engine: str) -> int:
    if target and any(target.resolve() == path.resolve() for path in files):
        raise InputError(f"{target}: the report would overwrite a file that it checks")
    return _each(files, lambda path: [check_file(path, hints)], target, as_json, engine)


def _each(
    files: Sequence[Path], action: Callable[[Path], Sequence[Chapter]], target: Path | None, as_json: bool, engine: str
) -> int:
    """A file or a problem that fails leaves its message, and the others still run."""
    chapters, status = list[Chapter](), PASSED
    for path in files:
        try:
            own = action(path)
        except InputError as error:
            complain(str(error))
            status = FAILED
            continue
        chapters += own
        for record in records_of(own):
            if record.error is not None:
                complain(f"{path}: problem {record.id}: {record.error}")
    # An earlier output is worth more than one that holds nothing but messages.
    is_empty = all(record.error is not None for record in records_of(chapters))
    if as_json or not is_empty:
        deliver(chapters, None if is_empty else target, as_json, engine)
    return max(status, _status(chapters))


_SOLVE_EXAMPLE = """\b
Example:
  printf '[[problem]]\\ntask = "stability"\\nplant = "K/(s(s+2)(s+3))"\\n' > sheet.toml
  symctl solve sheet.toml -o sheet.pdf"""

_CHECK_EXAMPLE = """\b
Example:
  printf '[[problem]]\\ntask = "stability"\\nplant = "K/(s+1)^3"\\nclaims.stable_when = "K > -1 and K < 8"' > mine.toml
  symctl check mine.toml"""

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
            params=[_FILES, *_output_options()],
            help="Solve every problem of one or more TOML problem files.",
            epilog=_SOLVE_EXAMPLE,
        ),
        click.Command(
            "check",
            callback=_exits(_check),
            params=[_FILES, _HINTS, *_output_options()],
            help="Check the claims and working in problem files, or the maths in documents.\n\n"
            "A document ends in .tex, .md or .txt. The exit status is 0 if all is right, 1 if not, and 2 for input "
            "that cannot be read or solved.",
            epilog=_CHECK_EXAMPLE,
        ),
    ],
)
click.version_option(VERSION, prog_name="symctl", message="%(prog)s %(version)s")(cli)


def main() -> None:
    prepare_streams()
    cli(prog_name="symctl")

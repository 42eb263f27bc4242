"""A subcommand for each task, from its declaration."""

from collections.abc import Callable, Sequence

import click

from symctl.cli.options import COMMON, HINTS, JSON, Settings, exits, output, show
from symctl.cli.output import complain, deliver
from symctl.cli.running import run, status_of
from symctl.declaration import Task
from symctl.derivation.record import records_of
from symctl.exceptions import InputError, unknown
from symctl.plans import plan_tables
from symctl.reading.files import ProblemFile
from symctl.rendering.files import check_target
from symctl.report import with_marking

# Keeps an input apart from an option of the same name, such as target.
_GIVEN = "given_"


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def example(task: Task) -> str:
    return " ".join(["symctl", task.name, *(f'{flag(name)} "{value}"' for name, value in task.example.items())])


def task_command(task: Task) -> click.Command:
    def solve(settings: Settings, claims: tuple[str, ...], hints: bool, **inputs: str | None) -> int:
        if settings.target:
            check_target(settings.target, settings.options)
        if hints and not claims:
            raise InputError("--hints is about a claim, so it needs --claim NAME=VALUE")
        table = {"task": task.name, **{x.removeprefix(_GIVEN): y for x, y in inputs.items() if y is not None}}
        claimed = {"claims": _claims(task, claims)} if claims else {}
        plan = plan_tables(ProblemFile({}, [{**table, **claimed}]), digits=settings.digits)
        chapters = run([with_marking(plan, hints) if claims else plan], settings)
        if error := records_of(chapters)[0].error:
            complain(error)
        deliver(chapters, settings.target, settings.as_json, settings.options)
        return status_of(chapters)

    inputs: list[click.Parameter] = [
        click.Option(
            [flag(name), _GIVEN + name],
            metavar="|".join(spec.choices) or spec.kind.value,
            help=spec.help + " Required." * (name in task.required),
            shell_complete=_starting_with(spec.choices),
        )
        for name, spec in task.inputs.items()
    ]
    claim = click.Option(
        ["--claim", "claims"],
        multiple=True,
        metavar="NAME=VALUE",
        help="Check your own value of an answer. May be repeated.",
        shell_complete=_starting_with([f"{name}=" for name in task.answers]),
    )
    steps = f"\n\nSteps on the way, which --claim also takes: {', '.join(task.steps)}." * bool(task.steps)
    return _TaskCommand(
        task.name,
        callback=exits(solve),
        params=[*inputs, claim, HINTS, output(task.inputs), JSON, show(), *COMMON],
        help=task.summary,
        short_help=task.summary.partition("\n")[0],
        epilog=f"Answers: {', '.join(task.answers)}.{steps}\n\n\b\nExample:\n  {example(task)}",
    )


class _TaskCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        params = self.get_params(ctx)
        count = [x.name for x in params].index("claims")
        for heading, own in (("Inputs", params[:count]), ("Options", params[count:])):
            with formatter.section(heading):
                formatter.write_dl([record for x in own if (record := x.get_help_record(ctx))])


def _starting_with(words: Sequence[str]) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    return lambda _, __, typed: [word for word in words if word.startswith(typed)]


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

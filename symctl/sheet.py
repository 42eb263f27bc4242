"""Problem files, solved. A problem that fails leaves its message, and the others still run."""

import os
import string
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from symctl.declaration import Task
from symctl.derivation.blocks import Plain, Prose
from symctl.derivation.record import Chapter, Exercise, Record
from symctl.errors import InputError, SymctlError, own_fault, unknown
from symctl.reading.files import read_file, tables
from symctl.rendering import files
from symctl.solution import Solution, record_of
from symctl.tasks import TASKS, find_task

# Keys that say something about a problem and are no input of its task. Solving passes over the last four.
_ABOUT = ("id", "task", "statement", "part", "claims", "working", "vary", "require")
_ONLY_WORKING = Prose("There is nothing to solve here: the problem has working to check, and no task.")


@dataclass(frozen=True)
class Attempt:
    """A problem or a part: its table, the inputs that it shares with its sibling parts, and what became of it."""

    table: Mapping[str, Any]
    shared: Mapping[str, Any]
    solution: Solution

    def after(self, earlier: Mapping[str, Record]) -> Solution:
        """The part solved again, after other answers to the earlier parts."""
        return _attempt(self.solution.id, self.table, self.shared, earlier).solution


class Sheet:
    """The solved problems of one or more files."""

    def __init__(self, chapters: Sequence[Chapter], solutions: Sequence[Solution]) -> None:
        self._chapters, self._solutions = chapters, tuple(solutions)

    @property
    def solutions(self) -> tuple[Solution, ...]:
        """One for each problem or part, in order. Those that failed have an `error`."""
        return self._solutions

    def save(self, path: str | os.PathLike[str], *, engine: str = "typst") -> None:
        """Write a .pdf, .tex, .txt or .json file. With `engine="latex"` an installed TeX makes the PDF."""
        files.save(self._chapters, Path(path), engine)

    def __str__(self) -> str:
        from symctl.rendering.terminal import to_text

        return to_text(self._chapters)


def chapters_of(sheet: Sheet) -> Sequence[Chapter]:
    return sheet._chapters


def solve(path: str | os.PathLike[str], *more: str | os.PathLike[str]) -> Sheet:
    """Solve every problem of the files. Raises `InputError` only for a file that cannot be read at all."""
    return joined([solve_file(Path(name)) for name in (path, *more)])


def joined(sheets: Sequence[Sheet]) -> Sheet:
    return Sheet([x for sheet in sheets for x in chapters_of(sheet)], [x for sheet in sheets for x in sheet.solutions])


def solve_file(path: Path) -> Sheet:
    file = read_file(path)
    return solve_tables(file.headings, file.problems)


def solve_tables(headings: Mapping[str, str], problems: Sequence[Mapping[str, Any]]) -> Sheet:
    solved = list(attempts(problems))
    chapter = Chapter(headings, tuple(exercise for exercise, _ in solved))
    return Sheet([chapter], [attempt.solution for _, own in solved for attempt in own])


def attempts(problems: Sequence[Mapping[str, Any]]) -> Iterator[tuple[Exercise, list[Attempt]]]:
    """Each problem in turn, with the attempt at it or at each of its parts."""
    ids = set[str]()
    for number, table in enumerate(problems, 1):
        id, statement, has_parts = str(table.get("id", number)), None, False
        try:
            if isinstance(table.get("id"), list | dict | bool) or not id.strip():
                id = str(number)
                raise InputError("id must be a word or a number")
            if "id" in table and id in ids:
                taken, id = id, f"{id}-{number}"
                raise InputError(f"the id {taken!r} is already that of an earlier problem")
            if "part" in table:
                own = list(_parts(id, table))
                statement, has_parts = _statement(table), True
            else:
                own = [_attempt(id, table, {}, {})]
        except InputError as error:
            own = [Attempt(table, {}, Solution(Record(id, _task_name(table), error=str(error))))]
        ids.add(id)
        records = tuple(record_of(attempt.solution) for attempt in own)
        yield Exercise(id, records, Plain(statement) if statement else None, has_parts), own


def _statement(table: Mapping[str, Any]) -> str | None:
    if not isinstance(table.get("statement", ""), str):
        raise InputError("statement must be text")
    return table.get("statement", "").strip() or None


def _task_name(table: Mapping[str, Any]) -> str | None:
    return table["task"] if isinstance(table.get("task"), str) else None


def _attempt(id: str, table: Mapping[str, Any], shared: Mapping[str, Any], earlier: Mapping[str, Record]) -> Attempt:
    from symctl.solving import Problem, references_for

    record = Record(id, _task_name(table))
    try:
        statement = _statement(table)
        record = replace(record, statement=Plain(statement) if statement else None)
        if "working" in table and not {"task", "claims"} & set(table):
            inputs_of(table)
            return Attempt(table, shared, Solution(replace(record, given=(_ONLY_WORKING,), verified=True)))
        task = _task_of(table)
        own = {key: value for key, value in table.items() if key not in _ABOUT}
        references = references_for(task, own, shared, earlier, TASKS) if shared or earlier else None
        problem = Problem(task, _with_shared(task, own, shared), id=id, statement=statement, references=references)
        record = problem.record
        solution = problem.solve()
    except SymctlError as error:
        solution = Solution(replace(record, error=str(error)))
    except Exception as error:
        solution = Solution(replace(record, error=own_fault(error)))
    return Attempt(table, shared, solution)


def inputs_of(table: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs of a problem that has no task of its own. Each must be an input of some task."""
    known = dict.fromkeys(key for task in TASKS.values() for key in task.inputs)
    inputs = {key: value for key, value in table.items() if key not in _ABOUT}
    if stray := next((key for key in inputs if key not in known), None):
        raise unknown("key", stray, (*known, *_ABOUT[:6]))
    return inputs


def _task_of(table: Mapping[str, Any]) -> Task:
    if (name := _task_name(table)) is None:
        inputs = {key for task in TASKS.values() for key in task.inputs}
        if stray := next((key for key in table if key not in inputs and key not in _ABOUT), None):
            raise unknown("key", stray, _ABOUT[:6])
        raise InputError(f'a task is needed, as in task = "stability". The tasks are: {", ".join(TASKS)}.')
    task = find_task(name)
    if stray := next((key for key in table if key not in task.inputs and key not in _ABOUT), None):
        raise unknown("key", stray, (*task.inputs, *_ABOUT[:6]))
    return task


def _with_shared(task: Task, own: Mapping[str, Any], shared: Mapping[str, Any]) -> dict[str, Any]:
    """A part takes the shared inputs that its task knows, unless it gives its own or one of their alternatives."""
    chosen = next((group for group in task.one_of if any(key in own for key in group)), None)
    excluded = {key for group in task.one_of if chosen and group is not chosen for key in group}
    inputs = {key: value for key, value in shared.items() if key in task.inputs and key not in excluded}
    if "assume" in inputs and "assume" in own:
        return inputs | dict(own) | {"assume": [shared["assume"], own["assume"]]}
    return inputs | dict(own)


def _parts(id: str, table: Mapping[str, Any]) -> Iterator[Attempt]:
    parts = tables(table["part"], "problem.part")
    if not 0 < len(parts) <= len(string.ascii_lowercase):
        raise InputError("a problem has from 1 to 26 parts")
    shared = inputs_of(table)
    _statement(table)
    earlier: dict[str, Record] = {}
    for letter, part in zip(string.ascii_lowercase, parts, strict=False):
        if fixed := next((key for key in ("id", "part") if key in part), None):
            cause = f"a part has no key '{fixed}': parts are lettered in order, one level deep"
            attempt = Attempt(part, shared, Solution(Record(f"{id}.{letter}", _task_name(part), error=cause)))
        else:
            inherited = {"task": table["task"]} if "task" in table else {}
            attempt = _attempt(f"{id}.{letter}", {**inherited, **part}, shared, earlier)
        earlier[letter] = record_of(attempt.solution)
        yield attempt

"""Records with the checker's remarks in them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from symctl.algebra.assumptions import Assumptions
from symctl.checking import remarks
from symctl.checking.judging import Finding, Judge
from symctl.checking.verdicts import JudgedLine
from symctl.declaration import Kind
from symctl.derivation.record import Quantity, Record, Remark
from symctl.errors import InputError, SymctlError, own_fault
from symctl.notation.style import current_style, styled
from symctl.reading.files import read_text
from symctl.reading.reader import Reader, reading
from symctl.solution import Solution, problem_of, record_of
from symctl.solving import Problem
from symctl.tasks import TASKS


class Marker:
    """Marks one problem, or its parts in turn: a later part may follow from the claims of an earlier one."""

    def __init__(self, hints: bool) -> None:
        self.hints = hints
        self._earlier: dict[str, Record] = {}
        self._departures: list[str] = []

    def marked(
        self,
        table: Mapping[str, Any],
        inputs: Mapping[str, Any],
        solution: Solution,
        after: Callable[[Mapping[str, Record]], Solution] | None = None,
    ) -> Record:
        """`inputs` are the raw ones, for working that has no task. `after` solves a part after other answers."""
        record, problem = record_of(solution), problem_of(solution)
        letter, own = record.id.rpartition(".")[2], record
        if record.error is None:
            try:
                carried = after(self._earlier) if after and problem and self._departures else solution
                with styled(problem.style if problem else current_style()):
                    findings = self._findings(table.get("claims", {}), solution, carried)
                    latex = {name: x.latex for name, x in record.quantities.items()}
                    found = remarks.on_claims(findings, problem, latex, self.hints) if problem else []
                own = self._as_claimed(letter, record_of(carried if carried.error is None else solution), findings)
                found += self._on_working(table, problem, inputs)
                record = replace(record, marking=remarks.marking(found), given=record.given if problem else ())
            except SymctlError as error:
                record = replace(record, error=str(error), steps=(), answers={})
            except Exception as error:
                record = replace(record, error=own_fault(error), steps=(), answers={})
        self._earlier[letter] = own
        return replace(record, steps=(), answers={}) if self.hints else record

    def _findings(self, claims: Any, solution: Solution, carried: Solution) -> list[Finding]:
        if not isinstance(claims, Mapping):
            raise InputError('claims is a table, which begins with a line [problem.claims] and has lines as K = "2"')
        if not claims:
            return []
        others = {}
        if carried is not solution and carried.error is None:
            others[f"answers to part {', '.join(self._departures)}"] = problem_of(carried)
        return Judge(problem_of(solution), record_of(solution), others).judge({str(k): x for k, x in claims.items()})

    def _as_claimed(self, letter: str, record: Record, findings: list[Finding]) -> Record:
        """The record with the person's answers in the place of its own."""
        claimed = {x.name: Quantity(x.claim.value) for x in findings if x.claim and x.name in record.answers}
        if any(x.departs and x.name in claimed for x in findings):
            self._departures.append(f"({letter})")
        return replace(record, answers={**record.answers, **claimed})

    def _on_working(self, table: Mapping[str, Any], problem: Problem | None, inputs: Mapping[str, Any]) -> list[Remark]:
        if "working" not in table:
            return []
        text = table["working"]
        if isinstance(text, list) and all(isinstance(line, str) for line in text):
            text = "\n".join(text)
        if not isinstance(text, str):
            raise InputError("working is text, with a line for each step, between triple quotes")
        from symctl.checking.working import check_working

        known, assumptions = (problem.inputs, problem.assumptions) if problem else _without_task(inputs)
        return remarks.on_lines(check_working(text, known, assumptions), self.hints)


def _without_task(inputs: Mapping[str, Any]) -> tuple[dict[str, Any], Assumptions]:
    """Inputs, each read as the first task that has it would."""
    kinds = {name: spec for task in reversed(TASKS.values()) for name, spec in task.inputs.items()}
    maths = {name: (kinds[name].kind, raw) for name, raw in inputs.items() if kinds[name].kind is not Kind.CHOICE}
    reader, values = Reader(maths), {}
    for name in maths:
        with reading(name):
            values[name] = reader.read(*maths[name])
    return values, Assumptions(values.pop("assume", Assumptions().condition))


def marked_document(path: Path, hints: bool) -> Record:
    from symctl.checking.working import check_document

    lines: list[JudgedLine] = check_document(read_text(path), path.suffix.lower())
    return Record(str(path), marking=remarks.document_marking(remarks.on_lines(lines, hints)))

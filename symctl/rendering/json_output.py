"""Records as the JSON that programs read."""

import json
from collections.abc import Sequence
from typing import Any

from symctl.derivation.record import Chapter, Quantity, Record, records_of
from symctl.notation.formulas import is_exact
from symctl.notation.sympy_text import sympy_text
from symctl.notation.values import tex

FORMAT = 1


def to_json(chapters: Sequence[Chapter]) -> str:
    problems = [_problem(record) for record in records_of(chapters)]
    return json.dumps({"format": FORMAT, "problems": problems}, indent=1) + "\n"


def _problem(record: Record) -> dict[str, Any]:
    return {
        "id": record.id,
        "task": record.task,
        "status": "ok" if record.error is None else "error",
        **({} if record.error is None else {"error": record.error}),
        "inputs": dict(record.inputs),
        "parameters": list(record.parameters),
        "answers": {name: _answer(answer) for name, answer in record.answers.items()},
        "steps": [{"title": step.title, "text": step.text, "latex": step.latex} for step in record.steps],
    }


def _answer(answer: Quantity) -> dict[str, Any]:
    value = answer.value
    return {"sympy": sympy_text(value), "latex": answer.latex or tex(value), "exact": is_exact(value)}

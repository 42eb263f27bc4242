"""The order of a sheet, which every output follows: headings and blocks in one stream."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from symctl.derivation.blocks import Block, Box, Plain, Prose
from symctl.derivation.record import Chapter, Exercise, Marking, Record, blocks_of


@dataclass(frozen=True)
class Title:
    """A file's title, and its course, author and date."""

    text: str
    details: tuple[str, ...]
    is_first: bool


@dataclass(frozen=True)
class Heading:
    """Level 1 is a problem, 2 a part, 3 a step. The text is shown letter for letter."""

    level: int
    text: str


Item = Title | Heading | Block


def outline(chapters: Sequence[Chapter]) -> Iterator[Item]:
    for index, chapter in enumerate(chapters):
        details = tuple(chapter.headings[key] for key in ("course", "author", "date") if chapter.headings.get(key))
        if chapter.headings.get("title") or details:
            yield Title(chapter.headings.get("title", ""), details, index == 0)
        for number, exercise in enumerate(chapter.exercises, 1):
            yield from _exercise(exercise, number)


def _exercise(exercise: Exercise, number: int) -> Iterator[Item]:
    is_document = any(record.marking and record.marking.counts is not None for record in exercise.records)
    name = f"Problem {number}" + f" ({exercise.id})" * (exercise.id != str(number))
    yield Heading(1, exercise.id if is_document else name)
    if exercise.statement:
        yield exercise.statement
    for record in exercise.records:
        if exercise.has_parts and record.id != exercise.id:
            yield Heading(2, f"Part ({record.id.rpartition('.')[2]})")
        yield from _record(record)


def _record(record: Record) -> Iterator[Item]:
    if record.statement:
        yield record.statement
    yield from record.given
    if record.error is not None:
        yield Plain(f"Not solved: {record.error}")
    if record.marking:
        yield from _marking(record.marking)
        return
    for number, step in enumerate(record.steps, 1):
        yield Heading(3, f"{number}. {step.title}")
        yield from blocks_of(step)


def _marking(marking: Marking) -> Iterator[Item]:
    for remark in marking.remarks:
        if marking.counts is None or remark.verdict == "wrong":
            yield Heading(3, f"{'Line ' * isinstance(remark.place, int)}{remark.place}: {remark.verdict}")
            yield from filter(None, (remark.written, *remark.reason))
    yield Box((Prose(marking.summary),))


def spans(prose: Prose | str) -> list[tuple[bool, str]]:
    """The pieces of a sentence, each with whether it is maths."""
    pieces = (prose if isinstance(prose, str) else prose.text).split("$")
    return [(k % 2 == 1, piece) for k, piece in enumerate(pieces) if piece]


def paragraphs(plain: Plain) -> list[str]:
    return [" ".join(printable(part).split()) for part in re.split(r"\n\s*\n", plain.text) if part.strip()]


def printable(text: str) -> str:
    """The text with a space for each control character, which could otherwise steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)

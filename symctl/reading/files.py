"""Problem files: from bytes on disk to a list of problems that have not yet been read as maths."""

import codecs
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from symctl.errors import InputError, unknown
from symctl.reading.source import reading

FORMAT = 1
LARGEST_FILE = 10_000_000

HEADINGS = ("title", "author", "course", "date")

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


@dataclass(frozen=True)
class ProblemFile:
    headings: Mapping[str, str]
    problems: list[dict[str, Any]]


def read_file(path: Path) -> ProblemFile:
    text = read_text(path)
    with reading(str(path)):
        return _checked(_load(text))


def read_text(path: Path) -> str:
    with reading(str(path)):
        try:
            with path.open("rb") as file:
                data = file.read(LARGEST_FILE + 1)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        if len(data) > LARGEST_FILE:
            raise InputError(f"a file has at most {LARGEST_FILE // 10**6} MB")
        return _decode(data)


def _load(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        hint = ""
        if "'\\'" in str(error) or "hex value" in str(error):
            hint = ". Put LaTeX in 'single quotes', where a backslash stays a backslash"
        elif "Invalid value" in str(error) or "Expected newline" in str(error):
            hint = '. Maths and other text stand in straight quotes, as in plant = "1/(s+1)"'
        raise InputError(f"not valid TOML: {error}{hint}") from None


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not in {encoding.removesuffix('-sig').upper()}; save the file as UTF-8"
        ) from None


def _checked(table: dict[str, Any]) -> ProblemFile:
    version = table.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(f"format = {version} is not known; this release of symctl reads format {FORMAT}")
    if "task" in table:
        raise InputError("a line [[problem]] must stand before each problem's keys")
    for name in table:
        if name not in ("format", "problem", *HEADINGS):
            raise unknown("key", name, ("format", "problem", *HEADINGS))
    for name in HEADINGS:
        if isinstance(table.get(name), list | dict | bool):
            raise InputError(f"{name} must be text")
    problems = tables(table.get("problem", []), "problem")
    if not problems:
        raise InputError("the file has no problem; each one begins with a line [[problem]]")
    return ProblemFile({name: str(table[name]) for name in HEADINGS if name in table}, problems)


def tables(value: Any, name: str) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise InputError(f"each {name.rpartition('.')[2]} begins with a line [[{name}]], in double brackets")
    return value

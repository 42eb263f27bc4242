"""Saving a sheet: the format by extension, and never a half-written file."""

import os
import uuid
from collections.abc import Sequence
from pathlib import Path

from symctl.derivation.record import Chapter
from symctl.errors import InputError, unknown

ENGINES = ("typst", "latex")
EXTENSIONS = (".pdf", ".tex", ".txt", ".json")


def check_target(path: Path, engine: str) -> None:
    """Refuse, before any work is done, what could not be written."""
    if path.suffix.lower() not in EXTENSIONS:
        raise InputError(f"{path}: the extension chooses the format, and must be one of {', '.join(EXTENSIONS)}")
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if engine == "latex" and path.suffix.lower() == ".pdf":
        from symctl.rendering.pdf import find_pdflatex

        find_pdflatex()


def save(chapters: Sequence[Chapter], path: Path, engine: str) -> None:
    check_target(path, engine)
    content = _content(chapters, path.suffix.lower(), engine)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".symctl-{uuid.uuid4().hex}")
    try:
        try:
            draft.write_bytes(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _content(chapters: Sequence[Chapter], extension: str, engine: str) -> bytes:
    from symctl.rendering import json_output, latex, pdf, terminal

    if extension == ".pdf":
        return pdf.latex_pdf(chapters) if engine == "latex" else pdf.typst_pdf(chapters)
    writer = {".tex": latex.to_latex, ".txt": terminal.to_text, ".json": json_output.to_json}[extension]
    return writer(chapters).encode()

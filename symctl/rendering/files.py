"""Saving a sheet: the format by extension, and never a half-written file."""

import os
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from symctl.derivation.record import Chapter
from symctl.errors import InputError
from symctl.rendering.options import DEFAULTS, ENGINES, Options

__all__ = ["ENGINES", "EXTENSIONS", "check_target", "save"]

EXTENSIONS = (".pdf", ".tex", ".txt", ".json")


def check_target(path: Path, options: Options | str = DEFAULTS) -> None:
    """Refuse, before any work is done, what could not be written."""
    engine = Options(engine=options).engine if isinstance(options, str) else options.engine
    if path.suffix.lower() not in EXTENSIONS:
        raise InputError(f"{path}: the extension chooses the format, and must be one of {', '.join(EXTENSIONS)}")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if engine == "latex" and path.suffix.lower() == ".pdf":
        from symctl.rendering.engines import find_pdflatex

        find_pdflatex()


def save(chapters: Sequence[Chapter], path: Path, options: Options | str = DEFAULTS) -> None:
    check_target(path, options)
    engine = options if isinstance(options, str) else options.engine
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
    from symctl.rendering import engines, json_output, latex, terminal, typst_source

    if extension == ".pdf":
        if engine == "latex":
            return engines.run_pdflatex(latex.to_latex(chapters), {})[0]
        return engines.run_typst(typst_source.to_typst(chapters), {})
    writer: Any = {".tex": latex.to_latex, ".txt": terminal.to_text, ".json": json_output.to_json}[extension]
    return writer(chapters).encode()

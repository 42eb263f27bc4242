"""PDF from the embedded Typst engine, or from an installed TeX."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from symctl.derivation.record import Chapter
from symctl.errors import InputError, SymctlError
from symctl.rendering.latex import to_latex

TEX_SECONDS = 300


def typst_pdf(chapters: Sequence[Chapter]) -> bytes:
    import typst

    from symctl.rendering.typst_source import to_typst

    # An empty root leaves the engine nothing to read, and without system fonts every machine gives the same pages.
    with tempfile.TemporaryDirectory() as root:
        try:
            pdf = typst.Compiler(to_typst(chapters).encode(), root=root, ignore_system_fonts=True).compile(format="pdf")
        except typst.TypstError as error:
            raise SymctlError(f"Typst could not typeset the sheet: {error}") from None
    assert isinstance(pdf, bytes)
    return pdf


def find_pdflatex() -> str:
    if not (program := shutil.which("pdflatex")):
        raise InputError("the engine 'latex' needs pdflatex, which is not installed; the default engine needs no TeX")
    return program


def latex_pdf(chapters: Sequence[Chapter]) -> bytes:
    return run_pdflatex(to_latex(chapters))[0]


def run_pdflatex(latex: str) -> tuple[bytes, str]:
    """The PDF and the log. Shell escape is off, and TeX may open no file outside its own folder and tree."""
    command = [find_pdflatex(), "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "sheet.tex"]
    environment = {**os.environ, "openin_any": "p", "openout_any": "p"}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sheet.tex").write_text(latex, "utf-8")
        for _ in range(3):
            try:
                done = subprocess.run(
                    command,
                    cwd=folder,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=TEX_SECONDS,
                )
            except subprocess.TimeoutExpired:
                raise SymctlError(f"pdflatex did not finish in {TEX_SECONDS} s") from None
            log = done.stdout.decode("utf-8", "replace")
            if done.returncode:
                cause = re.search("^!.*", log, re.MULTILINE)
                raise SymctlError(f"pdflatex failed: {cause[0] if cause else log[-300:]}")
            if "Rerun" not in log:
                break
        return Path(folder, "sheet.pdf").read_bytes(), log

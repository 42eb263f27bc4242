"""The two typesetters. Each works in a folder of its own, and can read nothing of the user's."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from symctl.errors import InputError, SymctlError

TEX_SECONDS = 300


class EngineError(SymctlError):
    def __init__(self, engine: str, cause: str) -> None:
        super().__init__(f"{engine} could not typeset the sheet: {cause}")
        self.cause = cause


@contextmanager
def _folder(files: Mapping[str, bytes]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(content)
        yield Path(folder)


def run_typst(source: str, files: Mapping[str, bytes], format: Any = "pdf") -> bytes:
    """Without system fonts, every machine gives the same pages."""
    import typst

    with _folder({**files, "sheet.typ": source.encode()}) as root:
        try:
            output = typst.Compiler(root / "sheet.typ", root=root, ignore_system_fonts=True).compile(format=format)
        except typst.TypstError as error:
            raise EngineError("Typst", str(error)) from None
    assert isinstance(output, bytes)
    return output


def find_pdflatex() -> str:
    if not (program := shutil.which("pdflatex")):
        raise InputError("the engine 'latex' needs pdflatex, which is not installed; the default engine needs no TeX")
    return program


def run_pdflatex(source: str, files: Mapping[str, bytes]) -> tuple[bytes, str]:
    """The PDF and the log. Shell escape is off, and TeX may open no file outside its own folder and tree."""
    command = [find_pdflatex(), "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "sheet.tex"]
    environment = {**os.environ, "openin_any": "p", "openout_any": "p"}
    with _folder({**files, "sheet.tex": source.encode()}) as folder:
        contents = None if r"\tableofcontents" in source else b""
        for _ in range(4):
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
                raise EngineError("pdflatex", f"it did not finish in {TEX_SECONDS} s") from None
            log = done.stdout.decode("utf-8", "replace")
            if done.returncode:
                cause = re.search("^!.*", log, re.MULTILINE)
                raise EngineError("pdflatex", cause[0] if cause else log[-300:])
            before, contents = contents, b"".join(path.read_bytes() for path in folder.glob("sheet.toc"))
            if before == contents and "Rerun LaTeX" not in log:
                break
        return (folder / "sheet.pdf").read_bytes(), log

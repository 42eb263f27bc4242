"""What the command prints and writes."""

import codecs
import io
import shutil
import sys
import unicodedata
import warnings
from collections.abc import Sequence
from pathlib import Path

import click

from symctl.derivation.record import Chapter, records_of
from symctl.greek import GREEK
from symctl.rendering import files
from symctl.rendering.outline import printable

_ASCII = {
    **dict(zip("−─│⎢⎥⎡⎣⎤⎦┌┐└┘┼·×≈𝟏⋮", "--|||[[]]+++++**~1:", strict=True)),
    **{letter: name for name, letter in GREEK.items()},
    "≠": "!=", "≤": "<=", "≥": ">=", "→": "->", "⇔": "<=>", "±": "+/-", "√": "sqrt", "∞": "inf", "ᵀ": "^T", "⁻": "^-",
}  # fmt: skip


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Stand-ins for a terminal that lacks a character."""
    assert isinstance(error, UnicodeEncodeError)
    letter, before = error.object[error.start], error.object[max(error.start - 1, 0)]
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or "?"
    is_first_superscript = letter in "⁰¹²³⁴⁵⁶⁷⁸⁹" and before not in "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
    return _ASCII.get(letter, "^" * is_first_superscript + plain), error.start + 1


def prepare_streams() -> None:
    codecs.register_error("symctl", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="symctl")


def complain(message: str, kind: str = "error") -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def deliver(chapters: Sequence[Chapter], output: Path | None, as_json: bool, engine: str) -> None:
    if as_json:
        from symctl.rendering.json_output import to_json

        sys.stdout.write(to_json(chapters))
    if output:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            files.save(chapters, output, engine)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            complain(message, "warning")
        print(f"wrote {output}", file=sys.stderr)
    elif not as_json:
        from symctl.rendering.report_text import report_text
        from symctl.rendering.terminal import to_text

        width = min(max(shutil.get_terminal_size((100, 0)).columns, 60), 120)
        bold = (lambda text: click.style(text, bold=True)) if sys.stdout.isatty() else str
        writer = report_text if any(record.marking for record in records_of(chapters)) else to_text
        click.echo(writer(chapters, width, bold), file=sys.stdout, nl=False)

"""A sheet as a standalone LaTeX file that a person can edit."""

import re
import textwrap
from collections.abc import Sequence
from importlib.resources import files

from symctl.derivation.blocks import Box, Display, Plain, Prose, Table
from symctl.derivation.figures import Figure
from symctl.derivation.record import Chapter
from symctl.rendering.latex_text import escape
from symctl.rendering.layout import Row
from symctl.rendering.outline import Heading, Item, Title, outline, paragraphs, printable, spans
from symctl.rendering.page import (
    MOST_UNBROKEN_ROWS,
    is_long,
    page_rows,
    page_table,
    right_side,
    stays_together,
    unary_signs,
)
from symctl.rendering.tree import source

_HEADINGS = {1: "section", 2: "subsection", 3: "step"}


def to_latex(chapters: Sequence[Chapter]) -> str:
    preamble = files(__package__).joinpath("preamble.tex").read_text("utf-8")
    items = list(outline(chapters))
    if any(isinstance(item, Figure) for item in items):
        preamble += files(__package__).joinpath("preamble.figures.tex").read_text("utf-8")
    return f"{preamble}\n\\begin{{document}}\n{_joined(items, boxed=False)}\n\n\\end{{document}}\n"


def _joined(items: Sequence[Item], *, boxed: bool) -> str:
    """A display belongs to the paragraph before it, so no empty line comes between them."""
    written = [_item(item, boxed) for item in items]
    return "".join(
        ("\n" if x.startswith((r"\begin{align", r"\begin{long", r"\begin{short")) or not k else "\n\n") + x
        for k, x in enumerate(written)
    )


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 110, break_long_words=False, break_on_hyphens=False)


def _plain(text: str) -> str:
    """A word too long for a line may break anywhere."""
    words = printable(text).split()
    return " ".join(
        r"\allowbreak{}".join(map(escape, re.findall(".{1,8}", x))) if len(x) > 30 else escape(x) for x in words
    )


def _prose(prose: Prose | str) -> str:
    return "".join(f"${x}$" if is_maths else escape(x) for is_maths, x in spans(prose))


def _item(item: Item, boxed: bool) -> str:
    match item:
        case Title():
            lines = [rf"{{\LARGE\bfseries {_plain(item.text)}\par}}", r" $\cdot$ ".join(map(_plain, item.details))]
            return r"\clearpage" * (not item.is_first) + "\n".join(
                [r"\begin{center}", *filter(None, lines), r"\end{center}"]
            )
        case Heading():
            return f"\\{_HEADINGS[item.level]}{{{_plain(item.text)}}}"
        case Prose():
            return _wrapped(_prose(item))
        case Plain():
            return "\n\n".join(_wrapped(_plain(paragraph)) for paragraph in paragraphs(item))
        case Display():
            return _display(rows := page_rows(item, boxed=boxed), boxed and len(rows) < 8)
        case Table():
            fitted = page_table(item)
            return _table(fitted) if isinstance(fitted, Table) else _item(fitted, boxed)
        case Figure():
            from symctl.rendering.plots import to_tikz

            return (
                f"\\begin{{drawing}}\n{to_tikz(item)}\n\\legend{{{_wrapped(_prose(item.caption))}}}\n\\end{{drawing}}"
            )
        case Box():
            name = "longanswer" if is_long(item) else "answer"
            return f"\\begin{{{name}}}{_joined(item.blocks, boxed=True)}\n\\end{{{name}}}"


def _display(rows: list[Row], is_compact: bool) -> str:
    end = r" \\*" if stays_together(rows) else r" \\"
    body = f"{end}\n".join(f"  {source(row.left)} &{right_side(row)}" for row in rows)
    if is_compact:
        return f"\\hspace*{{\\mathindent}}$\\begin{{aligned}}\n{body}\n\\end{{aligned}}$\\smallskip"
    return f"\\begin{{align*}}\n{body}\n\\end{{align*}}"


def _table(table: Table) -> str:
    """Only a long table may run over a page."""
    count, is_long = len(table.rows[0]), len(table.rows) >= MOST_UNBROKEN_ROWS
    columns = "c|" + "c" * (count - 1) if table.labelled else "l" * count
    lines = [" & ".join(map(_prose, table.header)) + r" \\ \hline" + r" \endhead" * is_long] if table.header else []
    lines += [" & ".join(rf"\cell{{{unary_signs(x)}}}" if x else "" for x in row) + r" \\" for row in table.rows]
    name = "longtable" if is_long else "shorttable"
    return "\n".join([f"\\begin{{{name}}}{{{columns}}}", *(f"  {line}" for line in lines), f"\\end{{{name}}}"])

"""A sheet as Typst markup. The maths is converted from LaTeX; all text goes in as string literals."""

import re
from collections.abc import Sequence
from importlib.resources import files

from tex2typst import tex2typst

from symctl.derivation.blocks import Box, Display, Plain, Prose, Table
from symctl.derivation.figures import Figure
from symctl.derivation.record import Chapter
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
from symctl.rendering.tree import parse, source

# What tex2typst drops goes through it as a word. Typst would otherwise pair lone brackets across lines.
_CARRIED = {
    "{-}": ("unaryminus", 'class("unary", minus)'),
    r"{\pm}": ("unaryplusminus", 'class("unary", plus.minus)'),
    "{}": ("emptygroup", "#box(width: 0pt);"),
    r"\Bigl(": ("openbracket", r'class("opening", stretch(\(, size: #1.8em))'),
    r"\Bigr)": ("closebracket", r'class("closing", stretch(\), size: #1.8em))'),
}


def to_typst(chapters: Sequence[Chapter]) -> str:
    preamble = files(__package__).joinpath("preamble.typ").read_text("utf-8")
    title = chapters[0].headings.get("title")
    metadata = f"#set document(title: {_string(title)})\n" if title else ""
    return f"{metadata}{preamble}\n{_joined(list(outline(chapters)), boxed=False)}\n"


def _joined(items: Sequence[Item], *, boxed: bool) -> str:
    """A sentence stays on the page of the display that it leads into."""
    written = []
    for item, following in zip(items, [*items[1:], None], strict=True):
        is_part = isinstance(following, Heading) and following.level == 2 and isinstance(item, Plain)
        leads = is_part or (isinstance(item, Prose | Plain) and isinstance(following, Display | Table | Box | Figure))
        written.append(f"#lead[{_item(item, boxed)}]" if leads else _item(item, boxed))
    return "\n\n".join(written)


def _string(text: str) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ") + '"'


def _plain(text: str) -> str:
    """A word too long for a line may break anywhere."""
    pieces = re.split(r"(?<=\S{30})(?=\S)", text) if re.search(r"\S{31}", text) else [text]
    return "#sym.zws;".join(f"#{_string(piece)};" for piece in pieces)


def maths(latex: str) -> str:
    # Typst puts its own space on each side of words.
    latex = re.sub(r"\\text\{ *([^}]*?) *\}", r"\\text{\1}", latex)
    for macro, (word, _) in _CARRIED.items():
        latex = re.sub(rf"(?<![_^]){re.escape(macro)}", rf"\\text{{{word}}}", latex)
    converted = tex2typst(latex, frac_to_slash=False) if latex else ""
    for word, markup in _CARRIED.values():
        converted = converted.replace(f'"{word}"', markup)
    return converted


def _prose(prose: Prose | str) -> str:
    pieces = [f"${maths(source(parse(x)))}$" if is_maths else f"#{_string(x)};" for is_maths, x in spans(prose)]
    return "".join(pieces).replace("'s ", "’s ")


def _item(item: Item, boxed: bool) -> str:
    match item:
        case Title():
            title = f'#text(size: 17pt, weight: "bold")[{_plain(item.text)}]\n\n{_plain(" · ".join(item.details))}'
            return (
                "#pagebreak(weak: true)\n" * (not item.is_first) + f"#align(center)[#set par(justify: false)\n{title}]"
            )
        case Heading():
            return f"#heading(level: {item.level})[{_plain(item.text)}]"
        case Prose():
            return _prose(item)
        case Plain():
            return "\n\n".join(map(_plain, paragraphs(item)))
        case Display():
            rows = page_rows(item, boxed=boxed)
            lines = " \\\n  ".join(f"{maths(source(row.left))} & {maths(right_side(row))}" for row in rows)
            return f"#block(breakable: false)[$ {lines} $]" if stays_together(rows) else f"$ {lines} $"
        case Table():
            fitted = page_table(item)
            return _table(fitted) if isinstance(fitted, Table) else _item(fitted, boxed)
        case Figure():
            from symctl.rendering.plots import to_svg

            return f"#drawing({_string(to_svg(item))})[{_prose(item.caption)}]"
        case Box():
            return f"#answer(long: {_flag(is_long(item))})[\n{_joined(item.blocks, boxed=True)}\n]"


def _flag(value: object) -> str:
    return "true" if value else "false"


def _table(table: Table) -> str:
    cells = [f"[{_prose(title)}]" for title in table.header]
    cells += [f"cell(${maths(unary_signs(cell))}$)" if cell else "[]" for row in table.rows for cell in row]
    markup = f"ruled({len(table.rows[0])}, {_flag(table.labelled)}, {_flag(table.header)}, {', '.join(cells)})"
    return f"#block(breakable: {_flag(len(table.rows) >= MOST_UNBROKEN_ROWS)}, {markup})"

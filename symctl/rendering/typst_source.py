"""A sheet as Typst markup."""

from collections.abc import Mapping, Sequence

from symctl.derivation.blocks import Display, Image, Table
from symctl.derivation.figures import Figure
from symctl.rendering.outline import Answer, Contents, Heading, Item, Title, title_of
from symctl.rendering.page import (
    MOST_UNBROKEN_ROWS,
    asset,
    floats,
    is_long,
    page_rows,
    page_table,
    right_side,
    stays_together,
    unary_signs,
)
from symctl.rendering.paragraphs import Paragraph
from symctl.rendering.tree import source
from symctl.rendering.typst_maths import maths, string
from symctl.rendering.typst_text import paragraph, plain, prose

_PAPERS = {"a4": "a4", "letter": "us-letter"}


def to_typst(items: Sequence[Item], paper: str, names: Mapping[Image, str]) -> str:
    """`names` has the file of each image."""
    settings = f'#set document(title: {string(title_of(items))}, date: none)\n#set page(paper: "{_PAPERS[paper]}")'
    if any(isinstance(item, Contents) for item in items):
        settings += "\n#show: book"
    return f"{asset('preamble.typ')}\n{settings}\n\n{_joined(items, names, boxed=False)}\n"


def _joined(items: Sequence[Item], names: Mapping[Image, str], *, boxed: bool) -> str:
    """A sentence stays on the page of the display that it leads into."""
    written, (floating, barriers) = [], floats(items)
    for k, (item, following) in enumerate(zip(items, [*items[1:], None], strict=False)):
        is_led = isinstance(following, Display | Table | Answer | Figure | Image) and k + 1 not in floating
        leads = isinstance(item, Paragraph) and (
            is_led or (isinstance(following, Heading) and following.text == "Part (a)")
        )
        markup = f"#picture({string(names[item])}, {item.width}pt)" if isinstance(item, Image) else _item(item, boxed)
        written += ["#place.flush()"] * (k in barriers)
        written.append(f"#floating[{markup}]" if k in floating else f"#lead[{markup}]" if leads else markup)
    return "\n\n".join(written)


def _item(item: Item, boxed: bool) -> str:
    match item:
        case Title():
            function = "chapter" if item.is_chapter else "masthead"
            return f"#{function}[{plain(item.text)}][{plain(' · '.join(item.details))}]"
        case Contents():
            return f"#contents({1 + item.has_problems})"
        case Heading():
            colour = f'#set text(rgb("{item.colour}"));' * bool(item.colour)
            return f"#heading(level: {item.level + 1})[{colour}{plain(item.text)}]"
        case Paragraph():
            return paragraph(item)
        case Display():
            rows = page_rows(item, boxed=boxed)
            lines = " \\\n  ".join(f"{maths(source(row.left))} & {maths(right_side(row))}" for row in rows)
            return f"#block(breakable: false)[$ {lines} $]" if stays_together(rows) else f"$ {lines} $"
        case Table():
            fitted = page_table(item)
            return _table(fitted) if isinstance(fitted, Table) else _item(fitted, boxed)
        case Figure():
            from symctl.rendering.plots import drawing_of
            from symctl.rendering.typst_drawing import canvas

            return f"#drawing({canvas(drawing_of(item))})[{prose(item.caption)}]"
        case _:
            assert isinstance(item, Answer)
            return f"#answer(long: {_flag(is_long(item))})[\n{_joined(item.items, {}, boxed=True)}\n]"


def _flag(value: object) -> str:
    return "true" if value else "false"


def _table(table: Table) -> str:
    cells = [f"table.header({', '.join(f'[{prose(title)}]' for title in table.header)})"] * bool(table.header)
    cells += [f"cell(${maths(unary_signs(cell))}$)" if cell else "[]" for row in table.rows for cell in row]
    markup = f"ruled({len(table.rows[0])}, {_flag(table.labelled)}, {_flag(table.header)}, {', '.join(cells)})"
    return f"#block(breakable: {_flag(len(table.rows) >= MOST_UNBROKEN_ROWS)}, {markup})"

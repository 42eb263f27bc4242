"""Decimal commas."""

import re
from dataclasses import replace

from symctl.reading.cursor import Cursor
from symctl.reading.source import Source
from symctl.reading.tokens import Token, Type


def tight_commas(tokens: list[Token]) -> list[int]:
    """The places of the commas that stand between two digits."""
    return [
        k
        for k in range(1, len(tokens) - 1)
        if Cursor.is_mark(tokens[k], ",")
        and tokens[k - 1].type is tokens[k + 1].type is Type.NUMBER
        and tokens[k - 1].text.isdigit()
        and "." not in tokens[k + 1].text
        and not (tokens[k].spaced or tokens[k + 1].spaced)
    ]


def with_decimal_commas(source: Source, tokens: list[Token], commas: list[int]) -> list[Token]:
    joined = list(tokens)
    for k in reversed(commas):
        whole, _, fraction = joined[k - 1 : k + 2]
        if "." in fraction.text:
            raise source.error("a number has one decimal comma at most", whole.end)
        if re.fullmatch("[1-9][0-9]{0,2},[0-9]{3}", f"{whole.text},{fraction.text}"):
            readings = f"{whole.text}.{fraction.text}", whole.text + fraction.text
            raise source.ambiguous(whole.start, fraction.end, *readings, whole.end)
        joined[k - 1 : k + 2] = [replace(whole, text=f"{whole.text}.{fraction.text}", end=fraction.end)]
    return joined

"""The tokens of a formula, with its prose, its labels and the gaps between its statements told from its maths."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from symctl.checking.working.layout import CLOSE, COLUMN, OPEN, ROW, without_layout
from symctl.checking.working.scanning import WORD, Text, WorkingScanner
from symctl.checking.working.words import ASIDE, PROSE
from symctl.greek import GREEK
from symctl.reading.tokens import FUNCTIONS, Token, Type

RELATIONS = ("=", "≈", ":=", "<", "<=", ">", ">=", "!=", "∈")
_OPERATORS = ("+", "-", "*", "/", "^", "±", "∓")
_LABEL = re.compile(r"\((?:[Ee]q\.? ?)?(?:[0-9]+(?:[.-][0-9]+)*[a-z]?|[a-z]|[ivx]+|\*+)\)[\s.,]*(?:$|[¶¦])")


@dataclass(frozen=True)
class Formula:
    text: str
    line: int
    is_latex: bool
    sentence: str = ""
    """The prose of the sentence that it stands in."""
    lead: str = ""
    """The prose between the formula before and this one."""
    is_in_prose: bool = False
    """Whether nothing marks where the maths starts and stops."""
    sentence_number: int = 0
    item: int = 0
    """The number of the item of a list that it stands in or after, counted through its section."""


def is_mark(token: Token, *texts: str) -> bool:
    return token.type is Type.MARK and token.text in texts


def word_of(token: Token) -> str:
    return token.text.removeprefix(WORD) if token.text.startswith(WORD) else ""


def outermost(tokens: list[Token]) -> Iterator[int]:
    """The places outside all brackets. The approach of `lim s -> 0` counts as bracketed."""
    depth = 0
    for k, token in enumerate(tokens):
        is_approach = is_mark(token, "→") and any(is_mark(x, "lim") for x in tokens[max(0, k - 3) : k])
        if not depth and not is_approach:
            yield k
        depth = max(0, depth + is_mark(token, *"([{", "begin") - is_mark(token, *")]}", "end"))


def marked_tokens(formula: Formula) -> tuple[Text, list[Token]]:
    text = without_layout(formula.text) if formula.is_latex else formula.text
    source = Text(text, formula.is_latex, formula.line)
    tokens = list(WorkingScanner(source).tokens())[:-1]
    if not formula.is_latex:
        tokens = _with_prose(tokens)
    for tidy in (
        _without_intervals,
        _without_remarks,
        _with_decimal_commas,
        _with_gaps,
        _with_joined_rows,
        _without_cases,
    ):
        tokens = tidy(source, tokens)
    lead = re.findall(r"[^\W\d_]+|^\.", formula.lead.lower())
    return source, [*(Token(Type.MARK, x if x in (".", "and", "or") else WORD + x, 0, 0) for x in lead), *tokens]


def _with_prose(tokens: list[Token]) -> list[Token]:
    """A run of letters is prose if it looks like a word and stands next to another, or before a colon."""

    def is_wordlike(token: Token) -> bool:
        is_name = token.text in GREEK or token.text in FUNCTIONS
        return token.type is Type.WORD and not is_name and bool(re.fullmatch("[A-Za-z][a-z]{2,}", token.text))

    def is_neighbour(token: Token) -> bool:
        return token.type in (Type.WORD, Type.NAME, Type.NUMBER, Type.FUNCTION) or bool(word_of(token))

    marked = list(tokens)
    for k, token in enumerate(tokens):
        before, after = marked[k - 1] if k else None, tokens[k + 1] if k + 1 < len(tokens) else None
        follows = before and token.spaced and (is_neighbour(before) or is_mark(before, ")", "]", ","))
        is_subject = after and is_mark(after, *RELATIONS, *_OPERATORS) and (not before or word_of(before) in PROSE)
        leads = after and (is_mark(after, ":") or (after.spaced and is_neighbour(after)))
        is_article = token.text in ("a", "A") and after and after.spaced and is_wordlike(after)
        if is_article or (is_wordlike(token) and (leads or follows) and not is_subject):
            marked[k] = replace(token, type=Type.MARK, text=WORD + token.text.lower())
    return marked


def _without_sets(source: Text, tokens: list[Token]) -> list[Token]:
    """s ∈ {-1, -2} as s = -1, -2."""
    written = list(tokens)
    for k in range(len(tokens) - 2, 0, -1):
        if is_mark(written[k - 1], "∈", "=") and is_mark(written[k], "{"):
            outside = [k + 1 + n for n in outermost(written[k + 1 : k + 200])]
            end = next((n for n in outside if is_mark(written[n], "}")), k)
            if any(n < end and is_mark(written[n], ",") for n in outside):
                members = [replace(x, spaced=True) if is_mark(x, ",") else x for x in written[k + 1 : end]]
                written[k - 1 : end + 1] = [replace(written[k - 1], text="="), *members]
    return written


def _with_points(source: Text, tokens: list[Token]) -> list[Token]:
    """F at s = -1 = 2 as F|_{s = -1} = 2."""
    written = list(tokens)
    for k in range(len(tokens) - 5, 0, -1):
        if word_of(written[k]) == "at" and is_mark(written[k + 2], "=") and not word_of(written[k - 1]):
            ends = (k + 3 + n for n in outermost(written[k + 3 : k + 40]))
            end = next((n for n in ends if is_mark(written[n], *RELATIONS, *",;:⇒") or word_of(written[n])), k)
            if is_mark(written[end], "=", "≈") and not is_mark(written[k - 1], *",;:.⇒"):
                at, opening, closing = (replace(written[k], text=x) for x in ("at", "{", "}"))
                written[k:end] = [at, opening, *written[k + 1 : end], closing]
    return written


def _without_intervals(source: Text, tokens: list[Token]) -> list[Token]:
    """K ∈ (0, 30] as 0 < K <= 30."""
    written: list[Token] = []
    at = 0
    while at < len(tokens):
        is_member = at and (is_mark(tokens[at], "∈") or word_of(tokens[at]) == "in")
        name, pieces, end = tokens[at - 1], list[Token](), at
        while is_member and name.type in (Type.NAME, Type.WORD) and (found := _interval(tokens, end + 1, name)):
            pieces += [replace(tokens[end], text="or")] * bool(pieces) + found[0]
            end = found[1]
            is_member = end < len(tokens) and (is_mark(tokens[end], "∪") or tokens[end].text == "U")
        if pieces:
            written[-1:], at = pieces, end
        else:
            written.append(tokens[at])
            at += 1
    return written


def _interval(tokens: list[Token], start: int, name: Token) -> tuple[list[Token], int] | None:
    """The comparisons for the interval that starts at a place, and the place after it."""
    if start >= len(tokens) or not is_mark(tokens[start], *"([]"):
        return None
    outside = [start + 1 + k for k in outermost(tokens[start + 1 : start + 80])]
    end = next((k for k in outside if is_mark(tokens[k], *")[]")), start)
    commas = [k for k in outside if k < end and is_mark(tokens[k], ",", ";")]
    if len(commas) != 1:
        return None
    low, high = (
        Token(Type.MARK, "<=" if tokens[k].text == closed else "<", tokens[k].start, tokens[k].end)
        for k, closed in ((start, "["), (end, "]"))
    )
    return [*tokens[start + 1 : commas[0]], low, name, high, *tokens[commas[0] + 1 : end]], end + 1


def _without_remarks(source: Text, tokens: list[Token]) -> list[Token]:
    """The brackets around a remark, as in (since K > 0), part it from the formula."""
    marked, openings = list(tokens), []
    for k, token in enumerate(tokens):
        if is_mark(token, "("):
            openings.append(k)
        elif is_mark(token, ")") and openings:
            start = openings.pop()
            inner = tokens[start + 1 : k]
            is_word = len(inner) == 1 and tokens[start].spaced and re.fullmatch("[a-z]{5,}", inner[0].text)
            if any(word_of(x) not in ("", "and", "or") for x in inner) or (is_word and inner[0].text not in GREEK):
                is_aside = word_of(inner[0]) in ASIDE
                marked[start] = replace(tokens[start], text="," if is_aside else WORD + "where")
                marked[k] = replace(token, text=",")
    return [replace(x, text=word_of(x)) if word_of(x) in ("and", "or") else x for x in marked]


def _with_decimal_commas(source: Text, tokens: list[Token]) -> list[Token]:
    """A comma between digits is a decimal one outside matrices and calls. 1,000 may be either, and is not read."""
    joined: list[Token] = []
    separating = [False]
    for k, token in enumerate(tokens):
        if is_mark(token, *"([{"):
            is_call = k > 0 and tokens[k - 1].type is Type.FUNCTION and tokens[k - 1].text not in FUNCTIONS
            is_index = k > 0 and is_mark(tokens[k - 1], "_")
            separating.append(token.text == "[" or is_call or is_index or (k > 0 and tokens[k - 1].text == "diag"))
        elif is_mark(token, *")]}") and len(separating) > 1:
            separating.pop()
        whole, comma = joined[-2:] if len(joined) > 1 else (token, token)
        is_tight = whole.text.isdigit() and is_mark(comma, ",") and not (comma.spaced or token.spaced)
        if token.type is Type.NUMBER and "." not in token.text and is_tight and not separating[-1]:
            joined[-2:] = [replace(whole, text=f"{whole.text}.{token.text}", end=token.end)]
            token = joined.pop()
        if re.fullmatch(r"[1-9][0-9]{0,2}(,|\{,\})[0-9]{3}", source.text[token.start : token.end]):
            token = replace(token, type=Type.MARK, text="?")
        joined.append(token)
    return joined


def _with_gaps(source: Text, tokens: list[Token]) -> list[Token]:
    """A wide space parts two statements, or a statement and its number."""
    outside, marked = set(outermost(tokens)), []
    for k, token in enumerate(tokens):
        gap = source.text[tokens[k - 1].end : token.start] if k else ""
        if k in outside and re.search(r"\\q?quad" if source.latex else r"\t|  ", gap):
            if is_mark(tokens[k - 1], *_OPERATORS, *RELATIONS) or is_mark(token, *_OPERATORS, *RELATIONS):
                marked.append(token)
                continue
            has_relations = all(any(is_mark(x, *RELATIONS) for x in part) for part in (tokens[:k], tokens[k:]))
            if has_relations or _LABEL.match(source.text, token.start) or is_mark(token, "?"):
                marked.append(Token(Type.MARK, COLUMN, token.start, token.start))
        if not (k in outside and is_mark(token, "\n")):
            marked.append(token)
    return marked


def _with_joined_rows(source: Text, tokens: list[Token]) -> list[Token]:
    """A row that is broken at an operator is one with the next."""
    joined = []
    for k, token in enumerate(tokens):
        if is_mark(token, ROW) and 0 < k < len(tokens) - 1:
            row = tokens[k + 1 : next((n for n in range(k + 1, len(tokens)) if is_mark(tokens[n], ROW)), len(tokens))]
            is_rest = not any(is_mark(x, *RELATIONS) for x in row)
            goes_on = is_mark(tokens[k + 1], "+", "*") or (is_rest and is_mark(tokens[k + 1], "-"))
            if is_mark(tokens[k - 1], *_OPERATORS, *RELATIONS) and tokens[k + 1].text == tokens[k - 1].text:
                joined.pop()
            if goes_on or is_mark(tokens[k - 1], *_OPERATORS, *RELATIONS):
                continue
        joined.append(token)
    return joined


def _without_cases(source: Text, tokens: list[Token]) -> list[Token]:
    """A value that is given by cases is not read, and its conditions are no statements."""
    kept: list[Token] = []
    is_dropping = False
    for token in tokens:
        if is_mark(token, OPEN) and kept and is_mark(kept[-1], *RELATIONS, *_OPERATORS):
            kept.append(replace(token, text="?"))
            is_dropping = True
        if not is_dropping:
            kept.append(token)
        is_dropping = is_dropping and not is_mark(token, CLOSE)
    return kept

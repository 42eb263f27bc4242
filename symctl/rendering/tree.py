"""The structure of the LaTeX that symctl writes, for measuring it, breaking it and drawing it as text."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from symctl.greek import GREEK


class Shape(Enum):
    LETTER = auto()
    NUMBER = auto()
    SIGN = auto()
    TIMES = auto()
    RELATION = auto()
    PUNCTUATION = auto()
    GAP = auto()
    OPERATOR = auto()
    WORDS = auto()
    OPEN = auto()
    CLOSE = auto()
    ACCENT = auto()
    """parts: the base. text: the combining mark."""
    FRACTION = auto()
    """parts: top, bottom."""
    ROOT = auto()
    """parts: the radicand. text: the index."""
    SCRIPT = auto()
    """parts: base, subscript, superscript."""
    FENCE = auto()
    """parts: the body. text: the two delimiters."""
    MATRIX = auto()
    """parts: the entries, row by row."""


@dataclass(frozen=True)
class Node:
    shape: Shape
    source: str
    text: str = ""
    parts: tuple[tuple["Node", ...], ...] = ()
    columns: int = 0
    spaced: bool = False


Nodes = tuple[Node, ...]

_ATOMS = {
    **{f"\\{name}": (Shape.LETTER, letter) for name, letter in GREEK.items()},
    **{f"\\{name}": (Shape.OPERATOR, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "ln", "exp")},
    **{f"\\{name}": (Shape.OPERATOR, name) for name in ("arcsin", "arccos", "arctan", "det", "arg", "log")},
    **{f"\\{name}": (Shape.OPERATOR, name) for name in ("lim", "max", "min")},
    **{mark: (Shape.RELATION, mark) for mark in "=<>"},
    **{mark: (Shape.PUNCTUATION, mark) for mark in ",;:"},
    **{mark: (Shape.LETTER, mark) for mark in "/!'."},
    "+": (Shape.SIGN, "+"), "-": (Shape.SIGN, "−"), r"\pm": (Shape.SIGN, "±"),
    r"\cdot": (Shape.TIMES, "·"), r"\times": (Shape.TIMES, "×"),
    r"\approx": (Shape.RELATION, "≈"), r"\ne": (Shape.RELATION, "≠"), r"\le": (Shape.RELATION, "≤"),
    r"\ge": (Shape.RELATION, "≥"), r"\to": (Shape.RELATION, "→"), r"\Leftrightarrow": (Shape.RELATION, "⇔"),
    r"\,": (Shape.GAP, " "), r"\quad": (Shape.GAP, "  "), r"\qquad": (Shape.GAP, "    "),
    r"\varepsilon": (Shape.LETTER, "ε"), r"\infty": (Shape.LETTER, "∞"), r"\top": (Shape.LETTER, "⊤"),
    r"\cdots": (Shape.LETTER, "…"), r"\vdots": (Shape.LETTER, "⋮"), r"\sum": (Shape.OPERATOR, "Σ"),
    r"\circ": (Shape.LETTER, "°"), r"\%": (Shape.LETTER, "%"), r"\int": (Shape.OPERATOR, "∫"),
    r"\Rightarrow": (Shape.RELATION, "⇒"), r"\in": (Shape.RELATION, "∈"), r"\mp": (Shape.SIGN, "∓"),
    r"\Bigl(": (Shape.OPEN, "("), r"\Bigr)": (Shape.CLOSE, ")"), r"\varphi": (Shape.LETTER, "φ"),
}  # fmt: skip
_WORDS = {r"\text": Shape.WORDS, r"\operatorname": Shape.OPERATOR, r"\mathit": Shape.LETTER, r"\mathbf": Shape.LETTER}
_ACCENTS = {r"\hat": "\u0302", r"\tilde": "\u0303", r"\dot": "\u0307", r"\ddot": "\u0308", r"\bar": "\u0304"}
_TOKEN = re.compile(
    r"\s*(\\Big[lr][()]|\\(?:left|right)[.|()\[\]]|\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|\S)"
)


def parse(latex: str) -> Nodes:
    """Raises ValueError on a macro outside the tested set, which an engine might print as a word."""
    return _Parser(latex).nodes("")


def source(nodes: Nodes) -> str:
    written = ""
    for node in nodes:
        is_needed = node.source[0].isalpha() and re.search(r"\\[A-Za-z]+$", written[-20:])
        written += " " * bool(written and (node.spaced or is_needed)) + node.source
    return written


class _Parser:
    def __init__(self, latex: str) -> None:
        self.latex, self.at = latex, 0

    def peek(self) -> str:
        match = _TOKEN.match(self.latex, self.at)
        return match[1] if match else ""

    def take(self) -> str:
        match = _TOKEN.match(self.latex, self.at)
        if not match:
            raise ValueError(f"unfinished LaTeX: {self.latex}")
        self.at = match.end()
        return match[1]

    def nodes(self, *ends: str) -> Nodes:
        found = []
        while (token := self.peek()) not in ends and not (token.startswith(r"\right") and r"\right" in ends):
            found.append(self.scripted())
        return tuple(found)

    def until(self, closing: str) -> Nodes:
        body = self.nodes(closing)
        self.take()
        return body

    def argument(self) -> Nodes:
        if self.peek() != "{":
            return (self.atom(),)
        self.take()
        return self.until("}")

    def scripted(self) -> Node:
        start, base = self.at, self.atom()
        scripts: dict[str, Nodes] = {}
        while self.peek() in ("_", "^"):
            mark = self.take()
            scripts[mark] = self.argument()
        parts = ((base,), scripts.get("_", ()), scripts.get("^", ()))
        return self.node(start, Shape.SCRIPT, "", parts) if scripts else base

    def node(self, start: int, shape: Shape, text: str, parts: tuple[Nodes, ...] = (), columns: int = 0) -> Node:
        return Node(shape, self.latex[start : self.at].strip(), text, parts, columns, self.latex[start].isspace())

    def atom(self) -> Node:
        start, token = self.at, self.take()
        if token in _ATOMS:
            return self.node(start, *_ATOMS[token])
        if token[0].isalnum():
            return self.node(start, Shape.NUMBER if token[0].isdigit() else Shape.LETTER, token)
        if token in _WORDS:
            end = self.latex.index("}", self.at)
            text, self.at = self.latex[self.at + 1 : end], end + 1
            return self.node(start, _WORDS[token], "𝟏" if token == r"\mathbf" else text)
        if token in _ACCENTS:
            return self.node(start, Shape.ACCENT, _ACCENTS[token], (self.argument(),))
        if token == r"\frac":
            return self.node(start, Shape.FRACTION, "", (self.argument(), self.argument()))
        if token == r"\sqrt":
            index = source(self.atom().parts[0]) if self.peek() == "[" else ""
            return self.node(start, Shape.ROOT, index, (self.argument(),))
        if token in ("(", "["):
            closing = ")" if token == "(" else "]"
            return self.node(start, Shape.FENCE, token + closing, (self.until(closing),))
        if token.startswith(r"\left"):
            body = self.nodes(r"\right")
            return self.node(start, Shape.FENCE, token[-1] + self.take()[-1], (body,))
        if token == r"\begin{bmatrix}":
            cells, ends = [], list[str]()
            while ends[-1:] != [r"\end{bmatrix}"]:
                cells.append(self.nodes("&", "\\\\", r"\end{bmatrix}"))
                ends.append(self.take())
            return self.node(start, Shape.MATRIX, "", tuple(cells), next(k for k, x in enumerate(ends, 1) if x != "&"))
        raise ValueError(f"{token} is outside the tested set of LaTeX: {self.latex}")


def rows_of(matrix: Node) -> list[tuple[Nodes, ...]]:
    return [matrix.parts[k : k + matrix.columns] for k in range(0, len(matrix.parts), matrix.columns)]


def is_tall(nodes: Nodes) -> bool:
    return any(
        node.shape in (Shape.FRACTION, Shape.MATRIX) or (bool(node.parts) and is_tall(node.parts[0])) for node in nodes
    )

"""Any text as LaTeX that prints it letter for letter under pdflatex."""

import re
import unicodedata
import warnings

from symctl.greek import GREEK

_SIGNS = {
    "≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "∞": "infty", "√": "surd", "→": "to", "←": "leftarrow",
    "⇒": "Rightarrow", "⇔": "Leftrightarrow", "∈": "in", "∫": "int", "∑": "sum", "∂": "partial", "∓": "mp", "⋅": "cdot",
    "∘": "circ", "∠": "angle", "ϵ": "epsilon", "ϕ": "phi", "ϑ": "vartheta", "ℝ": "mathbb{R}",
}  # fmt: skip
_ESCAPED = {
    **{c: "\\" + c for c in "#$%&_{}"},
    **{letter: f"$\\{name}$" for name, letter in GREEK.items()},
    **{c: f"$^{{{x}}}$" for c, x in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ⁿᵀ", "0123456789-+nT", strict=True)},
    **{c: f"$_{{{x}}}$" for c, x in zip("₀₁₂₃₄₅₆₇₈₉ₙₚᵢₛ", "0123456789npis", strict=True)},
    **{c: f"$\\{name}$" for c, name in _SIGNS.items()},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", '"': r"\textquotedbl{}", "`": r"\textasciigrave{}", "[": "{[}", "]": "{]}",
    "−": "$-$", "′": "$'$", "ς": r"$\varsigma$", "ο": "o",
}  # fmt: skip
_IN_FONT = re.compile("[ -~¡-ÿĀ-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-žȘ-ț‘’‚“”„–—…•†‡‰€™‹›]")
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0307": ".", "\u0308": '"'}


def escape(text: str) -> str:
    clusters = re.findall(r".[\u0300-\u036f]?", unicodedata.normalize("NFC", text), flags=re.DOTALL)
    # Two dashes, commas or quotes would otherwise join into one sign.
    return re.sub(r"(?<=([-,']))(?=\1)", "{}", "".join(map(_cluster, clusters)))


def _cluster(cluster: str) -> str:
    if cluster in _ESCAPED:
        return _ESCAPED[cluster]
    if _IN_FONT.fullmatch(cluster):
        return cluster
    if cluster.isspace():
        return " "
    base, *marks = list(unicodedata.normalize("NFD", cluster))
    if len(marks) == 1 and marks[0] in _ACCENTS and base.isascii() and base.isalpha():
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    warnings.warn(f"pdflatex has no glyph for {cluster!r}; the .tex shows its code instead", stacklevel=2)
    return "".join(f"{{[}}U+{ord(c):04X}{{]}}" for c in cluster)

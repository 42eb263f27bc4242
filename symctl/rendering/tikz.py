"""A matplotlib drawing as TikZ, so that a .tex file stands alone. Matplotlib's own PGF output needs a TeX to run."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.figure import Figure as Drawing
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Transform

from symctl.rendering.latex_text import escape
from symctl.rendering.outline import spans

_ANCHORS = {"left": " west", "right": " east", "center": ""}


def tikz_picture(drawing: Drawing) -> str:
    """The drawing must have 72 dots to the inch."""
    renderer = _Renderer(*drawing.bbox.size)
    drawing.draw(renderer)
    lines = [rf"\useasboundingbox (0,0) rectangle {_place(*drawing.bbox.size)};", *renderer.lines]
    body = "\n".join(textwrap.fill(x, 118, break_long_words=False, break_on_hyphens=False) for x in lines)
    return f"\\begin{{tikzpicture}}[x=1bp, y=1bp, line join=round, inner sep=0pt]\n{body}\n\\end{{tikzpicture}}"


def _place(x: float, y: float) -> str:
    return f"({round(x, 2):g},{round(y, 2):g})"


def _colour(rgb: Any) -> str:
    return "{{rgb,255:red,{};green,{};blue,{}}}".format(*(round(255 * x) for x in rgb[:3]))


class _Renderer(RendererBase):
    def __init__(self, width: float, height: float) -> None:
        super().__init__()
        self.size, self.lines = (width, height), list[str]()

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.size

    def draw_path(self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None) -> None:
        options = [f"fill={_colour(rgbFace)}"] if rgbFace is not None and tuple(rgbFace)[3:] != (0,) else []
        is_filled = bool(options)
        if gc.get_linewidth() and gc.get_rgb()[3]:
            options += [f"draw={_colour(gc.get_rgb())}", f"line width={gc.get_linewidth():g}bp"]
            dashes: Any = gc.get_dashes()[1]
            if dashes:
                options.append(
                    "dash pattern=" + " ".join(f"{('on', 'off')[k % 2]} {x:.2f}bp" for k, x in enumerate(dashes))
                )
        # TeX's numbers end at 16383, so a path is cut to the page, and a filled one pressed onto it.
        page = (-20, -20, self.size[0] + 20, self.size[1] + 20)
        words, last = [], np.zeros(2)
        for points, code in path.iter_segments(transform, clip=None if is_filled else page):
            places = list(np.clip(points, -9000, 9000).reshape(-1, 2))
            if code == Path.CURVE3:
                places = [(last + 2 * places[0]) / 3, (places[1] + 2 * places[0]) / 3, places[1]]
            written, last = [_place(*x) for x in places], places[-1]
            if code in (Path.CURVE3, Path.CURVE4):
                words.append(".. controls {} and {} .. {}".format(*written))
            else:
                words.append("-- cycle" if code == Path.CLOSEPOLY else "-- " * int(code == Path.LINETO) + written[0])
        if not options or len(words) < 2:
            return
        line, clip = rf"\path[{', '.join(options)}] {' '.join(words)};", gc.get_clip_rectangle()
        if clip is not None and not all(clip.padded(1).contains(*x) for x in transform.transform(path.vertices)):
            line = rf"\begin{{scope}} \clip {_place(*clip.min)} rectangle {_place(*clip.max)}; {line} \end{{scope}}"
        self.lines.append(line)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Text | None = None,
    ) -> None:
        """TeX sets the text a little wider or narrower, so it is tied at the side by which it is aligned."""
        side = "center" if angle or mtext is None else mtext.get_horizontalalignment()
        shift = self.get_text_width_height_descent(s, prop, ismath)[0] * {"left": 0, "center": 0.5, "right": 1}[side]
        place = _place(x, y + shift) if angle else _place(x + shift, y)
        latex = "".join(f"${x}$" if is_maths else escape(x) for is_maths, x in spans(s))
        latex = latex.replace(r"\mathdefault", "").replace("−", "-")
        size = prop.get_size_in_points()
        options = rf"anchor=base{_ANCHORS[side]}, font=\fontsize{{{size:g}}}{{{size:g}}}\selectfont"
        self.lines.append(rf"\node[{options}{f', rotate={angle:g}' * bool(angle)}] at {place} {{{latex}}};")

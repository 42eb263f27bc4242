"""Figures, laid out by matplotlib. This module is imported only when something is drawn."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure as Drawing
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator, NullLocator

from symctl.derivation.figures import Area, Curve, Figure, Guide, Marker, Panel, Pen, Point, Schematic, Span
from symctl.rendering.plot_notes import mathtext, place_notes, visible_track
from symctl.rendering.tikz import tikz_picture

WIDTH = 5.9
"""In inches: the text's width, less the indent of a display."""

_STYLE: dict[Any, Any] = {
    "font.family": ["cmr10", "DejaVu Serif"],
    "font.size": 10,
    "mathtext.fontset": "cm",
    "axes.formatter.use_mathtext": True,
    "axes.linewidth": 0.6,
    "axes.titlesize": 10,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "svg.hashsalt": "symctl",
}
_PENS: dict[Pen, dict[str, Any]] = {
    Pen.MAIN: {"color": "#14508c", "linewidth": 1.4, "zorder": 2.4},
    Pen.SECOND: {"color": "#c2500f", "linewidth": 1.2, "dashes": (4.5, 2), "zorder": 2.3},
    Pen.THIRD: {"color": "#1e7b45", "linewidth": 1.2, "dashes": (6, 1.6, 1.2, 1.6), "zorder": 2.2},
    Pen.FOURTH: {"color": "#7a3b96", "linewidth": 1.4, "dashes": (1.2, 1.4), "zorder": 2.2},
    Pen.HELPER: {"color": "#707070", "linewidth": 0.7, "dashes": (6, 3), "zorder": 2.1},
}
_MARKERS: dict[Marker, dict[str, Any]] = {
    Marker.DOT: {"marker": "o", "markersize": 3.5},
    Marker.CROSS: {"marker": "x", "markersize": 7, "markeredgewidth": 1.3},
    Marker.RING: {"marker": "o", "markersize": 6.5, "markerfacecolor": "white", "markeredgewidth": 1.1},
    Marker.PLUS: {"marker": "+", "markersize": 9, "markeredgewidth": 1.3},
    Marker.NONE: {},
}
_SHADE, _MEASURE = "#d5e5f5", "#a3141e"


def to_svg(figure: Figure) -> str:
    with _drawn(figure) as drawing:
        text = io.StringIO()
        drawing.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]


def to_tikz(figure: Figure) -> str:
    with _drawn(figure) as drawing:
        return tikz_picture(drawing)


@contextmanager
def _drawn(figure: Figure) -> Iterator[Drawing]:
    """The drawing, under settings that neither heed nor change those of the calling program."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), np.errstate(all="ignore"):
        content = figure.content()
        drawing = Drawing(dpi=72)
        FigureCanvasSVG(drawing)
        if isinstance(content, Schematic):
            from symctl.rendering.schematics import draw_schematic

            draw_schematic(drawing, content)
        else:
            _draw_panels(drawing, content, min(figure.columns, len(content)))
        yield drawing


def _draw_panels(drawing: Drawing, panels: Sequence[Panel], columns: int) -> None:
    rows = math.ceil(len(panels) / columns)
    height = (3.9 if panels[0].is_plane else 3.0) if len(panels) == 1 else 2.25 * rows + 0.3
    drawing.set_size_inches(WIDTH, height)
    drawing.set_layout_engine("constrained")
    grid = [drawing.add_subplot(rows, columns, k + 1) for k in range(len(panels))]
    for axes, panel in zip(grid, panels, strict=True):
        _draw_marks(axes, panel)
        _frame(axes, panel)
    entries = {text: mark for axes in grid for mark, text in zip(*axes.get_legend_handles_labels(), strict=True)}
    if entries:
        across = max(1, min(len(entries), 88 // (max(len(x.replace("\\", "")) for x in entries) + 6)))
        drawing.legend(entries.values(), entries, loc="outside upper center", ncols=across, frameon=False, fontsize=9)
    drawing.align_ylabels()
    # Arrowheads and notes are placed in points on the page, so the layout must be final before them.
    drawing.draw_without_rendering()
    drawing.set_layout_engine(None)
    for axes, panel in zip(grid, panels, strict=True):
        if panel.is_plane:
            _equalise(axes)
        for curve in panel.marks:
            if isinstance(curve, Curve) and curve.arrows:
                _draw_arrowheads(axes, curve)
        place_notes(axes, panel)


def _draw_marks(axes: Axes, panel: Panel) -> None:
    for mark in panel.marks:
        match mark:
            case Curve():
                axes.plot(mark.x, mark.y, label=mathtext(mark.label), **_PENS[mark.pen])
            case Point():
                style = _MARKERS[mark.marker]
                axes.plot([mark.x], [mark.y], label=mathtext(mark.label), color="black", ls="", zorder=3, **style)
            case Area():
                axes.fill(mark.x, mark.y, label=mathtext(mark.label), color=_SHADE, linewidth=0.3, zorder=0.4)
            case Guide():
                line, value = (axes.axvline, mark.x) if mark.x is not None else (axes.axhline, mark.y or 0)
                line(value, color="#505050", linewidth=0.7, dashes=(1.2, 2), zorder=2)
            case Span():
                x, y = zip(mark.start, mark.end, strict=True)
                end = "_" if x[0] == x[1] else "|" if y[0] == y[1] else ""
                axes.plot(x, y, color=_MEASURE, linewidth=1.6, marker=end, markeredgewidth=1.2, zorder=2.6)


def _frame(axes: Axes, panel: Panel) -> None:
    axes.set(xlabel=mathtext(panel.x_label), ylabel=mathtext(panel.y_label), title=mathtext(panel.title))
    if panel.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    axes.margins(x=0.08 * panel.is_plane, y=0.08)
    for axis, limit, bounds, in_degrees in (
        (axes.xaxis, axes.set_xlim, panel.x_range, panel.x_in_degrees),
        (axes.yaxis, axes.set_ylim, panel.y_range, panel.y_in_degrees),
    ):
        if bounds:
            limit(bounds)
        if axis.get_scale() == "linear":
            axis.set_major_formatter(partial(_tick, axis))
        if in_degrees:
            axis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 1.8, 3, 3.6, 4.5, 9, 10]))
    axes.grid(True)
    if panel.is_plane:
        for line in (axes.axhline, axes.axvline):
            line(0, color="black", linewidth=0.5, zorder=1.9)


def _tick(axis: Axis, value: float, _: int) -> str:
    digits, _e, exponent = f"{value if abs(value) > 1e-9 * np.ptp(axis.get_view_interval()) else 0:.8g}".partition("e")
    return rf"${digits} \times 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"


def _equalise(axes: Axes) -> None:
    """Widen one range until a unit is as long on both axes."""
    (left, right), (low, high), box = axes.get_xlim(), axes.get_ylim(), axes.bbox
    unit = max((right - left) / box.width, (high - low) / box.height) / 2
    axes.set_xlim((left + right) / 2 - unit * box.width, (left + right) / 2 + unit * box.width)
    axes.set_ylim((low + high) / 2 - unit * box.height, (low + high) / 2 + unit * box.height)


def _draw_arrowheads(axes: Axes, curve: Curve) -> None:
    track = visible_track(axes, curve.x, curve.y, spacing=1)
    if len(track) < 14:
        return
    for k in range(curve.arrows):
        at = int((len(track) - 2) * (k + 0.5) / curve.arrows)
        along = (track[at + 1] - track[at]) / (np.hypot(*(track[at + 1] - track[at])) or 1)
        across = along[::-1] * (1, -1)
        corners = track[at] + [4 * along, 2.8 * across - 3.5 * along, -2.8 * across - 3.5 * along]
        head = axes.transData.inverted().transform(corners)
        axes.add_artist(Polygon(head, color=_PENS[curve.pen]["color"], linewidth=0, zorder=2.5))

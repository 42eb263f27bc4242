"""The words in a figure: their spelling for matplotlib, and a free place for each note."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from symctl.derivation.figures import Curve, Numbers, Panel, Point, Span

_SPELLINGS = {r"\le": r"\leq", r"\ge": r"\geq", r"\ne": r"\neq", r"\Bigl": "", r"\Bigr": ""}
_SIDES = ((1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
_DISTANCES = (4, 11, 24, 42)


def mathtext(prose: str) -> str:
    return re.sub(r"\\[A-Za-z]+", lambda macro: _SPELLINGS.get(macro[0], macro[0]), prose)


def visible_track(axes: Axes, x: Numbers, y: Numbers, spacing: float) -> Any:
    """Evenly spaced places along a curve, in points on the page, as far as it is in view."""
    box: Any = axes.bbox
    places = axes.transData.transform(np.c_[np.asarray(x, float), np.asarray(y, float)])
    places = np.clip(places, box.min - 10 * box.size, box.max + 10 * box.size)
    if len(places) < 2:
        return places
    lengths = np.nan_to_num(np.hypot(*np.diff(places, axis=0).T))
    is_near = np.all((np.fmax(places[1:], places[:-1]) >= box.min) & (np.fmin(places[1:], places[:-1]) <= box.max), 1)
    ends = np.cumsum(lengths * is_near)
    along = np.arange(spacing / 2, ends[-1], spacing)
    piece = np.searchsorted(ends, along)
    track = places[piece + 1] - ((ends[piece] - along) / lengths[piece])[:, None] * np.diff(places, axis=0)[piece]
    return track[np.all((track >= box.min) & (track <= box.max), axis=1)]


def place_notes(axes: Axes, panel: Panel) -> None:
    """Put each note where it covers least, and as near to its point as that allows."""
    inked, notes = [np.empty((0, 2))], []
    if panel.is_plane:
        inked += [
            visible_track(axes, x, y, spacing=7) for x, y in ((axes.get_xlim(), (0, 0)), ((0, 0), axes.get_ylim()))
        ]
    for mark in panel.marks:
        if isinstance(mark, Curve):
            inked.append(visible_track(axes, mark.x, mark.y, spacing=3))
        elif isinstance(mark, Point):
            place = axes.transData.transform((mark.x, mark.y))
            inked.append(place + np.tile(_SIDES, (2, 1)) * 3)
            notes.append((mark.note, place))
        elif isinstance(mark, Span):
            x, y = zip(mark.start, mark.end, strict=True)
            inked.append(visible_track(axes, x, y, spacing=1))
            notes.append((mark.note, axes.transData.transform([mark.start, mark.end]).mean(axis=0)))
    ink, taken = np.vstack(inked), list[Bbox]()
    for note, place in notes:
        if note and axes.bbox.padded(1).contains(*place):
            taken.append(_write(axes, note, place, ink, taken))


def _write(axes: Axes, note: str, place: Any, ink: Any, taken: list[Bbox]) -> Bbox:
    paper = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    text = axes.text(0, 0, mathtext(note), fontsize=9, ha="center", va="center", zorder=2.05, bbox=paper)
    half = np.divide(text.get_window_extent().size, 2)

    def cost(choice: tuple[float, Any]) -> float:
        distance, box = choice
        covered = np.all((ink >= box.min - 2) & (ink <= box.max + 2), axis=1).sum()
        is_inside = axes.bbox.contains(*(box.min - 2)) and axes.bbox.contains(*(box.max + 2))
        return distance / 8 + 2 * covered + 200 * box.padded(1).count_overlaps(taken) + 1000 * (not is_inside)

    centres = [(distance, place + np.multiply(side, half + distance)) for distance in _DISTANCES for side in _SIDES]
    distance, box = min(((distance, Bbox([x - half, x + half])) for distance, x in centres), key=cost)
    to_data = axes.transData.inverted().transform
    text.set_position(tuple(to_data(box.min + half)))
    if distance > _DISTANCES[0]:
        x, y = to_data([place, np.clip(place, box.min, box.max)]).T
        axes.plot(x, y, color="black", linewidth=0.4, scalex=False, scaley=False)
    return box

"""Circuit diagrams of one amplifier stage, with an inverter after it if its labels name one.

A component is drawn where its place has a label: "input resistor", "input capacitor", "feedback resistor", and
"feedback capacitor" or "series capacitor". The voltages are "input", "between" and "output".
With an "integrator resistor", "integrator capacitor" and "integrator output", the inverter adds that stage too.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import schemdraw
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from schemdraw import elements

from symctl.derivation.figures import Schematic
from symctl.rendering.plots import WIDTH

_INCHES_PER_UNIT = 0.34
_BRANCH = 3.6
_SHORT = 2.6
_DROP = 4.9
"""From one stage down to the one beside it."""
_GAP = 1.5
"""Between two components in parallel."""


def draw_schematic(drawing: Drawing, schematic: Schematic) -> None:
    labels, sketch = schematic.labels, _Sketch(drawing.add_axes((0, 0, 1, 1)))
    has_integrator = "integrator resistor" in labels
    if has_integrator:
        sketch.wire((-1.2, 0), (0, 0))
        sketch.terminal((-1.2, 0), labels["input"], side=-1)
        labels = {**labels, "input": ""}
    x, y = sketch.stage((0, 0), labels, inverts=schematic.circuit == "inverting")
    if has_integrator:
        _draw_integrator(sketch, labels, (x, y))
    if resistors := labels.get("inverter resistors"):
        sketch.write(x, y - 0.45, labels["between"])
        x, y = sketch.stage((x, y), {"input resistor": resistors, "feedback resistor": resistors}, length=_SHORT)
    sketch.wire((x, y), (x + 0.7, y))
    sketch.terminal((x + 0.7, y), labels["output"], side=1)
    drawing.set_size_inches(*sketch.finish())


def _draw_integrator(sketch: "_Sketch", labels: Mapping[str, str], adder: tuple[float, float]) -> None:
    """From the input, below the first stage, to the inverting input of the adder that starts at `adder`."""
    sketch.join((-0.5, 0))
    sketch.wire((-0.5, 0), (-0.5, -_DROP), (0, -_DROP))
    own = {"input resistor": labels["integrator resistor"], "feedback capacitor": labels["integrator capacitor"]}
    (x, y), node = sketch.stage((0, -_DROP), own), adder[0] + _SHORT
    sketch.write(x, y - 0.45, labels["integrator output"])
    sketch.wire((x, y), (adder[0], y))
    sketch.component("resistor", adder[0], node - 0.45, y, labels["inverter resistors"])
    sketch.wire((node - 0.45, y), (node - 0.45, adder[1]))
    sketch.join((node - 0.45, adder[1]))


class _Sketch:
    """Schemdraw draws the parts. The words are matplotlib's own, as in every other figure."""

    def __init__(self, axes: Axes) -> None:
        self.axes, self.parts = axes, schemdraw.Drawing(canvas=axes, show=False, lw=0.8)

    def write(self, x: float, y: float, words: str) -> None:
        self.axes.text(x, y, words, fontsize=9, ha="center", va="center")

    def wire(self, *places: Any) -> None:
        for start, end in pairwise(places):
            self.parts.add(elements.Line().endpoints(start, end))

    def join(self, *places: Any) -> None:
        for place in places:
            self.parts.add(elements.Dot(radius=0.06).at(place))

    def terminal(self, place: tuple[float, float], words: str, side: int) -> None:
        x, y = place
        self.parts.add(elements.Dot(open=True, radius=0.09).at((x, y)))
        self.write(x + 0.55 * side, y, words)

    def ground(self, x: float, y: float) -> None:
        self.parts.add(elements.Ground().at((x, y)).theta(0))

    def component(self, kind: str, left: float, right: float, y: float, words: str) -> None:
        element = elements.Resistor() if kind == "resistor" else elements.Capacitor()
        self.parts.add(element.endpoints((left, y), (right, y)))
        self.write((left + right) / 2, y + 0.62, words)

    def branch(self, left: float, right: float, y: float, labels: Mapping[str, str], name: str) -> None:
        kinds = [kind for kind in ("resistor", "capacitor") if f"{name} {kind}" in labels]
        if name == "feedback" and "series capacitor" in labels:
            self.component("capacitor", (left + right) / 2, right, y, labels["series capacitor"])
            right = (left + right) / 2
        if len(kinds) == 2:
            inner = left + 0.4, right - 0.4
            for end, x in zip((left, right), inner, strict=True):
                self.wire((end, y), (x, y), (x, y + _GAP))
                self.join((x, y))
            left, right = inner
        for k, kind in enumerate(kinds):
            self.component(kind, left, right, y + k * _GAP, labels[f"{name} {kind}"])

    def stage(
        self, start: tuple[float, float], labels: Mapping[str, str], *, inverts: bool = True, length: float = _BRANCH
    ) -> tuple[float, float]:
        """Draw from the start of the input branch, and hand back the place of the output."""
        (x, y), is_long = start, "series capacitor" in labels
        node = x + length + 0.8 * ("input capacitor" in labels and "input resistor" in labels)
        self.branch(x, node, y, labels, "input")
        amplifier = self.parts.add(elements.Opamp(sign=True).at((node + 0.7, y)).anchor("in1").theta(0))
        width = 6.4 if is_long else 4.2 if "input" in labels else 3.3
        out, top = (node + width, amplifier.out[1]), y + 1.3
        self.wire(amplifier.in1, (node, y), (node, top))
        self.branch(node, out[0], top, labels, "feedback")
        self.wire((out[0], top), out, amplifier.out)
        self.join((node, y), out)
        plus = (node + 0.2, amplifier.in2[1])
        self.wire(amplifier.in2, plus)
        self.ground(*(plus if inverts else start))
        if not inverts:
            self.wire(plus, (node - 1, plus[1]))
        if labels.get("input"):
            self.terminal(start if inverts else (node - 1, plus[1]), labels["input"], side=-1)
        return out

    def finish(self) -> tuple[float, float]:
        """The size in inches."""
        self.parts.draw(show=False)
        box = self.parts.get_bbox()
        left, right, low, high = box.xmin - 1, box.xmax + 1, box.ymin - 0.2, box.ymax + 0.8
        self.axes.set(xlim=(left, right), ylim=(low, high), aspect="equal")
        self.axes.set_axis_off()
        scale = min(_INCHES_PER_UNIT, WIDTH / (right - left))
        return scale * (right - left), scale * (high - low)

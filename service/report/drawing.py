"""Drawing a plot as SVG that a strict content security policy allows.

Only marks and tick labels are drawn. Titles, units and the key are HTML beside the drawing, so
no text of a user's ever reaches matplotlib, and long names wrap.
"""

import io
import math
import re
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal
from xml.etree import ElementTree

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from curtail.core.wording import number

if TYPE_CHECKING:
    from matplotlib.axis import Axis as DrawnAxis

INK, BLUE, RUST, TEAL, PLUM, GREY = "#1c2833", "#1f5fa8", "#b3470f", "#14705f", "#7a3e8e", "#5a6673"

Style = Literal[
    "line", "second", "third", "fourth", "fifth", "path", "band", "requirement", "stop",
    "filled", "open", "below", "above", "next", "interval",
]  # fmt: skip
CURVES: tuple[Style, ...] = ("line", "second", "third", "fourth", "fifth")
"""Lines that differ in their dashes as well as their colour."""

_MARK = {"linestyle": "none", "markersize": 6.5, "markeredgewidth": 1.3, "zorder": 4}
# An arrowhead stands beside its limit, where a failure at the same value does not hide it.
_ARROW = _MARK | {"markersize": 20, "color": TEAL, "markerfacecolor": "white", "zorder": 3}
_STYLES: dict[Style, dict[str, Any]] = {
    "line": {"color": BLUE, "linewidth": 2},
    "second": {"color": RUST, "linewidth": 2, "dashes": (3, 1.5)},
    "third": {"color": TEAL, "linewidth": 2, "dashes": (1, 1.2)},
    "fourth": {"color": PLUM, "linewidth": 2, "dashes": (5, 1.2, 1, 1.2)},
    "fifth": {"color": GREY, "linewidth": 1.2},
    "path": {"color": "#b8c1cb", "linewidth": 1},
    "band": {"facecolor": BLUE + "24", "edgecolor": BLUE + "80", "linewidth": 0.8},
    "interval": {"color": BLUE + "80", "linewidth": 7, "solid_capstyle": "butt"},
    "requirement": {"color": RUST, "linewidth": 1.6, "dashes": (4, 2.5)},
    "stop": {"color": INK, "linewidth": 1.4, "dashes": (1, 2)},
    "filled": _MARK | {"marker": "o", "color": INK, "markersize": 5.5},
    "open": _MARK | {"marker": "o", "color": INK, "markerfacecolor": "white"},
    "below": _ARROW | {"marker": [(-1, 2), (-5, 0), (-1, -2), (-1, 2), (-5, 0)]},
    "above": _ARROW | {"marker": [(1, 2), (5, 0), (1, -2), (1, 2), (5, 0)]},
    "next": _MARK | {"marker": "D", "color": BLUE},
}
_WIDTH, _HEIGHT, _TEXT = 420, 270, 12.5
_DRAWING = threading.Lock()  # matplotlib's settings and fonts are shared between threads


@dataclass(frozen=True)
class Axis:
    """What an axis shows. With no `ticks`, round numbers are found."""

    title: str
    limits: tuple[float, float]
    log: bool = False
    whole: bool = False
    ticks: Mapping[float, str] | None = None

    @classmethod
    def around(cls, title: str, values: ArrayLike, log: bool = False, pad: float = 0.06) -> "Axis":
        """An axis with room for these values. Those that do not exist are left out."""
        shown = np.asarray(values, dtype=float)
        shown = shown[np.isfinite(shown) & ((shown > 0) | (not log))].clip(-1e150, 1e150)
        scaled = np.log(shown.clip(1e-150)) if log else shown
        low, high = (scaled.min(), scaled.max()) if scaled.size else (0.0, 1.0)
        room = pad * (high - low) if high - low > 1e-10 * abs(high) else 0.1 * (abs(high) or 1)
        ends = np.array([low - room, high + room])
        low, high = np.exp(ends) if log else ends
        return cls(title, (float(low), float(high)), log)


@dataclass(frozen=True)
class Layer:
    """Points, a line, or the band from `y` up to `top`. One with a label is listed in the key."""

    style: Style
    x: ArrayLike
    y: ArrayLike
    label: str | None = None
    top: ArrayLike | None = None


@dataclass(frozen=True)
class Plot:
    """A drawing and the words that go round it."""

    title: str
    caption: str
    x_title: str
    y_title: str
    key: tuple[tuple[Style, str], ...]
    svg: Markup


def draw(title: str, caption: str, x: Axis, y: Axis, layers: Sequence[Layer]) -> Plot:
    """Draw the layers in order. Empty ones are left out, of the key too."""
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    layers = [layer for layer in layers if np.isfinite(np.asarray(layer.y, dtype=float)).any()]
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": title, "text.parse_math": False}
    with _DRAWING, matplotlib.rc_context(matplotlib.rcParamsDefault | settings):
        x_ticks, y_ticks = _ticks(x), _ticks(y)
        left = (14 + 0.6 * _TEXT * max(map(len, y_ticks.values()), default=0)) / _WIDTH
        figure = Figure(figsize=(_WIDTH / 72, _HEIGHT / 72), frameon=False)
        axes = figure.add_axes((left, 0.09, 0.97 - left, 0.885), frameon=False)
        axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
        axes.set(xlim=x.limits, ylim=y.limits)
        _rule(axes.xaxis, x_ticks)
        _rule(axes.yaxis, y_ticks)
        axes.set_axisbelow(True)
        axes.axhline(y.limits[0], color=GREY, linewidth=1, clip_on=False)
        for layer in layers:
            if layer.top is None:
                axes.plot(layer.x, layer.y, **_STYLES[layer.style])
            else:
                axes.fill_between(layer.x, layer.y, layer.top, **_STYLES[layer.style])
        drawn = io.StringIO()
        FigureCanvasSVG(figure).print_svg(drawn)  # type: ignore[no-untyped-call]
    key = tuple((layer.style, layer.label) for layer in layers if layer.label)
    return Plot(title, caption, x.title, y.title, key, _inline(drawn.getvalue()))


def _rule(drawn: "DrawnAxis", ticks: Mapping[float, str]) -> None:
    drawn.set_tick_params(length=0, pad=6, labelsize=_TEXT, labelcolor=GREY)
    drawn.set_tick_params(gridOn=True, grid_color="#e6eaee")
    drawn.set_ticks([], minor=True)
    drawn.set_ticks(list(ticks), list(ticks.values()))


def _ticks(axis: Axis) -> dict[float, str]:
    from matplotlib.ticker import LogLocator, MaxNLocator

    low, high = axis.limits
    if axis.ticks is not None:
        return {at: label for at, label in axis.ticks.items() if low <= at <= high}
    if axis.log and high / low > 8:
        steps = (1, 2, 5) if high / low < 300 else (1,)
        found = LogLocator(subs=steps, numticks=7).tick_values(low, high)
    else:
        locator = MaxNLocator(6, steps=[1, 2, 5, 10], integer=axis.whole, min_n_ticks=1)
        found = locator.tick_values(low, high)
    digits = 3 + max(math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))), 0)
    ticks = {float(at): _tick_label(at, digits) for at in found if low <= at <= high}
    crowded = sum(map(len, ticks.values())) > 42
    return dict(list(ticks.items())[:: 2 if crowded else 1])


def _tick_label(value: float, digits: int) -> str:
    text = number(value, digits) if abs(value) < 1e6 else f"{value:.{digits}g}"
    return re.sub(r"e\+?(-?)0*", r"e\1", text).replace("-", "−")


def _inline(document: str) -> Markup:
    """The drawing as an element of a page: styles become attributes, and unused ids go."""
    root = ElementTree.fromstring(document)
    used = set(re.findall(r'(?:href="|url\()#([^")]+)', document))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element[:] = [child for child in element if not child.tag.endswith(("}style", "}metadata"))]
        attributes = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
        for name, value in re.findall(r"([\w-]+): ([^;]+)", attributes.pop("style", "")):
            if not name.startswith("font"):  # the page's own font serves
                attributes[name] = value
        if attributes.get("id") not in used:
            attributes.pop("id", None)
        element.attrib = attributes
    root.attrib = {
        "viewBox": f"0 0 {_WIDTH} {_HEIGHT}",
        "font-size": str(_TEXT),
        "stroke-linejoin": "round",
        "aria-hidden": "true",
    }
    return Markup(ElementTree.tostring(root, encoding="unicode"))

"""One style for every plot: small enough for a phone, and the same bytes on every run."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from smg_verify.pages.document import Panel, one_line
from smg_verify.quiet import ignoring_warnings

# Okabe and Ito's colours, which stay apart under colour blindness. Series also differ in line or marker.
BLUE, ORANGE, GREEN, GREY, BLACK = "#0072B2", "#D55E00", "#009E73", "#7F7F7F", "#000000"
WIDTH, HEIGHT = 4.5, 3.4
"""Of a plot, in inches."""

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.6,
    "lines.markersize": 5,
    # A dollar sign in someone's name is not mathematics.
    "text.parse_math": False,
    "savefig.dpi": 200,
    "svg.fonttype": "none",
    "svg.hashsalt": "smg-verify",
}
# Matplotlib's style belongs to the whole process.
_STYLE_IN_USE = threading.Lock()


def panel(
    name: str,
    alt: str,
    x: str,
    y: str,
    draw: Callable[[Axes], object],
    title: str = "",
    height: float = HEIGHT,
) -> Panel:
    """Draw one plot, with the axis labels `x` and `y`. Whatever `draw` labels goes into a legend below.

    Pass a user's text through `one_line` before drawing it.
    """
    # The text stays text in the SVG, so the reader's fonts supply what ours lack.
    missing_glyphs = "Glyph .* missing|Matplotlib currently does not support"
    with _STYLE_IN_USE, matplotlib.style.context(["default", _STYLE]), ignoring_warnings(missing_glyphs):
        figure = Figure(figsize=(WIDTH, height), layout="constrained")
        axes = figure.add_subplot()
        axes.set(xlabel=one_line(x), ylabel=one_line(y), title=one_line(title))
        draw(axes)
        if axes.get_xscale() == "log":
            axes.xaxis.set(major_formatter=_plain_tick, minor_formatter=NullFormatter())
        if axes.get_yscale() == "log":
            axes.yaxis.set(major_formatter=_plain_tick, minor_formatter=NullFormatter())
        if labels := axes.get_legend_handles_labels()[1]:
            figure.legend(loc="outside lower center", ncols=_legend_columns(labels))
        image = io.BytesIO()
        figure.savefig(
            image, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None}
        )
    return Panel(name, alt, image.getvalue())


def _legend_columns(labels: list[str]) -> int:
    longest = max(map(len, labels))
    if longest < 13:
        return 3
    return 2 if longest < 27 else 1


def _plain_tick(value: float, _position: int) -> str:
    return f"{value:,.0f}" if 1 <= value < 1e7 else f"{value:g}"

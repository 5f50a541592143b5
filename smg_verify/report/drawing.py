"""Draw a chart of report.json."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from smg_verify.pages import Figure, Panel, plots
from smg_verify.pages.document import one_line
from smg_verify.report.schema import Chart, Illustration

_COLOURS = (plots.BLUE, plots.ORANGE, plots.GREEN, plots.BLACK, plots.GREY)
_MARKERS = "os^Dv"
_HATCHES = ("", "////", "....", "xx", "")
_MOST_NAMES = 26
_MOST_MARKERS = 60
_MOST_STEPS = 7
_LONGEST_NAME = 20
# Years of periods are drawn as pixels, which keeps the page small.
_MOST_VECTOR_POINTS = 500


def figure(illustration: Illustration) -> Figure:
    return Figure([draw(chart) for chart in illustration.charts], illustration.caption)


def draw(chart: Chart, height: float = plots.HEIGHT) -> Panel:
    return plots.panel(
        name=chart.name,
        alt=chart.alt,
        x=chart.x_label,
        y=chart.y_label,
        draw=partial(_draw, chart),
        title=chart.title,
        height=height,
    )


def _draw(chart: Chart, axes: Axes) -> None:
    bars = [series for series in chart.series if series.mark == "bars"]
    for series in chart.series:
        place = series.colour % len(_COLOURS)
        x, y = np.array(series.x), np.array(series.y, dtype=float)
        common: dict[str, Any] = {"label": one_line(series.label), "color": _COLOURS[place]}
        if series.mark == "bars":
            width = 0.8 / len(bars)
            shift = (bars.index(series) - (len(bars) - 1) / 2) * width
            axes.bar(x + shift, y, width, hatch=_HATCHES[place], edgecolor="white", linewidth=0, **common)
        elif series.mark == "band":
            axes.fill(x, y, alpha=0.3, linewidth=0.8, **common)
        else:
            axes.plot(
                x,
                y,
                rasterized=len(x) > _MOST_VECTOR_POINTS,
                **common,
                **_style(series.mark, _MARKERS[place], len(x)),
            )
    if chart.log_y:
        axes.set_yscale("log")
    if chart.categories:
        _name_ticks(axes, chart.categories)
    elif all(x.is_integer() for series in chart.series for x in series.x):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    else:
        axes.locator_params(axis="x", nbins=_MOST_STEPS)


def _style(mark: str, marker: str, count: int) -> dict[str, Any]:
    few = count <= _MOST_MARKERS
    styles: dict[str, dict[str, Any]] = {
        "line": {},
        "dashed": {"linestyle": "--"},
        "dotted": {"linestyle": ":"},
        "joined": {"marker": marker, "markersize": 4} if few else {"linewidth": 0.6},
        "points": {"marker": marker, "linestyle": "none", "markersize": 5 if few else 1.5},
        "ring": {
            "marker": "o",
            "linestyle": "none",
            "markersize": 11,
            "fillstyle": "none",
            "mew": 1.5,
            "clip_on": False,
        },
        "cross": {"marker": "x", "linestyle": "none", "markersize": 10, "mew": 2.5},
    }
    return styles[mark]


def _name_ticks(axes: Axes, categories: list[str]) -> None:
    names = [one_line(name) for name in categories]
    names = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in names]
    longest = max(map(len, names))
    # Names of participants all show; long labels of periods are sampled.
    room = _MOST_NAMES if longest <= 10 or len(names) <= 12 else 6
    shown = range(0, len(names), -(-len(names) // room))
    tilt: dict[str, Any] = {}
    if (longest + 1) * len(shown) > 48:
        tilt = {"rotation": 90} if len(shown) > 12 else {"rotation": 30, "ha": "right"}
    axes.set_xticks(list(shown), [names[place] for place in shown], **tilt)
    axes.set_xlim(-0.6, len(names) - 0.4)
    axes.grid(axis="x", visible=False)

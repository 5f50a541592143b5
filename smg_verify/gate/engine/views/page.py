"""A run as one HTML page: the verdict, the errors against the tolerance, and each shrunk failure."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from smg_verify import pages
from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.result import Failure, GateResult
from smg_verify.gate.engine.views import wording
from smg_verify.gate.engine.views.text import printable_lines
from smg_verify.gate.suite import Grid, Suite
from smg_verify.pages import plots

_TONES: dict[str, Literal["good", "bad", "open"]] = {
    "passed": "good",
    "failed": "bad",
    "inconclusive": "open",
}
_SOURCES = {"saved": "failures of earlier runs", "file": "the requests of the cases file"}
# Powers of ten. Errors beyond them are counted in the outermost bars.
_LOWEST, _HIGHEST = -6, 6
_CAPTION = (
    "Each judged case by its worst check, as a multiple of what the tolerance allows. "
    "Cases right of the dashed line are wrong, and many just left of it are a warning. "
    "The end bars hold all that lies beyond."
)


def run_page(result: GateResult) -> str:
    blocks: list[pages.Block] = [
        pages.Paragraph([pages.Badge(result.verdict, _TONES[result.verdict]), f" {wording.summary(result)}"]),
        pages.Facts([("Candidate", pages.Code(result.candidate)), ("Run with", wording.run_facts(result))]),
    ]
    if result.failures:
        blocks.append(pages.Heading(2, "Failures", "failures"))
        blocks += [block for failure in result.failures for block in _failure(failure, result.suite)]
    if result.replay:
        blocks += [pages.Heading(3, "Replay"), pages.CodeBlock(result.replay)]
    blocks += [pages.Heading(2, "Cases", "cases"), _table(wording.counts_grid(result), cards=False)]
    blocks += map(pages.Paragraph, wording.remarks(result))
    sources = dict.fromkeys(group.source for group in result.groups)
    blocks.append(
        pages.Facts([(name, _SOURCES.get(name) or result.suite.source_words(name)) for name in sources])
    )
    if tried := wording.coverage(result):
        blocks += [pages.Heading(2, "What was tried", "tried"), pages.Facts(list(tried.items()))]
    errors = {
        task: [e for group in result.groups if group.task is task for e in group.errors] for task in Task
    }
    if panels := [_errors_panel(task, own) for task, own in errors.items() if own]:
        blocks += [pages.Heading(2, "Errors against the tolerance", "errors"), pages.Figure(panels, _CAPTION)]
    blocks += [
        pages.Heading(2, "What the tolerance allows", "tolerance"),
        pages.Facts(result.suite.description.rules),
    ]
    return pages.to_html(pages.Document("smg-verify gate", blocks))


def _failure(failure: Failure, suite: Suite[Any]) -> Iterator[pages.Block]:
    trial = failure.trial
    yield pages.Heading(3, wording.title(failure, suite))
    yield pages.Paragraph(suite.question(trial.case))
    yield from map(_table, suite.grids(trial))
    yield pages.Bullets(wording.faults(failure))
    for words, grid in wording.earlier_requests(failure, suite):
        yield pages.Paragraph(words)
        if grid:
            yield _table(grid)
    if cause := failure.cause:
        yield pages.Paragraph([pages.Strong("Likely cause:"), f" {cause}"])
    yield from map(pages.Paragraph, wording.circumstances(failure, suite))
    if trial.judgement.log:
        yield pages.CodeBlock("\n".join(printable_lines(trial.judgement.log)))


def _table(grid: Grid, cards: bool = True) -> pages.Table:
    return pages.Table(grid.header, grid.rows, numbers_from=1, cards=cards and len(grid.header) > 4)


def _errors_panel(task: Task, errors: list[float]) -> pages.Panel:
    edges = np.logspace(_LOWEST, _HIGHEST, 2 * (_HIGHEST - _LOWEST) + 1)
    # An error of exactly 1 passes, so each bar holds its right edge.
    bars = np.clip(np.searchsorted(edges, errors) - 1, 0, len(edges) - 2)
    heights, wrong = np.bincount(bars, minlength=len(edges) - 1), edges[:-1] >= 1

    def draw(axes: Axes) -> None:
        for label, own, colour, hatch in (
            ("passed", ~wrong, plots.BLUE, ""),
            ("wrong", wrong, plots.ORANGE, "///"),
        ):
            if heights[own].any():
                style = {"color": colour, "hatch": hatch, "edgecolor": "white", "label": label}
                axes.bar(edges[:-1][own], heights[own], np.diff(edges)[own], align="edge", **style)  # type: ignore[arg-type]
        axes.axvline(1, color=plots.BLACK, linestyle="--", label="tolerance")
        axes.set(xscale="log", xlim=(edges[0], edges[-1]), xticks=edges[::6])
        # One wrong case among thousands must still show.
        axes.set(yscale="log", ylim=(0.5, 2 * max(heights.max(), 5)))

    over = sum(error > 1 for error in errors)
    cases = wording.counted(len(errors), f"{task} case")
    alt = f"Histogram of the errors of {cases}: {over} over the tolerance."
    return plots.panel(f"errors-{task}", alt, "error / allowed (a ratio)", "cases", draw, title=task)

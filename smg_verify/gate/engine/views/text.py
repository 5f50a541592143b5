"""A run as plain text, for a terminal, an assertion and JUnit."""

from __future__ import annotations

import textwrap
from typing import Any

from rich.cells import cell_len

from smg_verify.gate.engine.result import Failure, GateResult
from smg_verify.gate.engine.views import wording
from smg_verify.gate.suite import Grid, Suite
from smg_verify.pages.document import one_line

_WIDTH = 79
_INDENT = "  "


def run_text(result: GateResult) -> str:
    """The failures first, so that the verdict is the last thing on the screen."""
    parts = [failure_text(failure, result.suite) for failure in result.failures]
    parts += [replay_text(result), "\n".join(_table(wording.counts_grid(result)))]
    legend = result.settings.legend
    # What was tried is the evidence for a pass. After a failure it is in the way.
    if legend or not result.failures:
        for task, tried in wording.coverage(result).items():
            parts.append("\n".join(_wrapped(f"Tried for {task}: {tried}")))
    remarks = [*wording.remarks(result), f"Run with {wording.run_facts(result)}."]
    parts.append("\n".join(line for remark in remarks for line in _wrapped(remark)))
    if legend:
        rules = [f"{_INDENT}{name:14}{rule}" for name, rule in result.suite.description.rules]
        parts.append("\n".join(["The tolerance allows:", *rules]))
    parts.append("\n".join(_wrapped(f"{result.verdict.upper()}: {wording.summary(result)}")))
    return "\n\n".join(filter(None, parts))


def failure_text(failure: Failure, suite: Suite[Any]) -> str:
    trial = failure.trial
    lines = [*_wrapped(suite.question(trial.case))]
    for grid in suite.grids(trial):
        lines += ["", *_table(grid)]
    for words, table in wording.earlier_requests(failure, suite):
        lines += ["", *_wrapped(words), *(_table(table) if table else [])]
    cause = failure.cause
    sentences = [*wording.faults(failure), *([f"Likely cause: {cause}"] if cause else [])]
    lines += [
        "",
        *(line for text in sentences + wording.circumstances(failure, suite) for line in _wrapped(text)),
    ]
    if trial.judgement.log:
        lines += [
            "Its last words:",
            *(f"| {line}" for line in printable_lines(trial.judgement.log)),
        ]
    return "\n".join(
        [one_line(wording.title(failure, suite)), *(f"{_INDENT}{line}".rstrip() for line in lines)]
    )


def replay_text(result: GateResult) -> str:
    """Never wrapped or escaped, so that it can be pasted."""
    return f"Replay:\n{_INDENT}{result.replay}" if result.replay else ""


def printable_lines(log: str) -> list[str]:
    return [one_line(line.expandtabs()) for line in log.split("\n")]


def _wrapped(text: str) -> list[str]:
    options = {"break_long_words": False, "break_on_hyphens": False, "subsequent_indent": _INDENT}
    return textwrap.wrap(one_line(text), _WIDTH - len(_INDENT), **options)  # type: ignore[arg-type]


def _table(grid: Grid) -> list[str]:
    rows = [[one_line(cell) for cell in row] for row in (grid.header, *grid.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for name, *figures in rows:
        cells = [figure.rjust(width) for figure, width in zip(figures, widths[1:], strict=True)]
        lines.append("  ".join([name + " " * (widths[0] - cell_len(name)), *cells]).rstrip())
    return lines

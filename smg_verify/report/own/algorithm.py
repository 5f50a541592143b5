"""The gate's verdict on a user's algorithm, with its errors, its times and what it says under `info`."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.case import Case
from smg_verify.gate.engine.planning import plan
from smg_verify.gate.engine.result import GateResult
from smg_verify.gate.engine.run import Stopped, run_gate
from smg_verify.gate.engine.settings import Settings
from smg_verify.gate.engine.views import wording
from smg_verify.gate.engine.views.text import failure_text
from smg_verify.gate.problem.protocol import info_of
from smg_verify.gate.problem.suite import ProblemSuite
from smg_verify.report.charts import series
from smg_verify.report.own.build import Progress
from smg_verify.report.own.schema import AlgorithmRecord, Spread
from smg_verify.report.schema import Chart, Illustration

_MOST_CHARTS, _MOST_STEPS = 8, 200
_LEAST_ERROR, _MOST_ERROR = 1e-6, 1e6
_TIME = "time (ms)"
_SIZE = "numbers in the case"
_CAPTION = (
    "An error is a multiple of what the tolerance allows, so a case above 1 is wrong. "
    "A time includes sending the case and the reply. The first is left out, as it includes starting up. "
    "Varied cases are no fair sample, so they count only toward the errors."
)


class _Answer(NamedTuple):
    """`numbers` has a number or a list of them for each name."""

    size: int
    numbers: dict[str, Any]


class _Observed(Candidate):
    """Another candidate, whose first answer to each case is noted."""

    def __init__(self, candidate: Candidate) -> None:
        super().__init__(candidate.label, candidate.stem)
        self._candidate, self.notes = candidate, candidate.notes
        self.answers: dict[Hashable, _Answer] = {}

    def restart(self) -> None:
        self._candidate.restart()
        self.history = self._candidate.history

    def close(self) -> None:
        self._candidate.close()

    def _reply(self, case: Case) -> Any:
        has_started, start = bool(self._candidate.history), time.perf_counter()
        try:
            reply = self._candidate.ask(case)
        finally:
            self.history = self._candidate.history[:]
        numbers = {_TIME: 1e3 * (time.perf_counter() - start)} if has_started else {}
        info = info_of(reply, ()) if isinstance(reply, dict) else None
        self.answers.setdefault(case.content, _Answer(case.size, numbers | dict(_numbers_in(info))))
        return reply


def check_algorithm(candidate: Candidate, settings: Settings, progress: Progress) -> AlgorithmRecord:
    observed, suite = _Observed(candidate), ProblemSuite(settings)
    planned = plan(observed, suite)
    try:
        with progress("The algorithm", planned.total) as advance:
            result = run_gate(observed, suite, planned, advance)
    except Stopped as stop:
        raise stop.reason from None
    # The cases that varying and shrinking try are no fair sample.
    answers = [observed.answers[case.content] for case in planned.cases if case.content in observed.answers]
    return _record(result, answers)


def _record(result: GateResult, answers: Sequence[_Answer]) -> AlgorithmRecord:
    numbers: dict[str, list[tuple[int, float]]] = defaultdict(list)
    lists: dict[str, list[list[float]]] = defaultdict(list)
    # The algorithm may say what the size of a case is, such as its number of homes.
    sized = [each for each in answers if _is_number(each.numbers.get("size"))]
    for answer in sized or answers:
        size = answer.numbers.pop("size") if sized else answer.size
        for name, value in answer.numbers.items():
            if isinstance(value, list):
                lists[name].append(value)
            else:
                numbers[name].append((size, value))
    errors = np.clip([error for group in result.groups for error in group.errors], 0.0, _MOST_ERROR)
    spreads = [_spread("error / allowed", errors.tolist())] if errors.size else []
    spreads += [_spread(name, [value for _, value in pairs]) for name, pairs in numbers.items()]
    charts = [_errors_chart(errors)] if errors.size else []
    x_label = "size" if sized else _SIZE
    charts += [_against_size(x_label, name, pairs) for name, pairs in numbers.items()][:_MOST_CHARTS]
    charts += [_convergence(name, runs) for name, runs in lists.items()][:_MOST_CHARTS]
    charts = [chart.model_copy(update={"name": f"algorithm-{n}"}) for n, chart in enumerate(charts, 1)]
    grid = wording.counts_grid(result)
    return AlgorithmRecord(
        candidate=result.candidate,
        verdict=result.verdict,
        summary=wording.summary(result),
        counts=[list(row) for row in (grid.header, *grid.rows)],
        remarks=[*wording.remarks(result, "these cases with smg-verify gate"), *result.notes],
        failures=[failure_text(failure, result.suite) for failure in result.failures],
        spreads=spreads,
        illustration=Illustration(caption=_CAPTION, charts=charts),
    )


def _numbers_in(info: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(info, dict):
        for key, value in info.items():
            yield from _numbers_in(value, f"{name}.{key}" if name else key)
    elif _is_number(info) or (isinstance(info, list) and info and all(map(_is_number, info))):
        yield name or "info", info


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300


def _spread(name: str, values: list[float]) -> Spread:
    least, median, greatest = np.percentile(np.array(values, dtype=float), [0, 50, 100])
    return Spread(name=name, count=len(values), least=least, median=median, greatest=greatest)


def _chart(x_label: str, y_label: str, **fields: Any) -> Chart:
    return Chart(
        name="chart",
        title="",
        alt=f"{y_label} against {x_label}.",
        x_label=x_label,
        y_label=y_label,
        **fields,
    )


def _errors_chart(errors: np.ndarray) -> Chart:
    shares = np.linspace(0, 100, 101)
    levels = np.percentile(errors, shares).clip(min=_LEAST_ERROR)
    drawn = [series("errors", shares, levels), series("tolerance", [0, 100], [1, 1], "dashed", 3)]
    return _chart("cases with at most this error (%)", "error / allowed", series=drawn, log_y=True)


def _against_size(x_label: str, name: str, pairs: list[tuple[int, float]]) -> Chart:
    sizes, values = np.array(pairs, dtype=float).T
    each = np.unique(sizes)
    medians = [np.median(values[sizes == size]) for size in each]
    drawn = [series("a case", sizes, values, "points", 4), series("median", each, medians, "joined")]
    return _chart(x_label, name, series=drawn, log_y=_spans_decades(values))


def _convergence(name: str, runs: list[list[float]]) -> Chart:
    """Runs are ranked by their length, and then by their last value."""
    runs = sorted(runs, key=lambda run: (len(run), abs(run[-1])))
    shown = {
        "median run": len(runs) // 2,
        "longest run": -1,
        "run at the 90th percentile": math.floor(0.9 * len(runs)),
    }
    values = np.concatenate([runs[index] for index in shown.values()]).astype(float)
    is_logarithmic = _spans_decades(values[values != 0])
    drawn = []
    for colour, (label, index) in enumerate(shown.items()):
        run = runs[index]
        steps = np.unique(np.linspace(0, len(run) - 1, _MOST_STEPS).round().astype(int))
        heights = [None if is_logarithmic and not run[step] else run[step] for step in steps]
        drawn.append(series(label, steps + 1, heights, ("line", "dashed", "dotted")[colour], colour))
    return _chart("iteration", name, series=drawn, log_y=is_logarithmic)


def _spans_decades(values: np.ndarray) -> bool:
    return bool(values.size and 0 < 100 * values.min() < values.max())

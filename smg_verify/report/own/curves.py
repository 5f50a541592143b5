"""A lemma's quantity along its parameter, in the counterexample or in a typical case."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from smg_verify.errors import InputError
from smg_verify.lemmas.finding import Finding, case_of
from smg_verify.lemmas.line import AlongLine, Line
from smg_verify.lemmas.quantity import words
from smg_verify.lemmas.search import Judged, Search
from smg_verify.lemmas.shapes import CONCAVE, CONVEX
from smg_verify.report.charts import series
from smg_verify.report.schema import Chart, Illustration

_POINTS, _REFINED = 41, 15
_MOST_ENTRIES = 5
_LONGEST_LABEL, _LONGEST_CASE = 40, 400


@np.errstate(all="ignore")
def illustration(
    name: str, search: Search, finding: Finding, judged: Sequence[Judged]
) -> Illustration | None:
    lemma, found = search.lemma, finding.counterexample
    held = [each for each in judged if each.outcome.kind == "held"]
    if not (isinstance(lemma, AlongLine) and (found or held)):
        return None
    case = case_of(found, "drawn") if found else max(reversed(held), key=_interest).trial.case
    span = lemma.parameter.span(search.model.problem, case)
    assert span
    line, random = Line(lemma, search.model, case, span), np.random.default_rng(0)
    tried = {*span.evenly(_POINTS), *(found.at if found else ())}
    # The verdict stands without these points.
    for value in sorted(tried):
        with suppress(InputError):
            line.visit(value)
    with suppress(InputError):
        for _ in range(_REFINED):
            line.refine(random, focus=0.0)
    if not line.readings:
        return None
    values = np.array([reading.value for reading in line.readings])
    entries = [found.entry] if found else _liveliest(values)
    at = sorted({*tried, *line.at})
    drawn = []
    for colour, entry in enumerate(entries):
        heights = dict(zip(line.at, values[:, entry].tolist(), strict=True))
        label = _short(lemma.quantity.label(line.readings[0].shape, entry))
        drawn.append(series(label, at, map(heights.get, at), colour=colour))
    if found:
        marked = [point.value for point in found.points]
        drawn.append(series("the violation", found.at, marked, "ring", 1))
        if lemma.shape in (CONVEX, CONCAVE):
            drawn.append(series("the chord", found.at[::2], marked[::2], "dashed", 1))
        caption = "The counterexample. The rings mark the points that show it."
    else:
        some = (
            f" These are {len(entries)} of {values.shape[1]} entries." if len(entries) < len(values.T) else ""
        )
        rounded = json.dumps(json.loads(case.text, parse_float=lambda number: float(f"{float(number):.4g}")))
        caption = f"One of the cases, rounded: {textwrap.shorten(rounded, _LONGEST_CASE)}.{some}"
    quantity, parameter = _short(words(lemma.quantity.given)), _short(lemma.parameter.name)
    alt = f"{quantity} against {parameter}. {finding.summary}"
    chart = Chart(name=name, title="", alt=alt, x_label=parameter, y_label=quantity, series=drawn)
    return Illustration(caption=caption, charts=[chart])


def _interest(judged: Judged) -> tuple[bool, bool]:
    """A case in which the quantity changes, and whose numbers are not extreme."""
    return judged.outcome.score > -math.inf, judged.trial.case.source == "drawn"


def _liveliest(values: np.ndarray) -> list[int]:
    changes = np.nansum(np.abs(np.diff(values, axis=0)), axis=0)
    return sorted(np.argsort(-changes)[:_MOST_ENTRIES].tolist())


def _short(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 7]}…{label[-6:]}"

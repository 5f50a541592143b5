"""A failed case of a user's own problem in figures: its data, and the reply beside a feasible point."""

from __future__ import annotations

import numpy as np

from smg_verify.gate.engine.outcome import Witness
from smg_verify.gate.problem.case import ProblemCase

_MOST_ROWS = 16
_LONGEST_CASE = 1500


def case_text(case: ProblemCase) -> str:
    rest = "... (the saved file has all of it)" if len(case.text) > _LONGEST_CASE else ""
    return f"case = {case.text[:_LONGEST_CASE]}{rest}"


def point_rows(witness: Witness) -> list[list[str]]:
    """Of many entries, those that differ most. Each row has a name, our value and the reply's."""
    points = witness.feasible, witness.given
    entries = []
    for name, value in next(filter(None, points)).variables.items():
        arrays = [np.asarray(point.variables[name]) if point else None for point in points]
        for place in np.ndindex(np.shape(value)):
            label = f"{name}[{', '.join(map(str, place))}]" if place else name
            entries.append((label, [np.nan if array is None else float(array[place]) for array in arrays]))
    differences = np.nan_to_num([abs(ours - theirs) for _, (ours, theirs) in entries])
    shown = sorted(np.argsort(-differences, kind="stable")[:_MOST_ROWS])
    rows = [[entries[place][0], *map(_figure, entries[place][1])] for place in shown]
    if len(entries) > len(shown):
        rows.append([f"{len(entries) - len(shown):,} more", "", ""])
    return [*rows, ["objective", *(_figure(point.objective if point else np.nan) for point in points)]]


def _figure(value: float) -> str:
    """Six digits, and a solver's noise as 0."""
    return "-" if np.isnan(value) else f"{value if abs(value) > 1e-8 else 0:.6g}"

"""A failed case of a user's own problem in figures: its data, and the reply beside a feasible point."""

from __future__ import annotations

import re

import numpy as np

from reference_models.market import Array
from smg_verify.convex.flat import FlatProblem, Rule
from smg_verify.gate.engine.outcome import Shown, Trial, Witness
from smg_verify.gate.problem import prices
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.gate.suite import Grid

_MOST_ROWS = 16
_LONGEST_RULE = 90
_LONGEST_CASE = 1500


def case_text(case: ProblemCase) -> str:
    rest = "... (the saved file has all of it)" if len(case.text) > _LONGEST_CASE else ""
    return f"case = {case.text[:_LONGEST_CASE]}{rest}"


def rule_name(rule: Rule, flat: FlatProblem) -> str:
    """CVXPY numbers a helper anew for each problem, so it gets our name for it."""
    names = {variable.cvxpy_name: variable.name for variable in flat.variables}
    text = " ".join(str(getattr(rule.constraint, "label", None) or rule.constraint).split())
    text = re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text)
    return f"{rule.origin}, `{text if len(text) <= _LONGEST_RULE else text[:_LONGEST_RULE] + '...'}`,"


def grids(trial: Trial[ProblemCase]) -> list[Grid]:
    judgement = trial.judgement
    if judgement.witness is None:
        return []
    rows = _point_rows(judgement.witness, np.array(judgement.sizes))
    if judgement.findings[0].check != prices.CHECK:
        return [Grid(["", "a feasible point", "the reply"], rows)]
    better, optimum = judgement.witness
    # A price with the wrong sign is its own witness.
    return [] if better == optimum else [Grid(["", "an optimum", "best at that price"], rows)]


def _point_rows(witness: Witness, sizes: Array) -> list[list[str]]:
    """Of many entries, those that differ most for their size. A row has a name, our value and the reply's."""
    points = witness.feasible, witness.given
    labels = []
    for name, value in next(filter(None, points)).variables.items():
        labels += [
            f"{name}[{', '.join(map(str, place))}]" if place else name
            for place in np.ndindex(np.shape(value))
        ]
    ours, theirs = (_entries(point) if point else np.full(len(labels), np.nan) for point in points)
    differences = np.nan_to_num(np.abs(ours - theirs) / sizes)
    shown = sorted(np.argsort(-differences, kind="stable")[:_MOST_ROWS])
    rows = [[labels[place], _figure(ours[place]), _figure(theirs[place])] for place in shown]
    if len(labels) > len(shown):
        rows.append([f"{len(labels) - len(shown):,} more", "", ""])
    return [*rows, ["objective", *(_figure(point.objective if point else np.nan) for point in points)]]


def _entries(point: Shown) -> Array:
    return np.concatenate([np.ravel(value) for value in point.variables.values()])


def _figure(value: float) -> str:
    return "-" if np.isnan(value) else f"{value + 0.0:.6g}"

"""A failed case of a user's own problem in words and figures: its data, and what is wrong in the reply."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reference_models.market import Array
from smg_verify.convex.flat import FlatProblem, Rule
from smg_verify.gate.engine.outcome import Judgement
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.gate.problem.differences import Differences, figure
from smg_verify.gate.suite import Grid

_MOST_ROWS = 16
_LONGEST_RULE = 90
_LONGEST_CASE = 1500


class Shown(NamedTuple):
    """A point as nested lists, with its objective."""

    variables: dict[str, Any]
    objective: float

    @classmethod
    def of(cls, flat: FlatProblem, point: Array | None) -> Shown | None:
        if point is None:
            return None
        variables = {each.name: point[each.columns].tolist() for each in flat.variables}
        return cls(variables, flat.users_objective(point))


@dataclass(frozen=True)
class WrongReply(Judgement):
    """`fault` is the same for replies that are wrong in the same way.

    `given` is the reply's point, and `feasible` is one of ours that refutes the reply. A reply that can be
    set beside an optimum has `differences`.
    """

    fault: str = ""
    given: Shown | None = None
    feasible: Shown | None = None
    differences: Differences | None = None
    is_imprecise: bool = False


def case_text(case: ProblemCase) -> str:
    rest = "... (the saved file has all of it)" if len(case.text) > _LONGEST_CASE else ""
    return f"case = {case.text[:_LONGEST_CASE]}{rest}"


def rule_name(rule: Rule, flat: FlatProblem, lines: Mapping[str, str]) -> str:
    """By the user's name for it, or else by where it was made, which `lines` has for some origins."""
    names = [name for name, priced in flat.priced.items() if priced is rule]
    if name := getattr(rule.constraint, "label", None) or next(iter(names), None):
        return f"the constraint {name!r}"
    if rule.origin in lines:
        return f"the constraint at {lines[rule.origin]}"
    return rule.origin


def rule_text(rule: Rule, flat: FlatProblem) -> str:
    """CVXPY numbers a helper anew for each problem, so it gets our name for it."""
    names = {variable.cvxpy_name: variable.name for variable in flat.variables}
    text = " ".join(str(rule.constraint).split())
    text = re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text)
    return text if len(text) <= _LONGEST_RULE else f"{text[:_LONGEST_RULE]}..."


def grids(judgement: Judgement) -> list[Grid]:
    if not isinstance(judgement, WrongReply):
        return []
    if judgement.differences is None:
        if judgement.feasible:
            return [_point_grid("a feasible point", judgement.feasible)]
        return [_point_grid("the reply", judgement.given)] if judgement.given else []
    differences, more = judgement.differences.shown()
    rows = [[each.name, figure(each.given), each.right_words] for each in differences]
    if more:
        rows.append([f"{more:,} more", "", ""])
    if judgement.differences.columns and (others := judgement.differences.others):
        rows.append([f"{others:,} other{'s' if others > 1 else ''}", "", "about the same"])
    return [Grid(["", "the reply", "right"], rows)] if rows else []


def _point_grid(heading: str, point: Shown) -> Grid:
    rows = []
    for name, values in point.variables.items():
        for index, value in np.ndenumerate(values):
            rows.append([f"{name}{list(index) or ''}", "-" if np.isnan(value) else figure(value)])
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS:] = [[f"{len(rows) - _MOST_ROWS:,} more", ""]]
    return Grid(["", heading], rows)

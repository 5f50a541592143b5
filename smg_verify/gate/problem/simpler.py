"""Hypothesis makes a failing case of a user's problem small, so that it stays one that they can draw."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from smg_verify.errors import InputError
from smg_verify.gate.engine.shrink import BudgetSpent
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.gate.problem.definition import UserProblem, as_our_own
from smg_verify.gate.problem.draw import plain_cases
from smg_verify.gate.suite import Shrinking
from smg_verify.strategies.drawing import shrink

# A case with at most this many numbers can be read at a glance.
_SMALL = 6
_MOST_DRAWS, _MOST_ASKED = 3000, 700
# After this many draws in a row with no smaller case, the strategy has too few to be worth the search.
_MOST_IN_VAIN = 300


def simplify(problem: UserProblem, shrinking: Shrinking[ProblemCase]) -> None:
    # A mistake in the problem file on a smaller case must not cost us the failure in hand.
    with suppress(InputError), problem.running("`cases`"):
        _shrink(problem, shrinking)
        start = shrinking.best
        if start.case.origin is None or start.case.size <= _SMALL:
            return
        # A fault that needs a coincidence of numbers is lost when one is dropped. A new case may have it.
        for case in islice(_smaller_cases(problem, shrinking), _MOST_ASKED):
            if _take(shrinking, case) and case.size <= _SMALL:
                break
        if shrinking.best is not start:
            _shrink(problem, shrinking)


def _smaller_cases(problem: UserProblem, shrinking: Shrinking[ProblemCase]) -> Iterator[ProblemCase]:
    in_vain = 0
    for case in plain_cases(problem, _MOST_DRAWS, seed=1):
        in_vain += 1
        if case.size < shrinking.best.case.size:
            in_vain = 0
            yield case
        if in_vain == _MOST_IN_VAIN:
            return


def _shrink(problem: UserProblem, shrinking: Shrinking[ProblemCase]) -> None:
    first = shrinking.best.case
    is_found = False

    def fails(data: Any) -> bool:
        nonlocal is_found
        case = replace(problem.case_of(data), origin=first.origin)
        is_found |= case.content == first.content
        return is_found and (first.has_specks or not case.has_specks) and _take(shrinking, case)

    if first.origin is not None:
        shrink(problem.strategy, fails, first.origin)


def _take(shrinking: Shrinking[ProblemCase], simpler: ProblemCase) -> bool:
    last = shrinking.best.case
    simpler = replace(simpler, source=last.source)
    with as_our_own(), suppress(InputError, BudgetSpent):
        return shrinking.take(lambda case: simpler if case is last else None)
    return False

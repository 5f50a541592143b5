"""Hypothesis makes a failing case of a user's problem small, so that it stays one that they can draw."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from hypothesis import Phase

from smg_verify.errors import InputError
from smg_verify.gate.engine.shrink import BudgetSpent
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.gate.problem.definition import UserProblem
from smg_verify.gate.suite import Shrinking
from smg_verify.strategies.seeded import BURST, explore


class _Fails(Exception):
    pass


def simplify(problem: UserProblem, shrinking: Shrinking[ProblemCase]) -> None:
    """The case's own seed leads Hypothesis to it again, and Hypothesis shrinks from there."""
    first = shrinking.best.case
    if first.seed is None:
        return
    is_found = False

    def visit(data: Any) -> None:
        nonlocal is_found
        # A mistake in the problem file on a smaller case must not cost us the failure in hand.
        with suppress(InputError, BudgetSpent):
            simpler, last = replace(first, text=problem.as_text(data)), shrinking.best.case
            is_found |= simpler.text == first.text
            if is_found and shrinking.take(lambda case: simpler if case is last else None):
                raise _Fails

    with suppress(InputError), problem.running("`cases`"), suppress(_Fails):
        explore(problem.strategy, visit, BURST, first.seed, [Phase.generate, Phase.shrink])

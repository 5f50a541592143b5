"""Hypothesis makes a failing case of a user's problem small."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from hypothesis import Phase

from smg_verify.errors import InputError
from smg_verify.gate.problem.definition import UserProblem
from smg_verify.gate.shrink import BudgetSpent, FailedTrial, Shrinker
from smg_verify.strategies.seeded import BURST, explore


class _Fails(Exception):
    pass


class ProblemShrinker(Shrinker):
    most_starts = 1

    def __init__(self, problem: UserProblem, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._problem = problem

    def _simplify(self, fresh: bool) -> None:
        """The case's own seed leads Hypothesis to it again, and Hypothesis shrinks from there."""
        first, before = self._best.trial.case, self._best.before
        if first.seed is None:
            return
        known: dict[str, FailedTrial | None] = {}

        def visit(data: Any) -> None:
            # A mistake in the problem file on a smaller case must not cost us the failure in hand.
            with suppress(InputError, BudgetSpent):
                text = self._problem.as_text(data)
                if text == first.text:
                    known.setdefault(text, start)
                elif known and text not in known:
                    known[text] = (
                        self._best if self._try((*before, replace(first, text=text)), fresh) else None
                    )
                if known.get(text):
                    raise _Fails(text)

        start = self._best
        with suppress(InputError), self._problem.running("`cases`"):
            try:
                explore(self._problem.strategy, visit, BURST, first.seed, [Phase.generate, Phase.shrink])
            except _Fails as smallest:
                self._best = known[smallest.args[0]] or start

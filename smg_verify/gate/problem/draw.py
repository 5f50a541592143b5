"""The cases of a run on a user's own problem. Every one is an example of the user's strategy.

Different faults need different numbers. Most cases are `drawn` evenly, and some are `extreme`. The last are
`varied` from those that came nearest to failing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from itertools import islice
from typing import Any

from smg_verify.convex.definition import UserProblem, propagate_internal_errors
from smg_verify.convex.simpler import simplest
from smg_verify.gate.engine.outcome import Judgement
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.gate.suite import Shrinking
from smg_verify.strategies.draws import Draw, climb
from smg_verify.strategies.json_case import JsonCase

SOURCES = {
    "drawn": "cases from the problem's own strategy, with numbers spread evenly over their ranges",
    "extreme": "cases with round numbers, ties, zeros, small numbers and the ends of ranges",
    "varied": "cases made from earlier ones, to raise the error",
}
# A run varies cases only once it has drawn this many, so that a shorter run is the start of a longer one.
_DRAWN_FIRST = 850
_VARIED_SHARE = 0.15
# An error under this share of the allowance is noise, and nothing to climb on.
_LEAST_ERROR = 1e-9


def varied_count(count: int) -> int:
    """How many of a run's cases are varied ones."""
    return max(0, min(count - _DRAWN_FIRST, round(_VARIED_SHARE * max(count, 1000))))


def drawn_cases(problem: UserProblem, count: int, seed: int) -> list[ProblemCase]:
    """Up to `count` different cases, with ids from 1."""
    cases = islice(problem.cases(seed), count)
    return [ProblemCase.asking(case, id) for id, case in enumerate(cases, 1)]


def vary(
    problem: UserProblem,
    asked: Sequence[tuple[ProblemCase, Judgement]],
    ask: Callable[[ProblemCase], Judgement | None],
    count: int,
    seed: int,
) -> None:
    """`ask` gives None for a failure that should end the search. The engine ends it after `count` cases."""
    scores: dict[Hashable, float | None] = {case.content: _score(judgement) for case, judgement in asked}
    starts = [(_score(judgement), case.choices) for case, judgement in asked if case.choices]
    starts.sort(key=lambda start: start[0], reverse=True)

    def score(draw: Draw[Any]) -> float | None:
        case = ProblemCase.asking(problem.case_of(draw))
        if case.content not in scores:
            with propagate_internal_errors():
                judgement = ask(case)
            scores[case.content] = None if judgement is None else _score(judgement)
        return scores[case.content]

    with problem.running("`cases`"):
        climb(problem.strategy, starts[:count], score, seed)


def simplify(problem: UserProblem, shrinking: Shrinking[ProblemCase]) -> None:
    def fails(case: JsonCase) -> bool:
        last = shrinking.best.case
        simpler = ProblemCase(case.text, case.arrays, last.source)
        # The requests that a failure needs before it stay as they are.
        return shrinking.take(lambda asked: simpler if asked is last else None)

    simplest(problem, shrinking.best.case, fails)


def _score(judgement: Judgement) -> float:
    return math.log(max(judgement.error or 0.0, _LEAST_ERROR))

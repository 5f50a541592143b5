"""The cases of a run on a user's own problem. Every one is an example of the user's strategy.

Different faults need different numbers. Most cases are `drawn` evenly, and some are `extreme`. The last are
`varied` by Hypothesis from those that came nearest to failing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, cycle, islice
from typing import Any

from smg_verify.gate.engine.outcome import Judgement
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.gate.problem.definition import UserProblem, as_our_own
from smg_verify.strategies.drawing import Origin, climb, extreme_draws, plain_draws
from smg_verify.strategies.seeded import BURST, derive_seed

SOURCES = {
    "drawn": "cases from the problem's own strategy, with numbers spread evenly over their ranges",
    "extreme": "cases with the numbers that Hypothesis favours, such as 0, 1e-300 and the ends of ranges",
    "varied": "cases that Hypothesis made from earlier ones, to raise the error",
}
_MIX = ("drawn", "drawn", "drawn", "drawn", "extreme")
# A run varies cases only once it has drawn this many, so that a shorter run is the start of a longer one.
_DRAWN_FIRST = 850
_VARIED_SHARE = 0.15
_MOST_DRAWS_PER_CASE = 3
# After this many known cases in a row, the strategy has no more to give.
_MOST_REPEATS = 100
_STARTS = 5
_MOST_CLIMBS = 4
# An error under this share of the allowance is noise, and nothing to climb on.
_LEAST_ERROR = 1e-9


def varied_count(count: int) -> int:
    """How many of a run's cases are varied ones."""
    return max(0, min(count - _DRAWN_FIRST, round(_VARIED_SHARE * max(count, 1000))))


def drawn_cases(
    problem: UserProblem, count: int, seed: int, try_first: Callable[[ProblemCase], object] = lambda _: None
) -> list[ProblemCase]:
    """Up to `count` different cases, with ids from 1. The first is the simplest, and goes to `try_first`."""
    with problem.running("`cases`"):
        extreme = _extreme(problem, count, seed, "extreme")
        simplest = replace(next(extreme), source="drawn")
    try_first(simplest)
    with problem.running("`cases`"):
        sources = {"drawn": plain_cases(problem, 10 * count, seed), "extreme": extreme}
        turns = islice(cycle(_MIX), _MOST_DRAWS_PER_CASE * count)
        # Where a filter rejects the plain draws, Hypothesis's own fill their places.
        mixed = (next(sources[turn], None) or next(extreme, simplest) for turn in turns)
        return _numbered(chain([simplest], mixed), count)


def released_cases(problem: UserProblem, count: int, seed: int) -> list[ProblemCase]:
    """Those that a run had in version 0.1, for which users have stored answers and baselines."""
    with problem.running("`cases`"):
        return _numbered(_extreme(problem, count, seed, "drawn"), count)


def plain_cases(problem: UserProblem, tries: int, seed: int) -> Iterator[ProblemCase]:
    last = None
    for case in _as_cases(problem, plain_draws(problem.strategy, tries, seed), "drawn"):
        # A strategy that makes no choice, such as `just`, has no other case.
        if not case.origin and case == last:
            return
        last = case
        yield case


def usual_cases(problem: UserProblem, count: int) -> list[ProblemCase]:
    """The same in every run."""
    if problem.strategy is None:
        return []
    with problem.running("`cases`"):
        return _numbered(islice(plain_cases(problem, 20 * count, seed=0), count), count)


def vary(
    problem: UserProblem,
    asked: Sequence[tuple[ProblemCase, Judgement]],
    ask: Callable[[ProblemCase], Judgement | None],
    count: int,
    seed: int,
) -> None:
    """`ask` gives None for a failure that should end the search."""
    known: dict[object, Judgement | None] = {case.content: judgement for case, judgement in asked}
    nearest_to_failing = sorted(asked, key=lambda pair: -(pair[1].error or 0.0))
    starts = [case.origin for case, _ in nearest_to_failing if case.origin][:_STARTS]

    def score(origin: Origin, data: Any) -> float | None:
        case = problem.case_of(data, source="varied", origin=origin)
        if case.content not in known:
            with as_our_own():
                known[case.content] = ask(case)
        judgement = known[case.content]
        return None if judgement is None else math.log(max(judgement.error or 0.0, _LEAST_ERROR))

    # Hypothesis counts the cases that it repeats too. The engine ends the search at `count`.
    tries = round(1.3 * max(count, varied_count(1000)))
    with problem.running("`cases`"):
        for turn in range(_MOST_CLIMBS):
            if None not in known.values():
                climb(problem.strategy, score, starts, tries, derive_seed(seed, turn))


def _extreme(problem: UserProblem, count: int, seed: int, source: str) -> Iterator[ProblemCase]:
    bursts = _MOST_DRAWS_PER_CASE * count // (BURST - 1) + 1
    return _as_cases(problem, extreme_draws(problem.strategy, bursts, seed), source)


def _as_cases(
    problem: UserProblem, drawn: Iterable[tuple[Origin, Any]], source: str
) -> Iterator[ProblemCase]:
    return (problem.case_of(data, source=source, origin=origin) for origin, data in drawn)


def _numbered(cases: Iterable[ProblemCase], count: int) -> list[ProblemCase]:
    found: dict[object, ProblemCase] = {}
    repeats = 0
    for case in cases:
        repeats = repeats + 1 if case.content in found else 0
        found.setdefault(case.content, replace(case, id=len(found) + 1))
        if len(found) == count or repeats == _MOST_REPEATS:
            break
    return list(found.values())

"""Make a failing case of a user's model small. It stays one that their strategy can draw."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any

from smg_verify.convex.definition import UserProblem, propagate_internal_errors
from smg_verify.errors import InputError
from smg_verify.strategies.draws import shrink
from smg_verify.strategies.json_case import JsonCase

# A case with at most this many numbers can be read at a glance.
_SMALL = 6
_MOST_DRAWS, _MOST_ASKED = 3000, 700
# After this many draws in a row with no smaller case, the strategy has too few to be worth the search.
_MOST_IN_VAIN = 300


def simplest(problem: UserProblem, failing: JsonCase, fails: Callable[[JsonCase], bool]) -> JsonCase:
    """The simplest case found that still `fails`. A case that was not drawn comes back as it is.

    `fails` must give one case the same answer each time. It may raise to end the search.
    """
    if failing.choices is None:
        return failing

    def still_fails(case: JsonCase) -> bool:
        # A mistake in the problem file on a smaller case must not cost us the failure in hand.
        with suppress(InputError):
            return fails(case)
        return False

    shrunk = _shrunk(problem, failing, still_fails)
    # A fault that needs a coincidence of numbers is lost when one is dropped. A new case may have it.
    smaller = _drawn_smaller(problem, shrunk, still_fails)
    return shrunk if smaller is shrunk else _shrunk(problem, smaller, still_fails)


def _shrunk(problem: UserProblem, start: JsonCase, fails: Callable[[JsonCase], bool]) -> JsonCase:
    best = start

    def data_fails(data: Any) -> bool:
        nonlocal best
        try:
            case = JsonCase.of(data, source=start.source)
        except (TypeError, ValueError):
            return False
        if case.has_tiny_numbers and not start.has_tiny_numbers:
            return False
        with propagate_internal_errors():
            is_failure = fails(case)
        if is_failure:
            best = case
        return is_failure

    with suppress(InputError), problem.running("`cases`"):
        shrink(problem.strategy, start.choices or (), data_fails)
    return best


def _drawn_smaller(problem: UserProblem, best: JsonCase, fails: Callable[[JsonCase], bool]) -> JsonCase:
    if best.size <= _SMALL:
        return best
    asked = in_vain = 0
    with suppress(InputError):
        for case in islice(problem.cases(seed=1), _MOST_DRAWS):
            in_vain += 1
            if case.size < best.size:
                asked += 1
                in_vain = 0
                if fails(case):
                    best = case
            if best.size <= _SMALL or asked == _MOST_ASKED or in_vain == _MOST_IN_VAIN:
                break
    return best

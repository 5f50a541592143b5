"""Make a failure small, and make sure that it fails again on a fresh start."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from smg_verify.gate.candidates.base import Candidate
from smg_verify.gate.case import AnyCase, Task
from smg_verify.gate.outcome import Kind, NoAnswer
from smg_verify.gate.result import Failure, Trial
from smg_verify.gate.simpler import Step, attempt, fewer_participants, rounder_numbers

# The budget counts requests, so that one seed gives one run; slow ones count as several.
_BUDGET = 800
_COST = {Task.BOTTOM: 1, Task.RESPOND: 1, Task.TOP: 4, Task.PROBLEM: 0.4}
_RESTART_COST = 8
_TIMEOUT_COST = 100
# A step may not turn a plain error into one that only just exceeds the tolerance.
_PLAIN_ERROR = 5.0
_SMALL_ENOUGH = 4


class FailedTrial(NamedTuple):
    """A failed trial, and what the candidate had been asked since it started."""

    trial: Trial[Any]
    before: tuple[AnyCase, ...]


class BudgetSpent(Exception):
    pass


class Shrinker:
    """For failures of one task and kind. `deadline`, on the monotonic clock, is a backstop."""

    most_starts = 3

    def __init__(
        self, candidate: Candidate, put: Callable[[AnyCase], Trial[Any]], ids: Iterator[int], deadline: float
    ) -> None:
        self._candidate, self._put, self._ids, self._deadline = candidate, put, ids, deadline
        self._left: float = _BUDGET
        self._spent = False
        self._best: FailedTrial
        self._least_error = 0.0

    def smallest(self, failed_trials: Sequence[FailedTrial]) -> Failure:
        """Start from the smallest markets, and try another while the result is not small."""
        failures: list[Failure] = []
        for failed in sorted(failed_trials, key=_shrinking_order)[: self.most_starts]:
            failures.append(self._shrink(failed))
            self._spent |= time.monotonic() > self._deadline
            if self._spent or _size(failures[-1]) <= (False, _SMALL_ENOUGH):
                break
        return replace(min(failures, key=_size), budget_spent=self._spent)

    def _shrink(self, first: FailedTrial) -> Failure:
        self._best = first
        self._least_error = min((first.trial.judgement.error or 0.0) / 10, _PLAIN_ERROR)
        if not self._recurs():
            return Failure(first.trial, first.trial, first.before, "flaky")
        with suppress(BudgetSpent):
            self._drop_history()
        confirmed = self._best
        # Restarts are slow, so first go without. If state has misled that, begin again with them.
        for fresh in (False, True):
            with suppress(BudgetSpent):
                self._simplify(fresh)
            if fresh or self._best is confirmed or self._keeps_failing(self._sequence, fresh=True):
                break
            self._best = confirmed
        trial, before = self._best
        return Failure(first.trial, trial, before, "sequence" if before else "alone")

    @property
    def _sequence(self) -> tuple[AnyCase, ...]:
        return (*self._best.before, self._best.trial.case)

    def _recurs(self) -> bool:
        """Find the shortest end of the history, doubling from none, after which the case fails again."""
        whole, length = self._sequence, 1
        while not self._keeps_failing(whole[-length:], fresh=True):
            if length >= len(whole):
                return False
            length = len(whole) if time.monotonic() > self._deadline else 2 * length
        return True

    def _drop_history(self) -> None:
        chunk = len(self._best.before)
        while chunk := chunk // 2:
            start = 0
            while start < len(self._best.before) > chunk:
                *before, last = self._sequence
                if not self._try((*before[:start], *before[start + chunk :], last), fresh=True):
                    start += chunk

    def _simplify(self, fresh: bool) -> None:
        tried: set[tuple[object, ...]] = set()

        def take(step: Step) -> bool:
            for sequence in _stepped(self._sequence, step):
                contents = tuple(case.content for case in sequence)
                if contents not in tried:
                    tried.add(contents)
                    if self._try(sequence, fresh):
                        return True
            return False

        start = None
        while self._best is not start:
            start = self._best
            while any(map(take, fewer_participants(self._best.trial.case, _blamed(self._best.trial)))):
                pass
            for step in rounder_numbers(self._best.trial.case):
                take(step)

    def _try(self, sequence: Sequence[AnyCase], fresh: bool) -> bool:
        if self._left <= 0 or time.monotonic() > self._deadline:
            self._spent = True
            raise BudgetSpent
        return self._keeps_failing(sequence, fresh, self._least_error)

    def _keeps_failing(self, sequence: Sequence[AnyCase], fresh: bool, least_error: float = 0.0) -> bool:
        """Ask the whole sequence, and keep it as the best if its last case fails in the same way."""
        if fresh:
            self._candidate.restart()
        self._left -= sum(_COST[case.task] for case in sequence)
        self._left -= 0 if self._candidate.history else _RESTART_COST
        *before, last = (replace(case, id=next(self._ids)) for case in sequence)
        for case in before:
            with suppress(NoAnswer):
                self._candidate.ask(case)
        trial = self._put(last)
        self._left -= _TIMEOUT_COST if trial.judgement.kind is Kind.TIMEOUT else 0
        same = trial.judgement.kind is self._best.trial.judgement.kind
        if failed := same and (trial.judgement.error or 0.0) >= least_error:
            self._best = FailedTrial(trial, tuple(sequence[:-1]))
        return failed


def _stepped(sequence: tuple[Any, ...], step: Step) -> Iterator[tuple[AnyCase, ...]]:
    """The step taken in every case at once, as state kept by a market's size needs; then in the last only."""
    *before, last = sequence
    if simpler := attempt(step, last):
        yield (*(attempt(step, case) or case for case in before), simpler)
        yield (*before, simpler)


def _shrinking_order(failed: FailedTrial) -> tuple[int, bool]:
    """A market of `paper` has few numbers that may change, so of two as small, the other goes first."""
    return failed.trial.case.size, failed.trial.case.regime == "paper"


def _blamed(trial: Trial[Any]) -> dict[str, int]:
    return {f.side: f.place for f in reversed(trial.judgement.findings) if f.side and f.place is not None}


def _size(failure: Failure) -> tuple[bool, int]:
    return failure.recurrence == "flaky", failure.trial.case.size

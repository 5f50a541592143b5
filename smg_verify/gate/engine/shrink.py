"""Make a failure small, and make sure that it fails again on a fresh start."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.case import Case
from smg_verify.gate.engine.outcome import Kind, NoAnswer, Trial
from smg_verify.gate.engine.result import Failure
from smg_verify.gate.suite import Suite

Step = Callable[[Any], Any]

# The budget counts requests, so that one seed gives one run; slow ones count as several.
_BUDGET = 800
_RESTART_COST = 8
_TIMEOUT_COST = 100
# A step may not turn a plain error into one that only just exceeds the tolerance.
_PLAIN_ERROR = 5.0
_SMALL_ENOUGH = 4


class FailedTrial(NamedTuple):
    """A failed trial, and what the candidate had been asked since it started."""

    trial: Trial[Any]
    before: tuple[Case, ...]


class BudgetSpent(Exception):
    pass


class Shrinker:
    """For failures of one task and kind, which must stay `is_alike`. `deadline` is on the monotonic clock."""

    def __init__(
        self,
        suite: Suite[Any],
        candidate: Candidate,
        put: Callable[[Case], Trial[Any]],
        ids: Iterator[int],
        is_alike: Callable[[Trial[Any]], bool],
        deadline: float,
    ) -> None:
        self._candidate, self._put, self._ids, self._deadline = candidate, put, ids, deadline
        self._suite, self._is_alike = suite, is_alike
        self._left: float = _BUDGET
        self._spent = False
        self._best: FailedTrial
        self._least_error = 0.0
        self._fresh = False
        self._known: dict[tuple[Hashable, ...], FailedTrial | None] = {}

    def smallest(self, failed_trials: Sequence[FailedTrial]) -> Failure:
        """Start from the smallest cases, and try another while the result is not small."""
        failures: list[Failure] = []
        in_order = sorted(failed_trials, key=lambda failed: self._suite.shrinking_order(failed.trial.case))
        for failed in in_order[: self._suite.shrinking_starts]:
            failures.append(self._shrink(failed))
            self._spent |= time.monotonic() > self._deadline
            is_small = failures[-1].recurrence != "flaky" and failures[-1].trial.case.size <= _SMALL_ENOUGH
            if self._spent or is_small:
                break
        return replace(min(failures, key=self._order), budget_spent=self._spent)

    def _order(self, failure: Failure) -> tuple[int, ...]:
        return failure.recurrence == "flaky", *self._suite.shrinking_order(failure.trial.case)

    @property
    def best(self) -> Trial[Any]:
        return self._best.trial

    def take(self, step: Step) -> bool:
        """No sequence is asked twice. Raises `BudgetSpent`."""
        for sequence in _stepped(self._sequence, step):
            contents = _contents(sequence)
            if contents not in self._known:
                self._known[contents] = self._best if self._try(sequence, self._fresh) else None
            if failed := self._known[contents]:
                self._best = failed
                return True
        return False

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
            self._fresh = fresh
            self._known = {_contents(self._sequence): confirmed}
            with suppress(BudgetSpent):
                self._suite.simplify(self)
            if fresh or self._best is confirmed or self._keeps_failing(self._sequence, fresh=True):
                break
            self._best = confirmed
        trial, before = self._best
        return Failure(first.trial, trial, before, "sequence" if before else "alone")

    @property
    def _sequence(self) -> tuple[Case, ...]:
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

    def _try(self, sequence: Sequence[Case], fresh: bool) -> bool:
        if self._left <= 0 or time.monotonic() > self._deadline:
            self._spent = True
            raise BudgetSpent
        return self._keeps_failing(sequence, fresh, self._least_error)

    def _keeps_failing(self, sequence: Sequence[Case], fresh: bool, least_error: float = 0.0) -> bool:
        """Ask the whole sequence, and keep it as the best if its last case fails in the same way."""
        if fresh:
            self._candidate.restart()
        self._left -= sum(self._suite.costs[case.task] for case in sequence)
        self._left -= 0 if self._candidate.history else _RESTART_COST
        *before, last = (replace(case, id=next(self._ids)) for case in sequence)
        for case in before:
            with suppress(NoAnswer):
                self._candidate.ask(case)
        trial = self._put(last)
        self._left -= _TIMEOUT_COST if trial.judgement.kind is Kind.TIMEOUT else 0
        same = trial.judgement.kind is self._best.trial.judgement.kind and self._is_alike(trial)
        if failed := same and (trial.judgement.error or 0.0) >= least_error:
            self._best = FailedTrial(trial, tuple(sequence[:-1]))
        return failed


def _stepped(sequence: tuple[Any, ...], step: Step) -> Iterator[tuple[Case, ...]]:
    """The step taken in every case at once, as state kept by a market's size needs; then in the last only."""
    *before, last = sequence
    if simpler := step(last):
        yield (*(step(case) or case for case in before), simpler)
        yield (*before, simpler)


def _contents(sequence: Sequence[Case]) -> tuple[Hashable, ...]:
    return tuple(case.content for case in sequence)

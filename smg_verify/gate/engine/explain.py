"""Group a run's failures by what explains them, and find a smallest case for each group."""

from __future__ import annotations

import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from smg_verify.gate.engine.asking import Asking, put_case
from smg_verify.gate.engine.case import Case
from smg_verify.gate.engine.outcome import Kind, Trial
from smg_verify.gate.engine.result import Failure
from smg_verify.gate.engine.shrink import FailedTrial, Shrinker
from smg_verify.gate.suite import Diagnosis

_MOST_WAYS = 3
_MUCH_LARGER = 1.2
# The right answers that are asked again, to see whether the candidate has changed.
_ASKED_AGAIN = 3


@dataclass(frozen=True)
class _Group:
    """Failures that show one `cause`, or that show none. `is_whole` if no others ended as they did."""

    failed: list[FailedTrial]
    diagnosis: Diagnosis
    cause: str | None
    is_whole: bool

    @property
    def trials(self) -> list[Trial[Any]]:
        return [each.trial for each in self.failed]

    def holds(self, trial: Trial[Any]) -> bool:
        is_same_way = _way(trial) == _way(self.failed[0].trial)
        return is_same_way and (self.cause is None or self.cause in self.diagnosis(trial))


def unexplained(asking: Asking) -> list[Failure]:
    """The smallest failure of each task and kind, for a run that is stopped."""
    return [_smallest(asking, [each.trial for each in alike]) for alike in asking.failed_trials.values()]


class Explaining:
    """`ids` are free for new requests. `advance` is called after each one that shrinking asks."""

    def __init__(self, asking: Asking, ids: Iterator[int], advance: Callable[[], None]) -> None:
        self._asking, self._suite, self._candidate = asking, asking.suite, asking.candidate
        self._ids, self._advance = ids, advance
        self._deadline = time.monotonic() + asking.settings.shrink_seconds

    def failures(self) -> list[Failure]:
        """For each task and kind, the most common first."""
        found = []
        groups = [group for alike in self._asking.failed_trials.values() for group in self._groups(alike)]
        for group in groups:
            failure = self._shrunk(group)
            # A large case may hide a cause that its smallest form shows, and which has its own group.
            if group.cause or group.is_whole or not group.diagnosis(failure.trial):
                found.append(self._explained(failure, group))
        return found

    def _groups(self, failed: list[FailedTrial]) -> list[_Group]:
        task, by_way = failed[0].trial.case.task, defaultdict(list)
        for each in failed:
            by_way[_way(each.trial)].append(each)
        groups = []
        for alike in sorted(by_way.values(), key=len, reverse=True)[:_MOST_WAYS]:
            trials = [each.trial for each in alike]
            diagnosis = self._suite.diagnose(trials, self._asking.right[task], self._asking.wrong[task])
            by_cause: dict[str | None, list[FailedTrial]] = defaultdict(list)
            for each in alike:
                for cause in diagnosis(each.trial) or [None]:
                    by_cause[cause].append(each)
            groups += [_Group(own, diagnosis, cause, len(by_cause) == 1) for cause, own in by_cause.items()]
        return sorted(groups, key=lambda group: -len(group.failed))

    def _shrunk(self, group: _Group) -> Failure:
        asking = self._asking
        # A candidate that has never replied has no smaller case to show, and each try is a long wait.
        has_replied = any(each.judgement.kind is not Kind.TIMEOUT for each in asking.judged)
        # Beside a baseline, a new failure could shrink into an old one.
        if asking.baseline.cases or not (
            self._candidate.live and has_replied and asking.settings.shrink_seconds
        ):
            return _smallest(asking, group.trials)
        shrinker = Shrinker(self._suite, self._candidate, self._put, self._ids, group.holds, self._deadline)
        return shrinker.smallest(group.failed)

    def _put(self, case: Case) -> Trial[Any]:
        self._advance()
        return put_case(self._candidate, self._suite, case)

    def _explained(self, failure: Failure, group: _Group) -> Failure:
        trial, task = failure.trial, failure.trial.case.task
        answered = [
            case
            for case, judgement, _ in self._asking.judged
            if case.task is task and judgement.error is not None
        ]
        others = [other for other in group.trials if other is not failure.first]
        advice = self._suite.advice([trial, *others], answered)
        failure = replace(failure, count=len(group.failed), advice=tuple(advice))
        # A failure that rests on earlier requests has its cause in those.
        if failure.recurrence in ("sequence", "flaky"):
            return failure
        failure = replace(failure, cause=group.diagnosis(trial).get(group.cause or ""))
        if trial.judgement.kind is Kind.WRONG:
            failure = self._beside_the_others(failure, group)
        if failure.cause and self._keeps_state(failure, group):
            return replace(failure, cause=None, passing_tolerance=None, keeps_state=True)
        return failure

    def _beside_the_others(self, failure: Failure, group: _Group) -> Failure:
        trial, task = failure.trial, failure.trial.case.task
        others = self._asking.wrong[task] if group.is_whole else group.trials
        wrong, right = [trial, *(other for other in others if other is not trial)], self._asking.right[task]
        worst = max(wrong, key=_error)
        failure = replace(failure, worst=worst if _error(worst) > _MUCH_LARGER * _error(trial) else None)
        if not group.is_whole:
            return failure
        cause = failure.cause if group.cause else self._suite.likely_cause(wrong, right)
        return replace(failure, cause=cause, passing_tolerance=self._suite.passing_tolerance(wrong, right))

    def _keeps_state(self, failure: Failure, group: _Group) -> bool:
        """Whether a case that passed fails now, or the failure is gone when it is asked alone.

        The first test is for a function in our own process, which no restart makes forget.
        """
        if not self._candidate.live:
            return False
        passed = self._asking.right[failure.trial.case.task][:_ASKED_AGAIN]
        self._candidate.restart()
        if any(self._again(trial).judgement.kind is Kind.WRONG for trial in passed):
            return True
        if failure.recurrence == "alone":
            return False
        self._candidate.restart()
        alone = self._again(failure.trial)
        return not (alone.judgement.kind is failure.trial.judgement.kind and group.holds(alone))

    def _again(self, trial: Trial[Any]) -> Trial[Any]:
        return self._put(replace(trial.case, id=next(self._ids)))


def _smallest(asking: Asking, trials: list[Trial[Any]]) -> Failure:
    trial = min(trials, key=lambda trial: asking.suite.shrinking_order(trial.case))
    return Failure(trial, trial)


def _way(trial: Trial[Any]) -> str:
    """Crashes with different words have different causes. A message's numbers and quotes vary by case."""
    if trial.judgement.kind is not Kind.CRASH:
        return ""
    return re.sub(r"""'.*?'|".*?"|[-+]?\d[\d.e+-]*""", "", trial.judgement.message)


def _error(trial: Trial[Any]) -> float:
    return trial.judgement.error or 0.0

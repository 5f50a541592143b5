"""Put each case to the candidate, until a task has shown enough."""

from __future__ import annotations

import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from smg_verify.errors import InputError
from smg_verify.gate.engine.baseline import Baseline
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.case import Case, Task
from smg_verify.gate.engine.memory import unused_ids
from smg_verify.gate.engine.outcome import FAULTS, Judged, Judgement, Kind, NoAnswer, Trial
from smg_verify.gate.engine.shrink import FailedTrial
from smg_verify.gate.suite import Plan, Suite
from smg_verify.tolerance.gate import LEAST_ASKED, LEAST_FOR_A_SAMPLE

_MOST_DIAGNOSED = 250
# Other faults are dearer than wrong answers, as each may cost a restart.
_ENOUGH_OTHERS = 40
# Each crash or time-out costs a restart and a wait, so this many in a row end a task, allowed or not.
_LOST_IN_A_ROW = {Kind.CRASH: 10, Kind.TIMEOUT: 3}
# The replies that are kept, so that a hint can be tried on them.
_MOST_WRONG, _RIGHT_PER_SOURCE = 2000, 8


class _Enough(Exception):
    pass


def put_case(candidate: Candidate, suite: Suite[Any], case: Case) -> Trial[Any]:
    try:
        judge_reply = suite.judge_for(case)
    except InputError as error:
        if baseline := suite.settings.baseline:
            remedy = f"If `cases` has changed since {baseline} was saved, save that again."
            raise InputError(f"{error}\n{remedy}") from None
        raise
    try:
        reply = candidate.ask(case)
    except NoAnswer as fault:
        return Trial(case, None, fault.judgement)
    return Trial(case, reply, judge_reply(reply))


class Asking:
    """What has been asked so far. `failed_trials` has the first failures by task and kind."""

    def __init__(self, candidate: Candidate, suite: Suite[Any], baseline: Baseline) -> None:
        self.candidate, self.suite, self.baseline = candidate, suite, baseline
        self.settings = suite.settings
        self.judged: list[Judged] = []
        self.ran_out_of_time = False
        self.failed_trials: dict[tuple[Task, Kind], list[FailedTrial]] = {}
        self.wrong: dict[Task, list[Trial[Any]]] = defaultdict(list)
        self.right: dict[Task, list[Trial[Any]]] = defaultdict(list)
        self._rightly_infeasible = 0
        self._kinds: dict[Task, list[Kind]] = defaultdict(list)
        self._failed: Counter[tuple[Task, Kind]] = Counter()
        self._kept: Counter[tuple[Task, str]] = Counter()

    def ask_all(self, plan: Plan, advance: Callable[[], None]) -> None:
        self.suite.prepare(plan.cases)
        deadline = time.monotonic() + (plan.seconds or math.inf)
        ended: set[Task] = set()

        def ask(case: Case) -> None:
            if time.monotonic() > deadline and not ended and self._own_count >= LEAST_ASKED:
                self.ran_out_of_time = True
                raise _Enough
            if case.task not in ended and not self._ask(case):
                ended.add(case.task)
            advance()

        def follow_up(case: Case) -> Judgement:
            if ended or len(self.judged) == plan.total:
                raise _Enough
            ask(replace(case, id=next(ids)))
            return self.judged[-1].judgement

        with suppress(_Enough):
            for case in plan.cases:
                ask(case)
            if plan.follow_ups and not ended:
                ids = unused_ids(plan.cases)
                self.suite.follow_up(self.judged[:], follow_up, plan.follow_ups)

    @property
    def all_infeasible(self) -> bool:
        """Whether every verdict was for a right "infeasible". A short file, such as a replay, may be so."""
        decided = sum(each.judgement.kind in (Kind.PASSED, Kind.WRONG) for each in self.judged)
        is_sample = self.settings.cases is None or decided >= LEAST_FOR_A_SAMPLE
        return is_sample and 0 < decided == self._rightly_infeasible

    @property
    def _own_count(self) -> int:
        return sum(each.case.source != "saved" for each in self.judged)

    def _ask(self, case: Case) -> bool:
        """Whether the task goes on."""
        task, history, asked = case.task, self.candidate.history, len(self.candidate.history)
        trial = put_case(self.candidate, self.suite, case)
        kind = trial.judgement.kind
        is_old = kind in FAULTS and self.baseline.has_failure(case, trial.judgement)
        self.judged.append(Judged(case, trial.judgement, is_old))
        if is_old:
            return True
        self._kinds[task].append(kind)
        if kind is Kind.PASSED and trial.reply.get("infeasible") is True:
            self._rightly_infeasible += 1
        if kind is Kind.WRONG:
            self._keep_wrong(trial)
        if kind is Kind.PASSED and self._kept[task, case.source] < _RIGHT_PER_SOURCE:
            self._kept[task, case.source] += 1
            self.right[task].append(trial)
        if kind in FAULTS and kind not in self.settings.allow:
            self._failed[task, kind] += 1
            if len(alike := self.failed_trials.setdefault((task, kind), [])) < _MOST_DIAGNOSED:
                alike.append(FailedTrial(trial, tuple(history[:asked])))
            enough = self.suite.enough_wrong_answers if kind is Kind.WRONG else _ENOUGH_OTHERS
            is_enough = self._failed[task, kind] == enough
            if kind is Kind.TIMEOUT or (is_enough and not self._needs_all(task)):
                return False
        return not any(self._kinds[task][-count:] == [lost] * count for lost, count in _LOST_IN_A_ROW.items())

    def _keep_wrong(self, trial: Trial[Any]) -> None:
        """Of very many, those with the least errors go."""
        kept = self.wrong[trial.case.task]
        kept.append(trial)
        if len(kept) > _MOST_WRONG:
            del kept[min(range(len(kept)), key=lambda place: kept[place].judgement.error or 0.0)]

    def _needs_all(self, task: Task) -> bool:
        """A baseline needs every failure, and so does naming a tolerance that would pass."""
        settings = self.settings
        if settings.exhaustive or settings.baseline or settings.cases is not None or not self.candidate.live:
            return True
        return bool(self.wrong[task]) and self.suite.may_be_imprecise(self.wrong[task], self.right[task])

"""Put each case to the candidate, until a task has shown enough."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from smg_verify.gate.baseline import Baseline
from smg_verify.gate.candidates.base import Candidate
from smg_verify.gate.case import AnyCase, MarketCase, Task
from smg_verify.gate.causes.imprecision import sign_of_imprecision
from smg_verify.gate.judge import judge
from smg_verify.gate.judge.optimum import Optima, Optimum
from smg_verify.gate.outcome import FAULTS, Judgement, Kind, NoAnswer
from smg_verify.gate.result import Judged, Trial
from smg_verify.gate.settings import Settings
from smg_verify.gate.shrink import FailedTrial

# A task has failed at its first fault. A few more give the shrinker a choice, and then it stops.
_ENOUGH_FAILURES = 10
# Each crash or time-out costs a restart and a wait, so this many in a row end a task, allowed or not.
_LOST_IN_A_ROW = {Kind.CRASH: 10, Kind.TIMEOUT: 3}
# The replies that are kept, so that a hint can be tried on them.
_MOST_WRONG, _RIGHT_PER_SOURCE = 2000, 8


def put_case(
    candidate: Candidate, settings: Settings, case: AnyCase, optimum: Optimum | None = None
) -> Trial[Any]:
    judge_reply = _judge_for(case, settings, optimum)
    try:
        reply = candidate.ask(case)
    except NoAnswer as fault:
        return Trial(case, None, fault.judgement)
    return Trial(case, reply, judge_reply(reply))


def _judge_for(case: AnyCase, settings: Settings, optimum: Optimum | None) -> Callable[[Any], Judgement]:
    if isinstance(case, MarketCase):
        return partial(judge, case, tolerance=settings.tolerance, optimum=optimum)
    # CVXPY takes a second to import, and the paper's problem has no use for it.
    from smg_verify.gate.problem.judge import ProblemJudge

    assert settings.problem, "only a run with a problem admits such a case"
    return ProblemJudge(settings.problem, case, settings.tolerance.t).judge


class Asking:
    """What has been asked so far. `failed_trials` has the first failures by task and kind."""

    def __init__(self, candidate: Candidate, settings: Settings, baseline: Baseline) -> None:
        self.candidate, self.settings, self.baseline = candidate, settings, baseline
        self.judged: list[Judged] = []
        self.failed_trials: dict[tuple[Task, Kind], list[FailedTrial]] = {}
        self.wrong: dict[Task, list[Trial[Any]]] = defaultdict(list)
        self.right: dict[Task, list[Trial[Any]]] = defaultdict(list)
        self._kinds: dict[Task, list[Kind]] = defaultdict(list)
        self._failed: Counter[Task] = Counter()
        self._kept: Counter[tuple[Task, str]] = Counter()

    def ask_all(self, cases: Sequence[AnyCase], advance: Callable[[], None]) -> None:
        optima, ended = Optima([case for case in cases if isinstance(case, MarketCase)]), set()
        for case in cases:
            if case.task not in ended and not self._ask(
                case, optima.take(case) if isinstance(case, MarketCase) else None
            ):
                ended.add(case.task)
            advance()

    def _ask(self, case: AnyCase, optimum: Optimum | None) -> bool:
        """Whether the task goes on."""
        task, history, asked = case.task, self.candidate.history, len(self.candidate.history)
        trial = put_case(self.candidate, self.settings, case, optimum)
        kind = trial.judgement.kind
        is_old = kind in FAULTS and self.baseline.has_failure(case, trial.judgement)
        self.judged.append(Judged(case, trial.judgement, is_old))
        if is_old:
            return True
        self._kinds[task].append(kind)
        if kind is Kind.WRONG and len(self.wrong[task]) < _MOST_WRONG:
            self.wrong[task].append(trial)
        if kind is Kind.PASSED and self._kept[task, case.source] < _RIGHT_PER_SOURCE:
            self._kept[task, case.source] += 1
            self.right[task].append(trial)
        if kind in FAULTS and kind not in self.settings.allow:
            self._failed[task] += 1
            if len(alike := self.failed_trials.setdefault((task, kind), [])) < _ENOUGH_FAILURES:
                alike.append(FailedTrial(trial, tuple(history[:asked])))
            if kind is Kind.TIMEOUT or (self._failed[task] == _ENOUGH_FAILURES and not self._needs_all(task)):
                return False
        return not any(self._kinds[task][-count:] == [lost] * count for lost, count in _LOST_IN_A_ROW.items())

    @np.errstate(all="ignore")
    def _needs_all(self, task: Task) -> bool:
        """A baseline needs every failure, and so does naming a tolerance that would pass."""
        settings = self.settings
        if settings.exhaustive or settings.baseline or settings.cases is not None or not self.candidate.live:
            return True
        return not settings.problem and bool(
            self.wrong[task] and sign_of_imprecision(self.wrong[task], self.right[task])
        )

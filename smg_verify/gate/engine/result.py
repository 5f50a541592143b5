"""What a run found. The terminal, JSON, JUnit XML and the page are views of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from smg_verify.errors import Status
from smg_verify.gate.engine.baseline import FailingCase
from smg_verify.gate.engine.case import Case, Task
from smg_verify.gate.engine.outcome import FAULTS, Judged, Kind, Trial
from smg_verify.gate.engine.settings import REGIMES, Settings
from smg_verify.gate.suite import Suite
from smg_verify.tolerance.gate import LEAST_JUDGED

Verdict = Literal["passed", "failed", "inconclusive"]
Recurrence = Literal["alone", "sequence", "flaky", "unchecked"]


@dataclass(frozen=True)
class Failure:
    """`trial` is `first` after shrinking. It fails on a fresh start once the cases `before` it are asked.

    `recurrence` says whether it failed alone, only in a sequence, or never again; answers go unchecked.
    `worst` is the run's wrong answer with the largest error, if that is well above `trial`'s. A
    `passing_tolerance` says that all its wrong answers are only imprecise. It stands for `count`
    failures of the run. If the candidate `keeps_state`, no cause is named.
    """

    first: Trial[Any]
    trial: Trial[Any]
    before: tuple[Case, ...] = ()
    recurrence: Recurrence = "unchecked"
    budget_spent: bool = False
    cause: str | None = None
    worst: Trial[Any] | None = None
    passing_tolerance: float | None = None
    count: int = 1
    advice: tuple[str, ...] = ()
    keeps_state: bool = False

    @property
    def sequence(self) -> tuple[Case, ...]:
        """What to save, under the id that first failed."""
        return (*self.before, replace(self.trial.case, id=self.first.case.id))


@dataclass(frozen=True)
class Group:
    """The cases of one task from one source. `errors` are those of the judged ones, over the allowance."""

    task: Task
    source: str
    planned: int
    counts: Counter[Kind]
    errors: tuple[float, ...]
    examples: dict[Kind, str]
    """The first message of each kind."""
    old: Counter[Kind] = field(default_factory=Counter)
    """Those of `counts` that the baseline excuses."""
    aims: Counter[str] = field(default_factory=Counter)
    """How many cases were judged right or wrong for each aim."""
    largest_side: int = 0

    def failed(self, allowed: Sequence[Kind]) -> dict[Kind, int]:
        """The faults that fail a run."""
        return {
            kind: new
            for kind in FAULTS
            if kind not in allowed and (new := self.counts[kind] - self.old[kind])
        }

    @property
    def judged(self) -> int:
        return self.counts[Kind.PASSED] + self.counts[Kind.WRONG]

    @property
    def to_judge(self) -> int:
        """A case that gets no answer, as it got none in the baseline, is not held against the run."""
        return self.planned - (self.old.total() - self.old[Kind.WRONG])

    @property
    def not_asked(self) -> int:
        return self.planned - self.counts.total()


@dataclass(frozen=True)
class Shortfall:
    """Groups of which, taken together, too few cases were judged."""

    name: str
    groups: tuple[Group, ...]

    @property
    def judged(self) -> int:
        return sum(group.judged for group in self.groups)

    @property
    def to_judge(self) -> int:
        return sum(group.to_judge for group in self.groups)


def groups_of(suite: Suite[Any], cases: Sequence[Case], judged: Sequence[Judged]) -> tuple[Group, ...]:
    groups = []
    for (task, source), planned in Counter((case.task, case.source) for case in cases).items():
        own = [each for each in judged if (each.case.task, each.case.source) == (task, source)]
        decided = [(case, j) for case, j, _ in own if j.kind in (Kind.PASSED, Kind.WRONG)]
        groups.append(
            Group(
                task,
                source,
                planned,
                counts=Counter(judgement.kind for _, judgement, _ in own),
                errors=tuple(judgement.error for _, judgement, _ in own if judgement.error is not None),
                examples={
                    j.kind: j.message
                    for _, j, _ in sorted(own, key=lambda each: each.is_old)[::-1]
                    if j.message
                },
                old=Counter(judgement.kind for _, judgement, is_old in own if is_old),
                aims=Counter(filter(None, (case.aim or judgement.note for case, judgement in decided))),
                largest_side=max((suite.largest_side(case) for case, _ in decided), default=0),
            )
        )
    return tuple(sorted(groups, key=lambda group: list(Task).index(group.task)))


@dataclass(frozen=True)
class GateResult:
    """`fixed` has the cases of the baseline that now pass. A `stopped` run was interrupted.

    Where time may cut a run short, `examples` repeats it. `seconds` is that time, if it ran out.
    `requests` are kept if any failed, so that the result can be a baseline.
    """

    candidate: str
    suite: Suite[Any]
    groups: tuple[Group, ...]
    failures: tuple[Failure, ...]
    saved: Path | None = None
    replay: str = ""
    notes: tuple[str, ...] = ()
    failing_cases: tuple[FailingCase, ...] = ()
    requests: tuple[Case, ...] = ()
    fixed: tuple[FailingCase, ...] = ()
    stopped: bool = False
    examples: int | None = None
    seconds: float | None = None
    all_infeasible: bool = False

    @property
    def settings(self) -> Settings:
        return self.suite.settings

    @property
    def replay_options(self) -> dict[str, Any]:
        """What a replay must repeat to come to the same verdict."""
        return self.suite.description.replay_options | self.settings.replay_options

    @property
    def counts(self) -> Counter[Kind]:
        return sum((group.counts for group in self.groups), Counter())

    @property
    def failing(self) -> int:
        """The cases with a fault that is neither allowed nor in the baseline."""
        return sum(sum(group.failed(self.settings.allow).values()) for group in self.groups)

    @property
    def passing_tolerance(self) -> float | None:
        """Where imprecision is the only fault, a tolerance at which the run would pass."""
        each = [failure.passing_tolerance or 0.0 for failure in self.failures]
        return max(each) if each and all(each) and not self.stopped else None

    @property
    def still_failing(self) -> int:
        return sum(group.old.total() for group in self.groups)

    @property
    def shortfalls(self) -> list[Shortfall]:
        """Each regime's random cases count by themselves, or the many tiny ones could outweigh them."""
        found = []
        for task in dict.fromkeys(group.task for group in self.groups):
            groups = tuple(group for group in self.groups if group.task is task)
            regimes = [Shortfall(f"{task} ({g.source})", (g,)) for g in groups if g.source in REGIMES]
            thin = [each for each in regimes if each.judged < LEAST_JUDGED * each.to_judge]
            whole = Shortfall(task, groups)
            if not whole.judged or whole.judged < LEAST_JUDGED * whole.to_judge:
                thin = [whole]
            found += thin
        return found

    @property
    def verdict(self) -> Verdict:
        if self.failing:
            return "failed"
        return "inconclusive" if self.shortfalls or self.all_infeasible or self.stopped else "passed"

    @property
    def status(self) -> Status:
        return {"passed": Status.OK, "failed": Status.FAILED, "inconclusive": Status.UNDECIDED}[self.verdict]

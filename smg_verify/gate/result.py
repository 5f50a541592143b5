"""What a run found. The terminal, JSON, JUnit XML and the page are views of it."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from smg_verify.errors import Status
from smg_verify.gate.case import Case, Task
from smg_verify.gate.outcome import FAULTS, Judgement, Kind
from smg_verify.gate.settings import Settings
from smg_verify.tolerance.gate import LEAST_JUDGED

Verdict = Literal["passed", "failed", "inconclusive"]
Recurrence = Literal["alone", "sequence", "flaky", "unchecked"]


@dataclass(frozen=True)
class Trial:
    """One case, the reply if there was one, and the judgement."""

    case: Case
    reply: Any
    judgement: Judgement


@dataclass(frozen=True)
class Failure:
    """`trial` is `first` after shrinking. It fails on a fresh start once the cases `before` it are asked.

    `recurrence` says whether it failed alone, only in a sequence, or never again; answers go unchecked.
    """

    first: Trial
    trial: Trial
    before: tuple[Case, ...] = ()
    recurrence: Recurrence = "unchecked"
    budget_spent: bool = False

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

    @property
    def judged(self) -> int:
        return self.counts[Kind.PASSED] + self.counts[Kind.WRONG]

    @property
    def not_asked(self) -> int:
        return self.planned - self.counts.total()


@dataclass(frozen=True)
class GateResult:
    candidate: str
    settings: Settings
    groups: tuple[Group, ...]
    failures: tuple[Failure, ...]
    saved: Path | None = None
    replay: str = ""
    notes: tuple[str, ...] = ()

    @property
    def counts(self) -> Counter[Kind]:
        return sum((group.counts for group in self.groups), Counter())

    @property
    def failing(self) -> int:
        """The cases with a fault that is not allowed."""
        return sum(self.counts[kind] for kind in FAULTS if kind not in self.settings.allow)

    @property
    def thin_groups(self) -> list[Group]:
        """Where too few cases were judged. The few known and saved ones count only if they are all."""
        drawn = {group.task for group in self.groups if group.source not in ("known", "saved")}
        return [
            group
            for group in self.groups
            if (group.source not in ("known", "saved") or group.task not in drawn)
            and group.judged < LEAST_JUDGED * group.planned
        ]

    @property
    def verdict(self) -> Verdict:
        return "failed" if self.failing else "inconclusive" if self.thin_groups else "passed"

    @property
    def status(self) -> Status:
        return {"passed": Status.OK, "failed": Status.FAILED, "inconclusive": Status.UNDECIDED}[self.verdict]

"""What the engine needs to know of a kind of problem. `market` and `problem` each supply it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Protocol

from smg_verify.gate.engine.case import Case, Task
from smg_verify.gate.engine.outcome import CaseType, Judged, Judgement, Kind, Trial
from smg_verify.gate.engine.settings import Settings

Judge = Callable[[Any], Judgement]
"""From a reply, as parsed JSON, to what became of it."""
Diagnosis = Callable[[Trial[Any]], dict[str, str]]
"""From a failure to the causes that it shows: for each, a key and the words for this case."""


@dataclass(frozen=True)
class Grid:
    """A table whose first column is text."""

    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Description:
    """How the views of a run speak of its suite."""

    name: str
    """What is solved, to tell apart the saved failures of one candidate. It may be empty."""
    parts: str
    """What the size of a case counts."""
    facts: list[str]
    """The suite's own options, in words."""
    fields: dict[str, Any]
    """The same, for the JSON result."""
    replay_options: dict[str, Any]
    """The same, as the keywords that a replay must repeat."""
    rules: list[tuple[str, str]]
    """What the tolerance allows."""
    other_requests: str
    """What to say of a file that holds only another suite's requests."""
    caution: str = ""
    """Set if the verdicts are not certified."""
    error_format: int = 1
    """Raised whenever errors come to be measured in another way, so that a baseline's no longer compare."""


@dataclass(frozen=True)
class Plan:
    """After `cases` come up to `follow_ups` more. With `seconds`, the run ends once that time is up."""

    cases: list[Case]
    follow_ups: int = 0
    seconds: float | None = None

    @property
    def total(self) -> int:
        return len(self.cases) + self.follow_ups


class Shrinking(Protocol[CaseType]):
    """The engine's side of the search for a simpler case."""

    @property
    def best(self) -> Trial[CaseType]:
        """The simplest failure so far."""

    def take(self, step: Callable[[CaseType], CaseType | None]) -> bool:
        """Whether the step leads from `best` to a case that fails alike, which is then `best`."""


class Suite(ABC, Generic[CaseType]):
    costs: ClassVar[dict[Task, float]]
    """The suite's tasks, each with what one request takes from the budget for shrinking."""
    shrinking_starts = 1
    """The most failures to shrink in search of a small one."""
    enough_wrong_answers = 10
    """A task ends after this many. More give a diagnosis the chance to meet every fault."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @property
    def notes(self) -> list[str]:
        """Warnings for the user, once the run is over."""
        return []

    @property
    @abstractmethod
    def description(self) -> Description: ...

    # Cases

    @abstractmethod
    def source_words(self, source: str) -> str:
        """What the cases of one of the suite's sources are."""

    @abstractmethod
    def cases(self) -> list[CaseType]:
        """Those of a run whose replies are made elsewhere, with ids from 1."""

    def plan(self) -> Plan:
        """For a candidate that answers as it is asked."""
        return Plan([*self.cases()])

    def follow_up(self, asked: Sequence[Judged], ask: Callable[[CaseType], Judgement], count: int) -> None:
        """Ask the plan's `follow_ups`, which are made in the light of the replies so far."""

    @abstractmethod
    def case_from(self, request: dict[str, Any], source: str) -> CaseType:
        """A request for one of the suite's tasks as a case. Raises `InputError` or `ValidationError`."""

    def chosen(self, cases: list[CaseType]) -> list[CaseType]:
        """The cases of a file, as this run should ask them."""
        return cases

    def still_asks(self, saved: CaseType) -> bool:
        """Whether an earlier run's failure belongs in this run."""
        return True

    # Judging

    def prepare(self, cases: Sequence[CaseType]) -> None:
        """These cases are about to be judged, in this order."""

    @abstractmethod
    def judge_for(self, case: CaseType) -> Judge:
        """Called before the candidate is asked, so that it is not blamed for a case that we cannot judge."""

    # Explaining

    @abstractmethod
    def simplify(self, shrinking: Shrinking[CaseType]) -> None:
        """Offer simpler cases until none is left."""

    def shrinking_order(self, case: CaseType) -> tuple[int, ...]:
        return (case.size,)

    def diagnose(
        self,
        failed: Sequence[Trial[CaseType]],
        right: Sequence[Trial[CaseType]],
        wrong: Sequence[Trial[CaseType]],
    ) -> Diagnosis:
        """For failures of one task that ended alike. `right` and `wrong` are answers to that task."""
        return lambda _: {}

    def advice(self, failed: Sequence[Trial[CaseType]], answered: Sequence[CaseType]) -> list[str]:
        """What to try. `failed` has the one shown first. The `answered` cases got a verdict."""
        return ["If it is only slow, raise --timeout."] if failed[0].judgement.kind is Kind.TIMEOUT else []

    def likely_cause(self, wrong: Sequence[Trial[CaseType]], right: Sequence[Trial[CaseType]]) -> str | None:
        """One for all the `wrong` answers to a task, of which the first is shown. `right` has some others."""
        return None

    def passing_tolerance(
        self, wrong: Sequence[Trial[CaseType]], right: Sequence[Trial[CaseType]]
    ) -> float | None:
        """If all these answers are only imprecise, a tolerance at which they pass."""
        return None

    def may_be_imprecise(self, wrong: Sequence[Trial[CaseType]], right: Sequence[Trial[CaseType]]) -> bool:
        """If so the run goes on, since naming a tolerance that would pass needs every failure."""
        return False

    # Evidence

    @abstractmethod
    def question(self, case: CaseType) -> str:
        """What is asked, in a line."""

    @abstractmethod
    def grids(self, trial: Trial[CaseType]) -> list[Grid]:
        """The case in figures, and what was expected beside what came back."""

    def earlier_request(self, case: CaseType, failed: CaseType) -> tuple[str, Grid | None]:
        """A request that was asked before the one that failed."""
        return self.question(case), None

    @abstractmethod
    def expected_reply(self, trial: Trial[CaseType]) -> dict[str, Any] | None:
        """One right answer, if we have one."""

    def largest_side(self, case: CaseType) -> int:
        """For the summary of what was tried; 0 if cases have no sides."""
        return 0

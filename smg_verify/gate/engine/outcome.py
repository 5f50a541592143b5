"""What became of one case."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Generic, NamedTuple, TypeVar

from smg_verify.gate.engine.case import Case

CaseType = TypeVar("CaseType", bound=Case)


class Kind(StrEnum):
    PASSED = "passed"
    INCONCLUSIVE = "inconclusive"
    WRONG = "wrong"
    REFUSAL = "refusal"
    MALFORMED = "malformed"
    CRASH = "crash"
    TIMEOUT = "timeout"


FAULTS = (Kind.WRONG, Kind.REFUSAL, Kind.MALFORMED, Kind.CRASH, Kind.TIMEOUT)


@dataclass(frozen=True)
class FailedCheck:
    """One check that an answer fails: `amount` is above `allowed`. `place` counts from 0 within `side`."""

    check: str
    message: str
    amount: float
    allowed: float
    unit: str = ""
    side: str | None = None
    place: int | None = None


@dataclass(frozen=True)
class Judgement:
    """`error` is the worst check's amount over its allowance, so above 1 is wrong; None without an answer.

    `log` is the end of the candidate's standard error, or its traceback. A right answer may have a `note` on
    what kind of case it was.
    """

    kind: Kind
    message: str = ""
    error: float | None = None
    findings: tuple[FailedCheck, ...] = ()
    log: str = ""
    note: str = ""


@dataclass(frozen=True)
class Trial(Generic[CaseType]):
    """One case, the reply if there was one, and the judgement."""

    case: CaseType
    reply: Any
    judgement: Judgement


class Judged(NamedTuple):
    """`is_old` says that the case failed as it did in the baseline."""

    case: Case
    judgement: Judgement
    is_old: bool = False


class NoAnswer(Exception):
    """The candidate gave nothing that can be judged right or wrong."""

    def __init__(self, kind: Kind, message: str, log: str = "") -> None:
        super().__init__(message)
        self.judgement = Judgement(kind, message, log=log)

"""One question for a candidate, as far as the engine needs to know it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import Field, dataclass
from enum import StrEnum
from typing import Any, ClassVar, Protocol

from smg_verify.gate.engine.spelling import AS_USUAL, Spelling, spelled

PROTOCOL = 1
NEWEST_PROTOCOL = 2
"""A request has this number only if it uses something that protocol 1 lacks."""
Id = int | str


class Task(StrEnum):
    BOTTOM = "bottom"
    RESPOND = "respond"
    TOP = "top"
    PROBLEM = "problem"


MARKET_TASKS = (Task.BOTTOM, Task.RESPOND, Task.TOP)


class Case(Protocol):
    """A frozen dataclass. `source` says where it comes from, and `aim` what it was built to try."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def id(self) -> Id: ...

    @property
    def task(self) -> Task: ...

    @property
    def source(self) -> str: ...

    @property
    def aim(self) -> str: ...

    @property
    def spelling(self) -> Spelling: ...

    @property
    def content(self) -> Hashable:
        """What is asked, whatever its id and source."""

    @property
    def size(self) -> int: ...

    @property
    def longest_reply(self) -> int:
        """In bytes. A longer line is taken to be endless."""

    def request(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class OtherCase:
    """A request for another suite. It is never asked, but a file of failures that holds it keeps it."""

    task: Task
    fields: dict[str, Any]
    id: Id
    source: str
    spelling: Spelling = AS_USUAL
    aim = ""
    size = longest_reply = 0

    @property
    def content(self) -> Hashable:
        return repr(self.fields)

    def request(self) -> dict[str, Any]:
        return self.fields | {"id": self.id}


def line_of(case: Case) -> str:
    """The request as it is sent."""
    return spelled(case.request(), case.spelling)

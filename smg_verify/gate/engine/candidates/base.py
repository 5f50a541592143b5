"""What the gate needs of a candidate."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from smg_verify.gate.engine.case import Case


class Candidate(ABC):
    """`label` is for people, and `stem` names its folder of saved failures.

    `history` is every case put to it since it last started; a restart begins a new list.
    """

    live = True
    """Whether it can answer a case that was not planned, as shrinking needs."""

    def __init__(self, label: str, stem: str) -> None:
        self.label, self.stem = label, stem
        self.history: list[Case] = []
        self.notes: list[str] = []

    def ask(self, case: Case) -> Any:
        """The reply as a JSON value. Raises `NoAnswer`."""
        self.history.append(case)
        return self._reply(case)

    def restart(self) -> None:
        """Make it forget earlier requests, as far as that can be done."""
        self.history = []

    def close(self) -> None:
        self.restart()

    @abstractmethod
    def _reply(self, case: Case) -> Any: ...

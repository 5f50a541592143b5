"""One case of a user's own problem, as a request."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any

from smg_verify.gate.engine.case import NEWEST_PROTOCOL, Id, Task
from smg_verify.gate.engine.spelling import AS_USUAL, Spelling
from smg_verify.strategies.json_case import JsonCase


@dataclass(frozen=True)
class ProblemCase(JsonCase):
    id: Id = 0
    spelling: Spelling = field(default=AS_USUAL, compare=False, repr=False)
    task = Task.PROBLEM
    aim = ""

    @classmethod
    def asking(cls, case: JsonCase, id: Id = 0) -> ProblemCase:
        return cls(case.text, case.arrays, case.source, case.choices, id)

    @property
    def longest_reply(self) -> int:
        """The data says little of how many variables the problem has."""
        return 50_000_000 + 200 * self.size

    def request(self) -> dict[str, Any]:
        envelope = {"protocol": NEWEST_PROTOCOL, "id": self.id, "task": self.task.value}
        arrays = json.loads(self.arrays)
        return envelope | {"case": json.loads(self.text)} | ({"arrays": arrays} if arrays else {})

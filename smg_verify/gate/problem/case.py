"""One case of a user's own problem."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

from smg_verify.gate.engine.case import NEWEST_PROTOCOL, Id, Task


@dataclass(frozen=True)
class ProblemCase:
    """The data for a user's own problem, as JSON `text`. Hypothesis draws it again from `seed`."""

    text: str
    id: Id = 0
    source: str = "file"
    seed: int | None = None
    task = Task.PROBLEM
    aim = ""

    @property
    def data(self) -> Any:
        """A new copy each time, which the user's code may change."""
        return json.loads(self.text)

    @property
    def content(self) -> tuple[Task, str]:
        return self.task, self.text

    @property
    def size(self) -> int:
        return len(values_in(self.data))

    @property
    def longest_reply(self) -> int:
        """The data says little of how many variables the problem has."""
        return 50_000_000 + 200 * self.size

    def request(self) -> dict[str, Any]:
        return {"protocol": NEWEST_PROTOCOL, "id": self.id, "task": self.task.value, "case": self.data}


def values_in(data: Any) -> list[Any]:
    """The numbers, strings and so on that JSON data holds."""
    if not isinstance(data, dict | list):
        return [data]
    return [
        value for part in (data.values() if isinstance(data, dict) else data) for value in values_in(part)
    ]

"""One question for a candidate."""

from __future__ import annotations

import json
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

from reference_models import Market, Prices
from reference_models.market import check_gain

PROTOCOL = 1
NEWEST_PROTOCOL = 2
"""A request has this number only if it uses something that protocol 1 lacks."""
Id = int | str


class Task(StrEnum):
    BOTTOM = "bottom"
    RESPOND = "respond"
    TOP = "top"
    PROBLEM = "problem"


QUESTION_KEYS = {
    Task.BOTTOM: ("q_out", "q_back"),
    Task.RESPOND: ("q_out", "q_back", "lambda"),
    Task.TOP: ("gain",),
}
MARKET_TASKS = tuple(QUESTION_KEYS)


@dataclass(frozen=True)
class MarketCase:
    """`numbers` are the values of the task's `QUESTION_KEYS`. `source` says where the case comes from.

    `regime` is the one that it was made for, if any, and `aim` is what it was built to try.
    """

    task: Task
    market: Market
    numbers: tuple[float, ...]
    id: Id = 0
    source: str = "file"
    regime: str = ""
    aim: str = ""

    def __post_init__(self) -> None:
        if self.task is Task.TOP:
            check_gain(self.gain)
        else:
            self.market.check_prices(self.prices.q_out, self.prices.q_back)

    @property
    def question(self) -> dict[str, float]:
        return dict(zip(QUESTION_KEYS[self.task], map(float, self.numbers), strict=True))

    @cached_property
    def prices(self) -> Prices:
        return Prices(self.question["q_out"], self.question["q_back"])

    @property
    def multiplier(self) -> float:
        return self.question["lambda"]

    @property
    def gain(self) -> float:
        return self.question["gain"]

    @property
    def content(self) -> tuple[Task, Market, tuple[float, ...]]:
        """What is asked, whatever its id and source."""
        return self.task, self.market, self.numbers

    @property
    def size(self) -> int:
        return self.market.size

    def request(self) -> dict[str, Any]:
        protocol = PROTOCOL if self.market.is_papers else NEWEST_PROTOCOL
        envelope = {"protocol": protocol, "id": self.id, "task": self.task.value}
        return {**envelope, "market": self.market.to_dict(), **self.question}


@dataclass(frozen=True)
class ProblemCase:
    """The data for a user's own problem, as JSON `text`. Hypothesis draws it again from `seed`."""

    text: str
    id: Id = 0
    source: str = "file"
    seed: int | None = None
    task = Task.PROBLEM
    regime = aim = ""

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

    def request(self) -> dict[str, Any]:
        return {"protocol": NEWEST_PROTOCOL, "id": self.id, "task": self.task.value, "case": self.data}


AnyCase = MarketCase | ProblemCase


def values_in(data: Any) -> list[Any]:
    """The numbers, strings and so on that JSON data holds."""
    if not isinstance(data, dict | list):
        return [data]
    return [
        value for part in (data.values() if isinstance(data, dict) else data) for value in values_in(part)
    ]

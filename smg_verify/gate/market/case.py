"""One question about a market."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from reference_models import Market, Prices
from reference_models.market import check_gain
from smg_verify.gate.engine.case import NEWEST_PROTOCOL, PROTOCOL, Id, Task
from smg_verify.gate.engine.spelling import AS_USUAL, Spelling, spelled

QUESTION_KEYS = {
    Task.BOTTOM: ("q_out", "q_back"),
    Task.RESPOND: ("q_out", "q_back", "lambda"),
    Task.TOP: ("gain",),
}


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
    spelling: Spelling = field(default=AS_USUAL, compare=False, repr=False)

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
    def content(self) -> str:
        """What is asked and how it is written, whatever its id and source."""
        return spelled(self.request() | {"id": 0}, self.spelling)

    @property
    def size(self) -> int:
        return self.market.size

    @property
    def largest_side(self) -> int:
        return max(len(self.market.buyers), len(self.market.sellers))

    @property
    def longest_reply(self) -> int:
        return 1_000_000 + 200 * self.size

    def fits(self, max_size: int | None) -> bool:
        return max_size is None or self.largest_side <= max_size

    def request(self) -> dict[str, Any]:
        protocol = PROTOCOL if self.market.is_papers else NEWEST_PROTOCOL
        envelope = {"protocol": protocol, "id": self.id, "task": self.task.value}
        return {**envelope, "market": self.market.to_dict(), **self.question}

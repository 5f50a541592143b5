"""One question put to a claim, and what came of it."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from reference_models import Market, Prices
from smg_verify.errors import InputError

OutcomeKind = Literal["held", "violated", "trivial", "undecided", "excluded"]


@dataclass(frozen=True)
class Case:
    """A market and the numbers asked about, such as `q_out`, `q_back`, `lambda` and `gain`."""

    market: Market
    given: Mapping[str, float]

    def __getitem__(self, key: str) -> float:
        if key not in self.given:
            raise InputError(f"The case has no {key!r}, which this claim needs. Add it beside 'market'.")
        return self.given[key]

    @property
    def prices(self) -> Prices:
        return Prices(self["q_out"], self["q_back"])

    @property
    def key(self) -> str:
        return json.dumps(self.to_dict())

    @property
    def complexity(self) -> tuple[int, int]:
        """Smaller cases have fewer participants, and then rounder numbers."""
        return self.market.size, len(self.key)

    def to_dict(self) -> dict[str, Any]:
        return {"market": self.market.to_dict(), **self.given}

    @classmethod
    def from_dict(cls, data: Any) -> Case:
        if not isinstance(data, Mapping) or "market" not in data:
            raise InputError("A case is an object with 'market' and numbers such as 'q_out'. Add 'market'.")
        given = {key: value for key, value in data.items() if key != "market"}
        for key, value in given.items():
            if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
                raise InputError(f"The case's {key!r} is {repr(value)[:40]}. Give a finite number.")
        return cls(Market.from_dict(data["market"]), {key: float(value) for key, value in given.items()})


@dataclass(frozen=True)
class Outcome:
    """`measured` is the claim's measure: in a violation, the certified bound that is kindest to the claim.

    `failure` names the way in which it failed, and `evidence` holds the numbers that prove it.
    """

    kind: OutcomeKind
    measured: float = math.nan
    detail: str = ""
    failure: str = ""
    evidence: Mapping[str, Any] = field(default_factory=dict)


TRIVIAL = Outcome("trivial", detail="Nothing is at stake in this case.")
EXCLUDED = Outcome("excluded", detail="The case does not meet the claim's assumptions.")
UNDECIDED = Outcome("undecided", detail="The certified bounds are too wide to tell.")

"""What a pricing method returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

from reference_models.market import MarketError, Prices, Problem
from reference_models.solution import Bounds, Solution

PricingStatus = Literal["optimal", "budget", "infeasible", "undecided", "found", "not-found"]


@dataclass(frozen=True, eq=False)
class Pricing:
    """Prices for (P1-Top) with their trades, or the reason why there are none.

    | status | meaning |
    |---|---|
    | optimal | the prices earn Γ, and `bounds` on the best H are within the gap asked for |
    | budget | the prices earn Γ, but the work budget ended at the wider `bounds` |
    | infeasible | no prices earn Γ; `max_gain` can be earned |
    | undecided | the budget ended with Γ neither earned nor proved out of reach |
    | found, not-found | one of the paper's methods did or did not find prices; neither proves anything |
    """

    status: PricingStatus
    solves: int
    solution: Solution | None = None
    bounds: Bounds | None = None
    max_gain_bounds: Bounds | None = None

    @property
    def feasible(self) -> bool:
        return self.solution is not None

    @property
    def infeasible(self) -> bool:
        """Whether Γ is proved out of reach."""
        return self.status == "infeasible"

    @property
    def prices(self) -> Prices | None:
        return self.solution.prices if self.solution else None

    @property
    def satisfaction(self) -> float | None:
        return self.solution.satisfaction if self.solution else None

    @property
    def max_gain(self) -> float | None:
        """The largest gain known to be earned, where Γ was not."""
        return self.max_gain_bounds.lower if self.max_gain_bounds else None


def check_count(name: str, value: int) -> None:
    if not isinstance(value, Integral) or value < 1:
        raise MarketError(Problem((name,), f"{value!r} is not allowed. Give a whole number, 1 or more."))


def check_share(name: str, value: float, example: str) -> None:
    if not (isinstance(value, Real) and 0 < value < math.inf):
        raise MarketError(
            Problem((name,), f"{value!r} is not allowed. Give a number above 0, such as {example}.")
        )

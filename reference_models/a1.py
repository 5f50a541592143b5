"""Algorithm A1: the manager bisects on λ, and learns nothing from a participant but its y."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reference_models.market import Array, Market, MarketError, Prices, Problem
from reference_models.responses import BuyerCurve, Curve, SellerCurve
from reference_models.solution import Solution, Undecided

Participant = Callable[[float], float]
"""All that the manager can do with a buyer or a seller: send λ and receive y."""


@dataclass(frozen=True, eq=False)
class Round:
    """One broadcast of λ, the answers, and δ = Σ bought − Σ sold."""

    multiplier: float
    bought: Array
    sold: Array
    imbalance: float


class NotConverged(Undecided):
    """A1 could not bring the imbalance within ε. `rounds` is what it tried."""

    def __init__(self, message: str, rounds: tuple[Round, ...] = ()) -> None:
        super().__init__(message)
        self.rounds = rounds


@dataclass(frozen=True, eq=False)
class A1Solution(Solution):
    """The last round's trades, which balance to within ε."""

    rounds: tuple[Round, ...]


def manage(
    buyers: Sequence[Participant],
    sellers: Sequence[Participant],
    bracket: tuple[float, float],
    epsilon: float,
    max_rounds: int,
) -> tuple[Round, ...]:
    """Lines 1 to 8 of A1."""
    low, high = bracket
    rounds: list[Round] = []
    while len(rounds) < max_rounds:
        multiplier = (low + high) / 2
        bought = np.array([buyer(multiplier) for buyer in buyers])
        sold = np.array([seller(multiplier) for seller in sellers])
        imbalance = float(bought.sum() - sold.sum())
        rounds.append(Round(multiplier, bought, sold, imbalance))
        if abs(imbalance) <= epsilon:
            return tuple(rounds)
        if multiplier in (low, high):
            break
        low, high = narrow(low, high, multiplier, imbalance)
    raise NotConverged(
        f"A1 did not converge: after {len(rounds)} rounds the imbalance is {imbalance:.3g} "
        f"kWh at lambda = {multiplier:.6g}, against a tolerance of {epsilon:g}. "
        "Either the bracket holds no clearing lambda, or an indifferent participant (a = 0, "
        "p_back = 0 or α = 0) makes the imbalance jump. The fast method handles both.",
        tuple(rounds),
    )


def narrow(low: float, high: float, multiplier: float, imbalance: float) -> tuple[float, float]:
    """Line 7: too much demand means that λ is too high."""
    return (low, multiplier) if imbalance > 0 else (multiplier, high)


def default_bracket(market: Market) -> tuple[float, float]:
    """±(p_out − p_back)·U′(0). The paper gives none; this is public, and no kWh is worth more to anyone."""
    width = ((market.p_out - market.p_back) or market.p_out) * market.steepest_slope
    return -width, width


@np.errstate(all="ignore")
def solve_a1(
    market: Market,
    prices: Prices,
    epsilon: float = 1e-6,
    bracket: tuple[float, float] | None = None,
    max_rounds: int = 200,
) -> A1Solution:
    """Run the paper's distributed algorithm A1, which bisects on λ.

    Args:
        market: The market.
        prices: The manager's prices.
        epsilon: A1 stops once the energy bought and the energy sold differ by at most this many kWh.
        bracket: The lowest and the highest λ to start from. In the paper's model the default is ±(p_out −
            p_back).
        max_rounds: The most values of λ to try.

    Returns:
        The last round's trades, with every round in `rounds`. They are not certified.

    Raises:
        MarketError: If the prices break (11), or a setting is out of range.
        NotConverged: If A1 does not bring the imbalance within `epsilon`.
    """
    market.check_prices(prices.q_out, prices.q_back)
    bracket = bracket or default_bracket(market)
    if not (0 < epsilon < math.inf and -math.inf < bracket[0] < bracket[1] < math.inf and max_rounds > 0):
        remedy = "Give epsilon > 0, a finite bracket (low, high) with low < high, and max_rounds >= 1."
        raise MarketError(Problem((), f"A1 cannot run with these settings. {remedy}"))
    q_out, q_back = np.array([prices.q_out]), np.array([prices.q_back])
    buyers, sellers = _participants(BuyerCurve(market, q_out)), _participants(SellerCurve(market, q_back))
    rounds = manage(buyers, sellers, bracket, epsilon, max_rounds)
    last = rounds[-1]
    return A1Solution.of(market, prices, last.bought, last.sold, last.multiplier, rounds=rounds)


def _participants(curves: Curve) -> list[Participant]:
    """Each row's answer depends on its own data alone, so a whole side works them out together."""

    @lru_cache(maxsize=1)
    def answers(multiplier: float) -> list[float]:
        trades: list[float] = curves.respond(np.array([multiplier]))[0][:, 0].tolist()
        return trades

    def participant(row: int) -> Participant:
        return lambda multiplier: answers(multiplier)[row]

    return [participant(row) for row in range(len(curves.c))]

"""Footnote 2's yardstick: the model with the sum of gains as its objective.

Without the logarithm each participant simply maximises its own gain at a pair of clearing prices, so only
the spread between them is left to choose, and the narrowest that earns Γ is best.
"""

from __future__ import annotations

import numpy as np

from reference_models.certificate import sum_above, sum_below
from reference_models.clearing import Cleared, Offers, clear
from reference_models.evidence import Checker
from reference_models.market import Array, Market, check_gain
from reference_models.responses import BuyerCurve, SellerCurve
from reference_models.solution import Bounds

_MOST_STEPS = 100


@np.errstate(all="ignore")
def most_total_gain(market: Market, gain: float = 0.0) -> Bounds:
    """Bounds on the greatest Σ gain of buyers and sellers that leaves the manager Γ.

    The lower bound is reached by trades of this model, and is 0 if it cannot earn Γ. The upper bound holds
    for any prices and any feasible trades: the most that trade can save in all, less Γ.
    """
    gain = check_gain(gain)
    cleared = _clear(market, 0.0)
    ceiling = _ceiling(market, -cleared.multiplier) - gain
    spread = 0.0
    for _ in range(_MOST_STEPS):
        volume = cleared.bought.sum()
        if spread * volume >= gain * (1 + 1e-9) or not volume:
            break
        spread = gain / volume * (1 + 1e-8)
        cleared = _clear(market, spread)
    # Someone with a = 0 may trade at its very break-even price, so a hair to each side is tried.
    lower = max(_reached(market, cleared, nudge, spread, gain) for nudge in (1 - 1e-12, 1 + 1e-12))
    return Bounds(lower, max(float(np.nextafter(ceiling, np.inf)), 0.0))


def _clear(market: Market, spread: float) -> Cleared:
    """The multiplier here is −q_back, so that demand rises with it."""
    # At these prices the margins are largest; a price step comes straight off them.
    buyers = BuyerCurve(market, np.array([market.p_back + spread]))
    sellers = SellerCurve(market, np.array([market.p_out]))

    def best(margin: Array, k: Array, limit: Array) -> tuple[Array, Array]:
        wanted = margin / (2 * k)
        y = np.fmax(np.minimum(wanted, limit), 0.0)
        return y, np.where(y == wanted, 1 / (2 * k), 0.0).sum(axis=0)

    def offers(multiplier: Array) -> Offers:
        bought, buyer_slope = best(buyers.c + market.p_back + multiplier, buyers.k, buyers.filled)
        sold, seller_slope = best(sellers.c - market.p_out - multiplier, sellers.k, sellers.limit)
        return Offers(bought, sold, buyer_slope + seller_slope)

    low, high = np.array([-market.p_out]), np.array([-market.p_back])
    return clear(offers, low, high, (low + high) / 2)


def _ceiling(market: Market, price: Array) -> float:
    """At one price for both sides, nobody gains more than at its own best, whatever the others do."""
    checker = Checker(market, price, price)
    if not (checker.buyers.in_range and checker.sellers.in_range):
        return np.inf
    no_multiplier, weight, no_limit = np.zeros(1), np.ones(1), np.array([np.inf])
    curve = BuyerCurve(market, price)
    share = checker.second_branch_share(np.fmin(curve.c / (2 * curve.k), curve.filled), no_multiplier, weight)
    buyers = checker.buyers.most_value(no_multiplier, np.ones_like(share), share, no_limit)
    sellers = checker.sellers.most_value(no_multiplier, np.ones_like(checker.sellers.c), 0.0, no_limit)
    return float(np.nan_to_num(buyers + sellers, nan=np.inf, posinf=np.inf)[0])


def _reached(market: Market, cleared: Cleared, nudge: float, spread: float, gain: float) -> float:
    q_back = -cleared.multiplier * nudge
    checker = Checker(market, q_back + spread, q_back)
    bought, sold = checker.buyers.feasible(cleared.bought), checker.sellers.feasible(cleared.sold)
    volume = np.minimum(sum_below(bought), sum_below(sold))
    if not (volume > 0 and (checker.buyers.q - q_back) * volume >= gain):
        return 0.0
    sides = (checker.buyers, bought), (checker.sellers, sold)
    return float(np.sum([volume / sum_above(y) * sum_below(terms.least_gain(y)) for terms, y in sides]))
